package monitoring

import (
	"math"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
)

const plant = `
	enum Mode { IDLE, BUSY };
	@mutable @resource(class="line", namespace="plant") struct Line { @observable string<4> code; };
	@mutable @resource(class="tool", owner="line") struct Tool { @observable uint8 wear; };
	@mutable @resource(class="robot", owner="line", requires="tool", uses="robot") struct Robot {
		@observable int8 tilt; @observable uint8 load; @observable Mode mode; @observable(distribution=PERIODIC) double speed; };`

func mustCreate(t testing.TB, tx *Tx, spec Spec) *Resource {
	t.Helper()
	r, err := tx.Create(spec)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTheRegistryKeepsItsRelations(t *testing.T) {
	testlimit.CapMemory(t, 8)
	NewRegistry(mustLoad(t, plant)).Update(func(tx *Tx) {
		line := mustCreate(t, tx, Spec{Class: "line", Name: "a/b\n"})
		tool := mustCreate(t, tx, Spec{Class: "tool", Name: strings.Repeat("x", 300), Owner: line})
		robot := mustCreate(t, tx, Spec{Class: "robot", Name: "r", Owner: line, Required: []*Resource{tool}})
		if robot.Path() != `/lines/a%2Fb\n/robots/r` || len(tool.Name()) != maxNameLength || tx.Child(line, "tool", strings.Repeat("x", 301)) != nil {
			t.Errorf("the paths are %s and %s", robot.Path(), tool.Path())
		}
		for words, spec := range map[string]Spec{
			"no class": {Class: "crane", Name: "c"}, "owner must be line": {Class: "tool", Name: "t"},
			"requires a tool": {Class: "robot", Name: "s", Owner: line}, "exists already": {Class: "line", Name: "a/b\n"}, "empty": {Class: "line"},
		} {
			if _, err := tx.Create(spec); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("%+v gives %v", spec, err)
			}
		}
		if tx.Use(robot, robot) != nil || tx.Use(tool, robot) == nil {
			t.Error("uses is not checked")
		}
		tx.Delete(line)
		if tx.Len() != 0 || !robot.Deleted() {
			t.Errorf("%d resources outlive their owner", tx.Len())
		}
	})
}

func TestSetTakesWhatFitsAndRefusesTheRest(t *testing.T) {
	NewRegistry(mustLoad(t, plant)).Update(func(tx *Tx) {
		line := mustCreate(t, tx, Spec{Class: "line", Name: "l"})
		robot := mustCreate(t, tx, Spec{Class: "robot", Name: "r", Owner: line, Required: []*Resource{mustCreate(t, tx, Spec{Class: "tool", Name: "t", Owner: line})}})
		for _, c := range []struct {
			suffix     string
			give, want xtypes.Value
		}{
			{"tilt", xtypes.Float(-128), xtypes.Int(-128)}, {"load", xtypes.Int(255), xtypes.Uint(255)}, {"mode", xtypes.String("BUSY"), xtypes.Int(1)},
			{"speed", xtypes.Uint(3), xtypes.Float(3)},
			{"tilt", xtypes.Int(128), xtypes.Value{}}, {"tilt", xtypes.Uint(math.MaxUint64), xtypes.Value{}}, {"load", xtypes.Int(-1), xtypes.Value{}},
			{"load", xtypes.Float(math.NaN()), xtypes.Value{}}, {"mode", xtypes.Int(2), xtypes.Value{}}, {"speed", xtypes.String("3"), xtypes.Value{}},
			{"sped", xtypes.Int(3), xtypes.Value{}},
		} {
			err := tx.Set(robot, c.suffix, c.give)
			if (err != nil) != c.want.IsZero() || err == nil && !robot.Get(c.suffix).Equal(c.want) {
				t.Errorf("%s = %v gives %v and %v", c.suffix, c.give, robot.Get(c.suffix), err)
			}
		}
		if err := tx.Set(line, "code", xtypes.String("a\x00bcdef")); err != nil || line.Get("code").Text() != "abcd" {
			t.Errorf("the text is %v (%v)", line.Get("code"), err)
		}
	})
}
