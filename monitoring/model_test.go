package monitoring

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func load(t testing.TB, text string) (*Model, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.idl")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadModel(path)
}

func mustLoad(t testing.TB, text string) *Model {
	t.Helper()
	m, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// members spells a struct as "name:member,member" for a member that is a struct, and else as "name".
func members(t *xtypes.Type) string {
	var all []string
	for _, m := range t.Fields() {
		name := m.Name
		if isStruct(m.Type) {
			name += ":" + strings.ReplaceAll(members(m.Type), " ", ",")
		}
		all = append(all, name)
	}
	return strings.Join(all, " ")
}

func TestIDsAreThePublishedOnes(t *testing.T) {
	m := BuiltinModel()
	for name, id := range map[string]uint32{"registered_type": 74341241, "topic": 208182173, "domain_participant": 99258059} {
		if got := m.Class(name).ID; got != id {
			t.Errorf("class %s has the id %d", name, got)
		}
	}
	if registryClassID != 257761449 || typeClassID != 46964057 {
		t.Errorf("registry is %d and type %d", registryClassID, typeClassID)
	}
	text, err := m.IDL()
	if err != nil {
		t.Fatal(err)
	}
	for name, id := range map[string]uint32{
		"REGISTERED_TYPE_REGISTERED_TYPE_NAME": 15981493, "REGISTERED_TYPE_COMPLETE_TYPE_ID": 182745598,
		"TOPIC_DDS_GUID": 106746476, "TOPIC_TOPIC_NAME": 96677116, "TOPIC_QOS": 101304273, "APPLICATION_HOSTNAME": 79025838,
	} {
		if want := fmt.Sprintf("%s_OBSERVABLE_ELEMENT_ID = %d;", name, id); !strings.Contains(text, want) {
			t.Errorf("the IDL lacks %s", want)
		}
	}
}

// The shape of the examples of 7.6.3 and 7.6.4, with both ways to declare views.
func TestViewsBecomeMembers(t *testing.T) {
	for name, stat := range map[string]string{
		"observable_view": `@appendable @observable_unit
			@observable_view(level=0, select="mean") @observable_view(level=1, select="m%n;max") @observable_view(level=2, select="%")
			struct Stat { uint32 period_ms; uint32 count; int32 mean; int32 min; int32 max; };`,
		"view": `@appendable struct Stat {
			@view(level=2) uint32 period_ms; @view(level=2) uint32 count; @view(level=0) int32 mean; @view(level=1) int32 min; @view(level=1) int32 max; };`,
	} {
		class := mustLoad(t, stat+`
			struct Link { @observable(distribution=PERIODIC) Stat sent; @observable(distribution=ON_CHANGE) Stat received; };
			@mutable @resource(class="pump", namespace="plant") struct Pump {
				@observable(distribution=ON_CHANGE) int32 heat; @observable(distribution=PERIODIC) int32 flow; @observable Link link; };`).Class("pump")
		views := func(member string) string {
			return fmt.Sprintf("%s:mean %[1]s_1:mean,min,max %[1]s_2:period_ms,count,mean,min,max", member)
		}
		if got := members(class.periodic.typ); got != "flow "+views("link_sent") || class.periodic.typ.Name != "monitoring::dds::PumpPeriodic" {
			t.Errorf("%s: %s has %s", name, class.periodic.typ, got)
		}
		if got := members(class.event.typ); got != "heat "+views("link_received") {
			t.Errorf("%s: the Event struct has %s", name, got)
		}
		for _, m := range class.event.typ.Members {
			if !m.Optional || m.ID != xtypes.HashID(m.Name) || class.event.typ.Extensibility != xtypes.Mutable {
				t.Errorf("%s: member %+v", name, m)
			}
		}
	}
}

// The shape of the examples of 7.4.9.1.2, 7.4.9.1.3 and 7.4.9.1.6.
func TestElementsInheritDistributionNamesAndKind(t *testing.T) {
	class := mustLoad(t, `
		@observable_unit(distribution=PERIODIC) struct Memory { uint64 used; uint64 freed; };
		struct Card { @observable(distribution=ON_CHANGE) string label; @observable uint64 sent; };
		struct Revision { uint8 major; uint8 minor; };
		struct State {
			@observable string processor; @observable Memory memory; @observable(distribution=PERIODIC) Card card;
			@observable(distribution=ON_CHANGE) Memory reserve; @observable uint8 Percent; string hidden; };
		@mutable @resource(name="unit", owner="application") struct Unit {
			@observable @observable_name("run") State state; @observable @attribute Revision revision; @observable @observable_name("") Card flat; };`).Class("unit")
	var got []string
	for _, e := range class.Elements {
		got = append(got, fmt.Sprint(strings.TrimPrefix(e.Name, "dds_unit_"), map[bool]string{true: " periodic"}[e.Periodic], map[bool]string{true: " metric"}[e.Metric]))
	}
	want := []string{
		"run_processor", "run_memory_used periodic metric", "run_memory_freed periodic metric", "run_card_label", "run_card_sent periodic metric",
		"run_reserve_used metric", "run_reserve_freed metric", "run_percent metric", "revision_major", "revision_minor", "label", "sent metric",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the elements are %q", got)
	}
	if got := members(class.periodic.typ); got != "run_memory:used,freed run_card_sent" {
		t.Errorf("the Periodic struct has %s", got)
	}
}

func TestMemberLevelPicksAViewOfAMember(t *testing.T) {
	class := mustLoad(t, `
		struct Stat { @view(level=0) float mean; @view(level=1) float max; };
		struct Rates { @view(level=0, member_level=1) Stat out; @view(level=1, member_level=0) Stat back; };
		@mutable @resource(class="port", namespace="plant") struct Port { @observable Rates rates; };`).Class("port")
	if got := members(class.event.typ); got != "rates:out:mean,max rates_1:out:mean,max,back:mean" {
		t.Errorf("the Event struct has %s", got)
	}
}

func TestABadModelIsRefusedWithItsPlace(t *testing.T) {
	testlimit.CapMemory(t, 40)
	resource := func(parameters, members string) string {
		return "\n@mutable @resource(" + parameters + ") struct R { " + members + " };"
	}
	const root, one = `class="r", namespace="n"`, "@observable long a;"
	var many strings.Builder
	for i := range maxElements + 1 {
		fmt.Fprintf(&many, "@observable long a%d;", i)
	}
	for text, words := range map[string]string{
		resource(root, "long a;"):                                       "model.idl:2:",
		resource(`class="r"`, one):                                      "needs a namespace",
		resource(`class="r", owner="applications"`, one):                `no class "applications"`,
		resource(`class="r", owner="r"`, one):                           "circle",
		resource(`class="a b", namespace="n"`, one):                     "letters, digits",
		resource(`class="registry", namespace="n"`, one):                "reserved",
		resource(root, one+`@observable @observable_name("A") long b;`): "same id",
		resource(root, `@observable @observable_name("") long b;`):      "cannot be empty",
		resource(root, many.String()):                                   "more than 2048 elements",
		"struct R;" + resource(root, "@observable @external R again;"):  "contains itself",
		"struct Plain { long a; };":                                     "no struct has the @resource",
		resource(root, one) + "module m {" + resource(root, one) + "};": "is class r already",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%.100s\ngives %v, which lacks %q", text, err, words)
		}
	}
}

func TestAnAnnouncedModelComesBackTheSame(t *testing.T) {
	model := mustLoad(t, `#include "statistics.idl"
		enum Mode { IDLE, BUSY };
		@mutable @resource(class="cell", namespace="plant") struct Cell {
			// How full it is.
			@observable(distribution=PERIODIC) @unit("%") monitoring::FloatStat charge;
			@observable @label("mode") Mode mode; @observable sequence<string<8>, 4> tags; };`)
	again, err := announcedModel(model.announced)
	if err != nil {
		t.Fatal(err)
	}
	spell := func(m *Model) (text string) {
		for _, e := range m.Class("cell").Elements {
			text += fmt.Sprintln(e.Name, e.Type, e.Unit, e.Doc, e.Label, e.Metric, e.Periodic)
		}
		return text + must(m.IDL())
	}
	if spell(again) != spell(model) || !strings.Contains(spell(model), "plant_cell_charge_mean float % How full it is.") {
		t.Errorf("before:\n%.600s\nafter:\n%.600s", spell(model), spell(again))
	}
}

func FuzzAnnouncedModel(f *testing.F) {
	f.Add(`struct S { @view(level=1) long a; long b; }; @resource(class="c", owner="application") struct C { @observable S s; };`)
	f.Add(plant)
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := idl.Parse("announced", text)
		if err != nil {
			return
		}
		model, err := NewModel(spec.Types...)
		if err != nil {
			return
		}
		if _, err := xtypes.NewCodec(model.event); err != nil {
			t.Fatalf("an accepted model cannot be sent: %v", err)
		}
		if _, err := announcedModel(model.announced); err != nil {
			t.Fatalf("an accepted model cannot be read from its announcement: %v", err)
		}
	})
}
