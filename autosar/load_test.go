package autosar

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var wiperText = string(ok(os.ReadFile("testdata/wiper.yaml")))

// loadText reads a description that lies beside wiper.idl and broken.idl.
func loadText(dir, text string) (*Service, error) {
	for name, content := range map[string]string{"s.yaml": text, "wiper.idl": string(ok(os.ReadFile("testdata/wiper.idl"))), "broken.idl": "\nstruct {"} {
		ok(0, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	return Load(filepath.Join(dir, "s.yaml"))
}

func wiper(t testing.TB, changes ...string) *Service {
	return ok(loadText(t.TempDir(), strings.NewReplacer(changes...).Replace(wiperText)))
}

func TestABadDescriptionNamesFileLineAndCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"interface: Wiper", "interface: a/b", `s.yaml:1: interface: "a/b"`},
		{"interface: Wiper\n", "", "s.yaml:1: interface: is missing"},
		{"2.1", "2", `s.yaml:2: version: "2" is not major.minor`},
		{"2.1", "2.1\nmechanism: prefix", "s.yaml:3:"},
		{"2.1", "2.1\nmechanism: instance_id\ndiscovery: user_data", "s.yaml:4: discovery: user_data can announce only"},
		{"wiper.idl", "absent.idl", "s.yaml:3: idl:"},
		{"wiper.idl", "broken.idl", "broken.idl:2:"},
		{"events:", "evnets:", "s.yaml:4:"},
		{"type: Sweep", "type: Swep", `s.yaml:5: type "Swep"`},
		{"type: Sweep", `type: "long; struct X"`, "s.yaml:5: type:"},
		{"type: Sweep", `type: "long a,"`, "s.yaml:5: type"},
		{", type: Sweep", "", "s.yaml:5:"},
		{"type: Sweep", "type: Sweep, qos: {depth: 0}", "s.yaml:5:"},
		{"type: Sweep", "type: Sweep, type_name: a b", "s.yaml:5: type_name:"},
		{"type: Sweep", "type: any", `s.yaml:5: type "any": the type any has no DDS form`},
		{"type: Sweep", "type: Sweep, qos: {profile: Fast}", `s.yaml:5: profile: there is no QoS profile "Fast"`},
		{"2.1", "2.1\nqos_profiles: [{name: A, qos: {profile: A}}]", `s.yaml:3: profile: there is no QoS profile "A"`},
		{"2.1", "2.1\nqos_file: absent.xml", "s.yaml:3: qos_file:"},
		{"2.1", "2.1\ninstances: [{id: 0, elements: [{name: Angle}]}]", `s.yaml:3: elements: Wiper has no event, trigger or notifier "Angle"`},
		{"2.1", "2.1\ninstances: [{id: 70000}]", "s.yaml:3:"},
		{"Parked", "position", `s.yaml:7: triggers: the name "position" is already used on line 5`},
		{"Parked", "Parked, topic: MethodReply", `s.yaml:7: topic: "MethodReply" would carry two things`},
		{"name: Move", "name: unknownOp", "s.yaml:11: methods: the protocol keeps"},
		{"reached", "target", "s.yaml:14: arguments: the name"},
		{"direction: out", "direction: back", "s.yaml:14:"},
		{"domain: 1", "domain: -1", "s.yaml:16: errors: domain"},
		{"code: 7", "code: 3000000000", "s.yaml:16:"},
		{wiperText[strings.Index(wiperText, "events"):], "", "s.yaml:1: Wiper has no events"},
	} {
		if _, err := loadText(t.TempDir(), strings.Replace(wiperText, c.old, c.new, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %.20q gives %v, not %q", c.new, c.old, err, c.want)
		}
	}
}

func TestADescriptionReadsAsPeopleSaveIt(t *testing.T) {
	windows := "\ufeff" + strings.ReplaceAll(wiperText, "\n", "\r\n")
	wide := ""
	for _, unit := range utf16.Encode([]rune(windows)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for _, text := range []string{windows, wide} {
		if s, err := loadText(t.TempDir(), text); err != nil || !reflect.DeepEqual(s, wiper(t)) {
			t.Errorf("%.10q… gives %+v, %v", text, s, err)
		}
	}
}

func TestADescriptionSetsNamesAndQoS(t *testing.T) {
	s := wiper(t, "2.1", "2.10\nextensibility: appendable\ntopics: {method_request: calls}\ncall_qos: {reliability: best_effort}",
		"type: Sweep", "type: Sweep, topic: pos, qos: {durability: transient_local, depth: 3, lifespan: 2s}", "uint32", "uint8, has: [getter]")
	event := s.Events[0]
	field := s.Fields[0]
	if s.Version.String() != "2.10" || s.MethodTopics != (CallTopics{"calls", "MethodReply"}) || s.CallQoS.Reliability != discovery.BestEffort || event.Topic != "pos" ||
		event.QoS.Durability != discovery.TransientLocal || event.QoS.History.Depth != 3 || event.QoS.Lifespan != 2*time.Second || !field.Getter || field.Setter || field.Notifier {
		t.Errorf("it is %+v", s)
	}
	if event.Type.Extensibility != xtypes.Appendable || event.Type.Members[1].Type.Kind != xtypes.KindInt8 ||
		announced(event.Type).Members[1].Type.Kind != xtypes.KindByte || field.Type.Kind != xtypes.KindByte {
		t.Errorf("the types are %+v and %+v", event.Type, field.Type)
	}
}

func TestAnyDescriptionReadsBack(t *testing.T) {
	dir := t.TempDir()
	types := []string{"int32", "string<9>", "sequence<double>", "Sweep", "map<int16, Sweep>"}
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(rapid.StringMatching(`X[a-zA-Z0-9_]{0,9}`), 1, 8, strings.ToLower).Draw(t, "names")
		version := Version{Major: rapid.Uint32().Draw(t, "major"), Minor: rapid.Uint32().Draw(t, "minor")}
		text := fmt.Sprintf("interface: I\nversion: %v\nidl: [wiper.idl]\n", version)
		lists := map[string][]string{}
		for _, name := range names {
			kind := rapid.SampledFrom([]string{"events", "fields", "methods"}).Draw(t, "kind")
			lists[kind] = append(lists[kind], name)
		}
		for _, kind := range []string{"events", "fields", "methods"} {
			text += kind + ":\n"
			for _, name := range lists[kind] {
				format := map[bool]string{false: "- {name: %s, type: %q}\n", true: "- {name: %s, arguments: [{name: a, type: %q, direction: inout}]}\n"}
				text += fmt.Sprintf(format[kind == "methods"], name, rapid.SampledFrom(types).Draw(t, "type"))
			}
		}
		s, err := loadText(dir, text)
		if err != nil || s.Version != version {
			t.Fatalf("%s gives %+v, %v", text, s, err)
		}
		var got []string
		for _, e := range s.published() {
			got = append(got, e.Name)
		}
		for _, m := range s.Methods {
			got = append(got, m.Name)
		}
		if !slices.Equal(got, slices.Concat(lists["events"], lists["fields"], lists["methods"])) {
			t.Fatalf("%s has the elements %q", text, got)
		}
		checkUsable(t, dir, text)
	})
}

var namesAFile = regexp.MustCompile(`\.(yaml|idl)\b`)

// checkUsable wants a text either refused with the name of its file, or good for every topic.
func checkUsable(t interface{ Fatalf(string, ...any) }, dir, text string) {
	s, err := loadText(dir, text)
	if err != nil {
		if !namesAFile.MatchString(err.Error()) {
			t.Fatalf("%q gives %v", text, err)
		}
		return
	}
	var types []*xtypes.Type
	for _, e := range s.published() {
		types = append(types, s.topicOf(addressOf(s, 1), &e).Type)
	}
	for _, g := range s.callGroups() {
		request, reply := s.callTypes(g.name, g.operations)
		types = append(types, request, reply)
	}
	for _, each := range types {
		if _, err := xtypes.NewCodec(each); err != nil {
			t.Fatalf("%q is accepted, but %v", text, err)
		}
	}
}

func TestADamagedDescriptionIsRefusedOrUsable(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		from := rapid.IntRange(0, len(wiperText)).Draw(t, "from")
		to := min(from+rapid.IntRange(0, 12).Draw(t, "length"), len(wiperText))
		checkUsable(t, dir, wiperText[:from]+rapid.StringMatching(`[a-z0-9 :,<>{}\[\]&*"\n-]{0,4}`).Draw(t, "patch")+wiperText[to:])
	})
}

func FuzzLoad(f *testing.F) {
	f.Add(wiperText)
	f.Fuzz(func(t *testing.T, text string) { checkUsable(t, t.TempDir(), text) })
}

func TestProfilesAreLaidOverEachOther(t *testing.T) {
	s := wiper(t, "2.1", `2.1
qos_file: `+ok(filepath.Abs("../dds/testdata/system.xml"))+`
qos_profiles:
  - {name: Lossy, qos: {reliability: best_effort, depth: 2}}
  - {name: Timely, qos: {profile: Lossy, deadline: 1s}}
instances:
  - id: 17
    call_qos: {profile: Lossy}
    elements: [{name: Position, qos: {deadline: 2s}}, {name: Parked, qos: {profile: "Harbour::Sure"}}]`,
		"type: Sweep", "type: Sweep, qos: {profile: Timely, depth: 3}")
	for id, want := range map[uint16]string{
		1:  "BEST_EFFORT_RELIABILITY_QOS 3 1s VOLATILE_DURABILITY_QOS RELIABLE_RELIABILITY_QOS\n",
		17: "BEST_EFFORT_RELIABILITY_QOS 3 2s TRANSIENT_LOCAL_DURABILITY_QOS BEST_EFFORT_RELIABILITY_QOS\n",
	} {
		own := s.forInstance(id)
		q := own.Events[0].QoS
		if got := fmt.Sprintln(q.Reliability, q.History.Depth, q.Deadline, own.Triggers[0].QoS.Durability, own.CallQoS.Reliability); got != want {
			t.Errorf("instance %d has %s", id, got)
		}
	}
}
