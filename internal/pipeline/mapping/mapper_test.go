package mapping

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

const declarations = `
@mutable @resource(class="pump", namespace="plant")
struct Pump { @observable double flow; @observable string mode; @observable uint8 stage; @observable sequence<float> curve; };

enum Mode { OFF, ON };
union Reading switch (long) { case 1: char signed_flow; case 2: string fault; };
struct Status { @key long site; @key string line; string label; Mode mode; Reading reading; long stages[2][2]; sequence<string> curve; };`

// rig is a mapper that is given its samples by hand.
type rig struct {
	*mapper
	t      *testing.T
	status *xtypes.Type
}

func newRig(t *testing.T, rule Rule) rig {
	spec, err := idl.Parse("plant.idl", declarations)
	if err != nil {
		t.Fatal(err)
	}
	model, err := monitoring.NewModel(spec.Type("Pump"))
	rule.Class = "pump"
	rule.Topic = "status"
	if err != nil || rule.Check(model) != nil {
		t.Fatal(err, rule.Check(model))
	}
	m := newMapper(rule, monitoring.NewRegistry(model), zerolog.Nop())
	m.start()
	t.Cleanup(m.stop)
	return rig{m, t, spec.Type("Status")}
}

func (r rig) send(state ddsjson.InstanceState, writer byte, data string) {
	v, err := ddsjson.ParseValue("sample", []byte(data), r.status)
	if err != nil {
		r.t.Fatal(err)
	}
	r.take(r.status, ddsjson.Sample{Info: ddsjson.Info{Valid: state == ddsjson.Alive, State: state, Writer: [16]byte{writer}}, Data: v})
}

func (r rig) want(want string) {
	r.t.Helper()
	r.flush()
	var got []string
	r.registry.View(func(tree monitoring.Tree) {
		for pump := range tree.All() {
			got = append(got, fmt.Sprint(pump.Name(), " ", pump.Get("flow"), pump.Get("mode"), pump.Get("stage"), pump.Get("curve")))
		}
	})
	if strings.Join(got, "; ") != want {
		r.t.Errorf("got %q, want %q", got, want)
	}
}

func TestInstancesComeAndGo(t *testing.T) {
	r := newRig(t, Rule{Name: "label", Elements: map[string]string{"flow": "reading.signed_flow", "mode": "mode", "stage": "stages[1][0]"}})
	r.send(ddsjson.Alive, 1, `{"site": 1, "label": "east", "mode": "ON", "reading": {"signed_flow": "\u00fe"}, "stages": [[0, 0], [4, 0]]}`)
	r.send(ddsjson.Alive, 1, `{"site": 2, "label": "west", "mode": "OFF", "reading": {"fault": "dry"}, "stages": [[0, 0], [300, 0]]}`)
	r.want(`east -2 "ON" 4 absent; west absent "OFF" absent absent`)
	if _, problem := r.health(); problem == nil || !strings.Contains(problem.Error(), "300 is out of the range") {
		t.Errorf("the problem is %v", problem)
	}
	r.send(ddsjson.NoWriters, 2, `{"site": 1}`)
	r.send(ddsjson.Disposed, 2, `{"site": 2}`)
	r.want(`east -2 "ON" 4 absent`)
	r.send(ddsjson.NoWriters, 1, `{"site": 1}`)
	r.want("")
}

func TestTheKeyIsTheNameAndAFieldMustFit(t *testing.T) {
	r := newRig(t, Rule{})
	r.send(ddsjson.Alive, 1, `{"site": 7, "line": "b", "mode": "ON", "curve": ["steep"]}`)
	r.want(`7-b absent "ON" absent absent`)
	if _, problem := r.health(); problem == nil || !strings.Contains(problem.Error(), "sequence<string> cannot fill plant_pump_curve") {
		t.Errorf("the problem is %v", problem)
	}
}

func TestInstancesAreLimited(t *testing.T) {
	testlimit.CapMemory(t, 56)
	r := newRig(t, Rule{Elements: map[string]string{"flow": "site"}})
	for site := range maxInstances + 3 {
		r.send(ddsjson.Alive, 1, fmt.Sprintf(`{"site": %d}`, site))
	}
	r.flush()
	r.registry.View(func(tree monitoring.Tree) {
		if tree.Len() != maxInstances {
			t.Errorf("%d resources", tree.Len())
		}
	})
	if drops, _ := r.health(); drops != 3 {
		t.Errorf("%d drops", drops)
	}
}

func FuzzFieldPath(f *testing.F) {
	spec, err := idl.Parse("plant.idl", declarations)
	if err != nil {
		f.Fatal(err)
	}
	f.Add("stages[1][0]")
	f.Add("reading.fault")
	f.Fuzz(func(t *testing.T, path string) {
		steps, err := parsePath(path)
		if err != nil {
			return
		}
		if field, err := findField(spec.Type("Status"), steps); err == nil && !field.of(xtypes.Value{}).IsZero() {
			t.Errorf("%s has a value in an empty sample", path)
		}
	})
}
