package monitoring

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ddsmond/ddsmond/xtypes"
)

func TestCompactValuesHoldWhatASliceHolds(t *testing.T) {
	choices := append([]xtypes.Value{
		xtypes.Int(mostCommon + 1), xtypes.Uint(1 << 40), xtypes.Float(math.Copysign(0, -1)), xtypes.Float(1),
		xtypes.String("a"), xtypes.Bytes(nil), xtypes.List(xtypes.Int(1)),
	}, commonValues...)
	random := rand.New(rand.NewPCG(1, 2))
	plain := make([]xtypes.Value, maxElements)
	compact := newElementValues(&Class{Elements: make([]Element, maxElements)})
	for range 20 * maxElements {
		at := random.IntN(maxElements)
		plain[at] = choices[random.IntN(len(choices))]
		compact.set(at, plain[at])
	}
	for at, want := range plain {
		if got := compact.at(at); got.Shape() != want.Shape() || got.String() != want.String() {
			t.Fatalf("element %d is %v, want %v", at, got, want)
		}
	}
	if len(compact.own) > maxElements {
		t.Errorf("%d places for %d elements", len(compact.own), maxElements)
	}
}
