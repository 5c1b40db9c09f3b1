package typetest

import (
	"fmt"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/xtypes"
)

// Types draws valid structs that use every kind of type.
func Types() *rapid.Generator[*xtypes.Type] {
	return rapid.Custom(func(t *rapid.T) *xtypes.Type {
		d := drawer{T: t}
		return d.structure(0, d.extensibility(xtypes.Mutable), true)
	})
}

const maxDepth = 4

var (
	integers = []xtypes.Kind{
		xtypes.KindInt8, xtypes.KindInt16, xtypes.KindInt32, xtypes.KindInt64,
		xtypes.KindUint8, xtypes.KindUint16, xtypes.KindUint32, xtypes.KindUint64,
	}
	others = []xtypes.Kind{
		xtypes.KindBool, xtypes.KindByte, xtypes.KindChar8, xtypes.KindChar16,
		xtypes.KindFloat32, xtypes.KindFloat64, xtypes.KindFloat128,
	}
)

type drawer struct {
	*rapid.T
	names int
	// open are the structs being drawn, which a sequence may refer back to.
	open []*xtypes.Type
}

func (d *drawer) upTo(n int) int  { return rapid.IntRange(0, n).Draw(d.T, "") }
func (d *drawer) sometimes() bool { return d.upTo(3) == 3 }

func (d *drawer) name(prefix string) string {
	d.names++
	return fmt.Sprint(prefix, d.names)
}

func (d *drawer) declared(kind xtypes.Kind) *xtypes.Type {
	return &xtypes.Type{Kind: kind, Name: d.name([]string{"T", "m::T", "m::inner::T"}[d.upTo(2)])}
}

func (d *drawer) extensibility(most xtypes.Extensibility) xtypes.Extensibility {
	return xtypes.Extensibility(d.upTo(int(most)))
}

func (d *drawer) bound() uint32 { return []uint32{0, 0, 3, 300}[d.upTo(3)] }

func (d *drawer) integer() *xtypes.Type { return xtypes.Primitive(integers[d.upTo(len(integers)-1)]) }

func (d *drawer) leaf() *xtypes.Type {
	switch d.upTo(7) {
	case 0, 1:
		return d.integer()
	case 2, 3:
		return xtypes.Primitive(others[d.upTo(len(others)-1)])
	case 4:
		return &xtypes.Type{Kind: xtypes.KindString + xtypes.Kind(d.upTo(1)), Bound: d.bound()}
	case 5:
		return d.enumerated(xtypes.KindEnum)
	case 6:
		return d.enumerated(xtypes.KindBitmask)
	}
	t := d.declared(xtypes.KindBitset)
	for i := range 1 + d.upTo(3) {
		t.Members = append(t.Members, xtypes.Member{Name: d.name("f"), Type: xtypes.Primitive(xtypes.KindUint16), Value: int32(9 * i), Bits: 9})
	}
	return t
}

func (d *drawer) enumerated(kind xtypes.Kind) *xtypes.Type {
	t := d.declared(kind)
	t.Bound = []uint32{32, 8, 16}[d.upTo(2)]
	t.Extensibility = d.extensibility(xtypes.Appendable)
	for i := range 2 + d.upTo(2) {
		t.Members = append(t.Members, xtypes.Member{Name: d.name("E"), Value: int32(2*i + d.upTo(1))})
	}
	return t
}

func (d *drawer) any(depth int) *xtypes.Type {
	if depth >= maxDepth {
		return d.leaf()
	}
	switch d.upTo(11) {
	case 1:
		return xtypes.SequenceOf(d.element(depth), d.bound())
	case 3:
		return xtypes.ArrayOf(d.element(depth), []uint32{2, 1, 3}[d.upTo(2):]...)
	case 4:
		return xtypes.MapOf([]*xtypes.Type{d.integer(), xtypes.StringOf(0)}[d.upTo(1)], d.element(depth), d.bound())
	case 5:
		return d.structure(depth+1, d.extensibility(xtypes.Mutable), false)
	case 6:
		return d.union(depth + 1)
	case 7:
		return d.alias(d.any(depth + 1))
	case 8:
		return xtypes.SequenceOf(d.open[d.upTo(len(d.open)-1)], 0)
	}
	return d.leaf()
}

func (d *drawer) alias(target *xtypes.Type) *xtypes.Type {
	t := d.declared(xtypes.KindAlias)
	t.Elem = target
	return t
}

func (d *drawer) element(depth int) *xtypes.Type {
	t := d.any(depth + 1)
	if t.Kind == xtypes.KindArray {
		return d.alias(t)
	}
	return t
}

func (d *drawer) structure(depth int, e xtypes.Extensibility, keyed bool) *xtypes.Type {
	t := d.declared(xtypes.KindStruct)
	t.Extensibility = e
	t.HashedIDs = d.sometimes()
	t.Nested = !keyed && d.sometimes()
	if depth < maxDepth && d.upTo(6) == 6 {
		t.Base = d.structure(depth+1, e, false)
	}
	d.open = append(d.open, t)
	for range 1 + d.upTo(4) {
		m := xtypes.Member{Name: d.name("m"), Key: keyed && t.Base == nil && d.sometimes()}
		if m.Key {
			m.Type = d.leaf()
		} else {
			m.Type = d.any(depth)
			m.Optional = d.sometimes()
		}
		if d.upTo(5) == 5 {
			m.ID = uint32(1000 * (d.names + 10))
		}
		t.Add(m)
	}
	d.open = d.open[:len(d.open)-1]
	return t
}

func (d *drawer) union(depth int) *xtypes.Type {
	t := d.declared(xtypes.KindUnion)
	t.Extensibility = d.extensibility(xtypes.Mutable)
	t.Discriminator = d.integer()
	labels := []int64{1, 100, 7}
	if d.sometimes() {
		t.Discriminator = d.enumerated(xtypes.KindEnum)
		labels = []int64{int64(t.Discriminator.Members[1].Value)}
	}
	for _, label := range labels[d.upTo(len(labels)-1):] {
		t.Add(xtypes.Member{Name: d.name("b"), Type: d.any(depth), Labels: []int64{label}})
	}
	if d.sometimes() {
		t.Add(xtypes.Member{Name: d.name("b"), Type: d.any(depth), Default: true})
	}
	return t
}

// Doubling returns a struct that holds the next one twice, and so on, so that a small type has a vast value.
func Doubling(depth int) *xtypes.Type {
	t := xtypes.StructOf("D0", xtypes.Final)
	for i := range depth {
		t = xtypes.StructOf(fmt.Sprint("D", i+1), xtypes.Final, xtypes.Member{Name: "a", Type: t}, xtypes.Member{Name: "b", Type: t})
	}
	return t
}
