package typetest

import (
	"fmt"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/xtypes"
)

// Values draws values of t, in the shapes that a decoder gives.
func Values(t *xtypes.Type) *rapid.Generator[xtypes.Value] {
	return rapid.Custom(func(r *rapid.T) xtypes.Value {
		d := drawer{T: r}
		d.sometimes() // a generator must draw something, even for an empty struct
		return d.value(t, 0)
	})
}

const maxValueDepth = 8

func (d *drawer) length(t *xtypes.Type, depth int) int {
	if depth > maxValueDepth {
		return 0
	}
	if t.Bound > 0 {
		return d.upTo(min(int(t.Bound), 3))
	}
	return d.upTo(3)
}

func (d *drawer) value(t *xtypes.Type, depth int) xtypes.Value {
	var items []xtypes.Value
	t = t.Resolve()
	switch t.Kind {
	case xtypes.KindStruct:
		for _, m := range t.Fields() {
			if m.Optional && (depth > maxValueDepth || d.sometimes()) {
				items = append(items, xtypes.Value{})
			} else {
				items = append(items, d.value(m.Type, depth+1))
			}
		}
	case xtypes.KindUnion:
		return d.unionValue(t, depth)
	case xtypes.KindMap:
		for i := range d.length(t, depth) {
			items = append(items, xtypes.List(mapKey(t.Key.Resolve().Kind, i), d.value(t.Elem, depth+1)))
		}
	case xtypes.KindSequence:
		return d.elements(t.Elem, d.length(t, depth), depth)
	case xtypes.KindArray:
		if len(t.Dims) > 1 {
			return d.elements(xtypes.ArrayOf(t.Elem, t.Dims[1:]...), int(t.Dims[0]), depth)
		}
		return d.elements(t.Elem, int(t.Dims[0]), depth)
	default:
		return d.scalar(t)
	}
	return xtypes.List(items...)
}

func mapKey(k xtypes.Kind, i int) xtypes.Value {
	switch {
	case k.IsSigned():
		return xtypes.Int(int64(-i))
	case k.IsUnsigned():
		return xtypes.Uint(uint64(i))
	}
	return xtypes.String(fmt.Sprint("key ", i))
}

func (d *drawer) elements(elem *xtypes.Type, n, depth int) xtypes.Value {
	if elem.Resolve().Kind.IsOctet() {
		return xtypes.Bytes(rapid.SliceOfN(rapid.Byte(), n, n).Draw(d.T, ""))
	}
	items := make([]xtypes.Value, n)
	for i := range items {
		items[i] = d.value(elem, depth+1)
	}
	return xtypes.List(items...)
}

func (d *drawer) unionValue(t *xtypes.Type, depth int) xtypes.Value {
	discriminator := d.scalar(t.Discriminator.Resolve()).Int()
	if m := t.Fields()[d.upTo(len(t.Fields())-1)]; len(m.Labels) > 0 && !d.sometimes() {
		discriminator = m.Labels[0]
	}
	if m := t.Branch(discriminator); m != nil {
		return xtypes.Union(discriminator, d.value(m.Type, depth+1))
	}
	return xtypes.Union(discriminator, xtypes.Value{})
}

func (d *drawer) scalar(t *xtypes.Type) xtypes.Value {
	spare := 64 - 8*t.Kind.Size()
	switch {
	case t.Kind == xtypes.KindBool:
		return xtypes.Bool(d.upTo(1) == 1)
	case t.Kind == xtypes.KindFloat32:
		return xtypes.Float(float64(rapid.Float32().Draw(d.T, "")))
	case t.Kind.IsFloat():
		return xtypes.Float(rapid.Float64().Draw(d.T, ""))
	case t.Kind.IsSigned():
		return xtypes.Int(rapid.Int64().Draw(d.T, "") << spare >> spare)
	case t.Kind == xtypes.KindEnum:
		return xtypes.Int(int64(t.Members[d.upTo(len(t.Members)-1)].Value))
	case t.Kind == xtypes.KindString || t.Kind == xtypes.KindWString:
		words := []string{"", "a", "ñ", "\"\\\n", "a longer text, 🚀 and \x1b[0m"}
		if t.Bound > 0 && t.Bound < 40 {
			words = words[:min(t.Bound+1, 4)]
		}
		return xtypes.String(words[d.upTo(len(words)-1)])
	}
	mask := ^uint64(0) >> spare
	if t.Kind == xtypes.KindChar16 {
		mask >>= 1 // below the surrogates
	}
	for _, m := range t.Fields() {
		mask |= (1<<max(m.Bits, 1) - 1) << m.Value
	}
	return xtypes.Uint(rapid.Uint64().Draw(d.T, "") & mask)
}
