package ros

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

// describedTank is a reply for a message with a sequence of the type called inner, whose one field is float64[3].
func describedTank(inner string) []byte {
	const nestedSequence, doubleArray = 145, 59
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
	describe := func(name, field string, id uint8, capacity uint64, nested string) {
		e.Text(name)
		e.Uint32(1)
		e.Text(field)
		e.Uint8(id)
		e.Uint64(capacity)
		e.Uint64(0)
		e.Text(nested)
		e.Text("")
	}
	e.Bool(true)
	e.Text("")
	describe("tank/msg/Tank", "levels", nestedSequence, 0, inner)
	e.Uint32(1)
	describe("tank/msg/Level", "at", doubleArray, 3, "")
	return e.Finish()
}

func TestADescriptionIsBuiltOrRefused(t *testing.T) {
	whole := describedTank("tank/msg/Level")
	tank, err := DecodeDescription(whole)
	if err != nil || tank.Name != "tank::msg::dds_::Tank_" {
		t.Fatalf("it gives %v, %v", tank, err)
	}
	if at := tank.Members[0].Type.Elem.Members[0].Type; at.Elem.Kind != xtypes.KindFloat64 || !slices.Equal(at.Dims, []uint32{3}) {
		t.Errorf("the inner field is %v", at)
	}
	for _, inner := range []string{"tank/msg/Tank", "tank/msg/Absent"} {
		if _, err := DecodeDescription(describedTank(inner)); err == nil {
			t.Errorf("a tank of %s passes", inner)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		damaged := slices.Clone(whole)
		damaged[random.IntN(len(damaged))] = byte(random.Uint32())
		if typ, err := DecodeDescription(damaged); err == nil && typ.Validate() != nil {
			t.Fatalf("%x gives a type that is not valid", damaged)
		}
	}
}

func FuzzDescription(f *testing.F) {
	f.Add(describedTank("tank/msg/Level"))
	f.Fuzz(func(_ *testing.T, payload []byte) { _, _ = DecodeDescription(payload) })
}
