package monitoring

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
)

func loadDir(t *testing.T, files map[string]string) (*Model, error) {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return LoadModelDir(dir)
}

// The example of 7.6.3, under a class that ddsmond has.
const example = `module monitoring { module dds {
  @observable_unit @observable_view(level=0, select="mean") @observable_view(level=1, select="min;max") @observable_view(level=2, select="%")
  struct Int32Stat { uint32 period_ms; uint32 count; int32 mean; int32 min; int32 max; };
  struct Usage { @observable(distribution=PERIODIC) Int32Stat cpu_usage; @observable(distribution=ON_CHANGE) Int32Stat messages_received; };
  @mutable @resource(class="application", namespace="dds") struct Simple { @observable string host_name; @observable Usage process; };
}; };`

func TestAFoldersViewsFollowTheLetter(t *testing.T) {
	m, err := loadDir(t, map[string]string{"MODEL.IDL": example})
	if err != nil {
		t.Fatal(err)
	}
	const whole = ":period_ms,count,mean,min,max"
	if got := members(m.Class("application").periodic.typ); got != "process_cpu_usage"+whole+" process_cpu_usage_1"+whole+" process_cpu_usage_2"+whole {
		t.Errorf("the members are %s", got)
	}
	if got := members(m.folder.cut.Class("application").periodic.typ); !strings.HasPrefix(got, "process_cpu_usage:mean process_cpu_usage_1:mean,min,max ") {
		t.Errorf("for a stack that heeds @view they are %s", got)
	}
	unbound := m.Unbound(BuiltinModel())
	if len(unbound) != 5 || slices.ContainsFunc(unbound, func(name string) bool { return !strings.Contains(name, "messages_received") }) {
		t.Errorf("unbound are %q", unbound)
	}

	r := newApplication(t, NewRegistry(m))
	u := &r.class.units[1]
	for cuts, want := range map[bool][]bool{false: {true, true, false}, true: {false, false, true}} {
		sent := make([]xtypes.Value, 3)
		r.putViews(&batch{server: &Server{audience: audience{cutsViews: cuts}}}, sent, u, &u.views[1])
		if !slices.EqualFunc(sent, want, func(v xtypes.Value, set bool) bool { return !v.IsZero() == set }) {
			t.Errorf("with a consumer that cuts views %t: %v", cuts, sent)
		}
	}
}

func newApplication(t *testing.T, registry *Registry) (r *Resource) {
	registry.Update(func(tx *Tx) { r = mustCreate(t, tx, Spec{Class: "application", Name: "a"}) })
	return r
}

func TestAProjectionScalesAndSkipsALevel(t *testing.T) {
	m, err := loadDir(t, map[string]string{"model.idl": `
	  @resource(class="application", namespace="dds") struct A { @observable string hostname; };
	  @resource(class="subscriber", owner="application") struct S { @observable octet dds_guid[16]; };
	  @resource(class="domain_participant", owner="application") struct P { @observable uint32 receive_latency_ms; };`})
	if err != nil {
		t.Fatal(err)
	}
	source := NewRegistry(BuiltinModel())
	images := &projection{target: NewRegistry(m), bindings: map[*Class][]binding{}}
	source.observer = images
	var participant, subscriber *Resource
	source.Update(func(tx *Tx) {
		participant = mustCreate(t, tx, Spec{Class: "domain_participant", Name: "p", Owner: mustCreate(t, tx, Spec{Class: "application", Name: "a"})})
		subscriber = mustCreate(t, tx, Spec{Class: "subscriber", Name: "s", Owner: participant})
		_ = tx.Set(participant, "receive_latency_seconds_mean", xtypes.Float(0.25))
	})
	images.target.View(func(tree Tree) {
		if latency, path := tree.Find(participant.guid).Get("receive_latency_ms").Int(), tree.Find(subscriber.guid).Path(); latency != 250 || path != "/applications/a/subscribers/s" {
			t.Errorf("the latency is %d, and the path %s", latency, path)
		}
	})
}

func TestAFoldersOwnTopicTypeIsUsed(t *testing.T) {
	m, err := loadDir(t, map[string]string{"model.idl": example, "topics.idl": `module monitoring { module dds {
	  @mutable @autoid struct SimpleEvent { @optional long other; };
	  union EventUnion switch (uint32) { case 265647670: SimpleEvent application; };
	  struct Event { octet resource_guid[16]; EventUnion value; };
	}; };`})
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Types()[1].Fields()) != 2 || !slices.Contains(m.Unbound(BuiltinModel()), "dds_application_host_name") {
		t.Errorf("Event has %s, and unbound are %q", members(m.Types()[1]), m.Unbound(BuiltinModel()))
	}
}

func TestABadFolderIsRefusedWithItsCause(t *testing.T) {
	for cause, files := range map[string]map[string]string{
		"has no .idl file":      {"notes.txt": example},
		"no struct has the":     {"a.idl": "struct A { long a; };"},
		"a.idl:2":               {"a.idl": "\nstruct A { long; };"},
		`there is no class "b"`: {"a.idl": `@resource(class="a", owner="b") struct A { @observable long a; };`},
		"is not a struct":       {"a.idl": example + "module monitoring { typedef long Logging; };"},
		"DDS-RPC header":        {"a.idl": example + "module monitoring { struct AdministrationRequest { long a; }; struct AdministrationReply { long a; }; };"},
	} {
		if _, err := loadDir(t, files); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestNumbersAreConvertedToTheNearest(t *testing.T) {
	for _, c := range []struct {
		kind     xtypes.Kind
		in, want float64
	}{{xtypes.KindUint8, 380.2, 255}, {xtypes.KindUint16, 19.6, 20}, {xtypes.KindUint32, -1, 0}, {xtypes.KindInt8, -300, -128}, {xtypes.KindInt32, 5e9, 1<<31 - 1}} {
		if got := nearest(c.kind, xtypes.Float(c.in)).Float(); got != c.want {
			t.Errorf("%v as %v is %v", c.in, c.kind, got)
		}
	}
}

func TestAConversionBetweenAnyTypesNeverPanics(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from := typetest.Types().Draw(t, "from")
		if convert := (converter{}).between(from, typetest.Types().Draw(t, "to")); convert != nil {
			convert(typetest.Values(from).Draw(t, "value"))
		}
	})
}

func TestPublishedNamesSelectTheirElements(t *testing.T) {
	for selector, want := range map[string]string{
		"dds_domain_participant/receive_samples_per_sec":     "domain_participant receive_samples_per_second_ 5",
		"dds_domain_participant/send_* ":                     "domain_participant send_ 10",
		"dds_data_writer_send_samples_per_s":                 "data_writer send_samples_per_second_ 5",
		"dds_data_reader_receive_latency_ms_mean":            "data_reader receive_latency_seconds_mean 1",
		"dds_application_process_uptime":                     "application process_uptime_seconds 1",
		"dds_application_process_utilization_uptime":         "application process_uptime_seconds 1",
		"dds_application_process_utilization_memory_usage_*": "application process_memory_usage_ 2",
	} {
		class, rest, _ := strings.Cut(want, " ")
		prefix, count, _ := strings.Cut(rest, " ")
		picked := 0
		for _, c := range BuiltinModel().Classes() {
			for i, isPicked := range must(parseSelection("*", []string{selector})).elements(c) {
				if isPicked && (c.Name != class || !strings.HasPrefix(c.Elements[i].Suffix, prefix)) {
					t.Errorf("%q picks %s", selector, c.Elements[i].Name)
				} else if isPicked {
					picked++
				}
			}
		}
		if strconv.Itoa(picked) != count {
			t.Errorf("%q picks %d elements", selector, picked)
		}
	}
}
