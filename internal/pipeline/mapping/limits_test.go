package mapping

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

func TestPlansAndNotesAreBounded(t *testing.T) {
	testlimit.CapMemory(t, 16)
	r := newRig(t, Rule{})
	for n := range 2 * max(maxPlans, maxNotes) {
		// No field of these fills an element, which is a problem of each.
		r.take(xtypes.StructOf(fmt.Sprint("T", n), xtypes.Final), ddsjson.Sample{Info: ddsjson.Info{Valid: true}})
		if len(r.plans) > maxPlans {
			t.Fatalf("%d plans", len(r.plans))
		}
	}
	r.flush()
	if len(r.notes) != maxNotes {
		t.Errorf("%d notes", len(r.notes))
	}
}

func TestVastTypesAreNotSearchedToTheirEnd(t *testing.T) {
	testlimit.CapMemory(t, 8)
	vast := typetest.Doubling(60)
	for depth, want := range map[int]int{maxFieldDepth: maxFieldDepth + 1, maxFieldDepth + 1: 0} {
		if steps := pathNamed(vast, strings.Repeat("a_", depth)+"b", 0); len(steps) != want {
			t.Errorf("a field %d deep has %d steps", depth, len(steps))
		}
	}
	if name := spell(xtypes.Value{}, vast); name != "" {
		t.Errorf("a key that is left out is spelt %q", name)
	}
}
