package monitoring

import (
	"math"
	"slices"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A conversion turns a value of one type into one of another. What has no counterpart is absent.
type conversion func(xtypes.Value) xtypes.Value

func unchanged(v xtypes.Value) xtypes.Value { return v }

// A converter plans conversions between two models that spell the same things in different ways.
// Members and enumerators go by name, and branches by label.
type converter map[[2]*xtypes.Type]conversion

// between returns nil for types that have nothing in common.
func (c converter) between(from, to *xtypes.Type) conversion {
	from = from.Resolve()
	to = to.Resolve()
	if from == to {
		return unchanged
	}
	pair := [2]*xtypes.Type{from, to}
	if known, tried := c[pair]; tried {
		return known
	}
	c[pair] = nil // so a type that contains itself is cut off there
	if convert := c.plan(from, to); convert != nil {
		c[pair] = func(v xtypes.Value) xtypes.Value {
			if v.IsZero() {
				return v
			}
			return convert(v)
		}
	}
	return c[pair]
}

func (c converter) plan(from, to *xtypes.Type) conversion {
	switch {
	case from.Kind == xtypes.KindStruct && to.Kind == xtypes.KindStruct:
		return c.structs(from, to)
	case from.Kind == xtypes.KindUnion && to.Kind == xtypes.KindUnion:
		return c.unions(from, to)
	case from.Kind == xtypes.KindEnum && to.Kind == xtypes.KindEnum:
		return enums(from, to)
	case from.Elem != nil && to.Elem != nil:
		return c.collections(from, to)
	case isText(from) && isText(to):
		return func(v xtypes.Value) xtypes.Value { return fitText(v.Text(), int(to.Bound)) }
	case isNumber(from) && to.Kind.IsPrimitive():
		return func(v xtypes.Value) xtypes.Value { return nearest(to.Kind, v) }
	case to.Kind == xtypes.KindStruct && len(to.Fields()) == 1:
		return then(c.between(from, to.Fields()[0].Type), func(v xtypes.Value) xtypes.Value { return xtypes.List(v) })
	case from.Kind == xtypes.KindStruct && len(from.Fields()) == 1:
		return then(func(v xtypes.Value) xtypes.Value { return v.At(0) }, c.between(from.Fields()[0].Type, to))
	}
	return nil
}

func then(first, second conversion) conversion {
	if first == nil || second == nil {
		return nil
	}
	return func(v xtypes.Value) xtypes.Value { return second(first(v)) }
}

func isText(t *xtypes.Type) bool { return t.Kind == xtypes.KindString || t.Kind == xtypes.KindWString }

func isNumber(t *xtypes.Type) bool { return t.Kind.IsPrimitive() || t.Kind == xtypes.KindEnum }

// nearest returns the number of a kind that is closest to v.
func nearest(kind xtypes.Kind, v xtypes.Value) xtypes.Value {
	if v.Shape() == xtypes.ShapeFloat && !kind.IsFloat() {
		v = xtypes.Float(math.Round(v.Float()))
	}
	if fitted, err := fitNumber(kind, v); err == nil {
		return fitted
	}
	spare := 64 - 8*kind.Size()
	switch {
	case math.IsNaN(v.Float()):
		return xtypes.Value{}
	case kind.IsSigned() && v.Float() < 0:
		return xtypes.Int(math.MinInt64 >> spare)
	case kind.IsSigned():
		return xtypes.Int(math.MaxInt64 >> spare)
	case v.Float() < 0:
		return xtypes.Uint(0)
	}
	return xtypes.Uint(math.MaxUint64 >> spare)
}

func enums(from, to *xtypes.Type) conversion {
	values := map[int64]xtypes.Value{}
	for _, m := range from.Members {
		if at := to.Index(m.Name); at >= 0 {
			values[int64(m.Value)] = xtypes.Int(int64(to.Members[at].Value))
		}
	}
	if len(values) == 0 {
		return nil
	}
	return func(v xtypes.Value) xtypes.Value { return values[v.Int()] }
}

// counterparts returns, for each member of to, the place of the member of from that it stands for, or -1.
func counterparts(from, to *xtypes.Type) []int {
	sources := from.Fields()
	targets := to.Fields()
	byName := map[string]int{}
	for i, m := range sources {
		byName[plainName(m.Name)] = i + 1
	}
	places := make([]int, len(targets))
	for i, m := range targets {
		places[i] = from.Index(m.Name)
		if places[i] < 0 {
			places[i] = byName[plainName(m.Name)] - 1
		}
	}
	// Where members travel by position and are as many, one that has another name is still the same.
	if len(sources) == len(targets) && to.Extensibility != xtypes.Mutable {
		for i := range places {
			if places[i] < 0 && !slices.Contains(places, i) {
				places[i] = i
			}
		}
	}
	return places
}

func (c converter) structs(from, to *xtypes.Type) conversion {
	places := counterparts(from, to)
	sources := from.Fields()
	members := make([]conversion, len(places))
	for i, m := range to.Fields() {
		if places[i] >= 0 {
			members[i] = c.between(sources[places[i]].Type, m.Type)
		}
	}
	return func(v xtypes.Value) xtypes.Value {
		items := make([]xtypes.Value, len(members))
		for i, convert := range members {
			if convert != nil {
				items[i] = convert(v.At(places[i]))
			}
		}
		return xtypes.List(items...)
	}
}

func (c converter) unions(from, to *xtypes.Type) conversion {
	branches := map[int64]conversion{}
	for _, m := range from.Fields() {
		for _, label := range m.Labels {
			if branch := to.Branch(label); branch != nil {
				branches[label] = c.between(m.Type, branch.Type)
			}
		}
	}
	return func(v xtypes.Value) xtypes.Value {
		label, branch := v.Union()
		if convert := branches[label]; convert != nil {
			return xtypes.Union(label, convert(branch))
		}
		return xtypes.Union(label, xtypes.Value{})
	}
}

// entryOf returns the element of a collection. That of a map is a pair.
func entryOf(t *xtypes.Type) *xtypes.Type {
	if t.Kind != xtypes.KindMap {
		return t.Elem.Resolve()
	}
	return xtypes.StructOf("", xtypes.Final, xtypes.Member{Name: "key", Type: t.Key}, xtypes.Member{Name: "value", Type: t.Elem})
}

func (c converter) collections(from, to *xtypes.Type) conversion {
	source := entryOf(from)
	target := entryOf(to)
	most := math.MaxInt
	switch {
	case len(from.Dims) > 1 || len(to.Dims) > 1 || to.Kind == xtypes.KindArray && !slices.Equal(from.Dims, to.Dims):
		return nil
	case to.Bound > 0:
		most = int(to.Bound)
	}
	item := c.between(source, target)
	if item == nil {
		return nil
	}
	return func(v xtypes.Value) xtypes.Value {
		count := min(v.Len(), most)
		if v.Shape() == xtypes.ShapeBytes && target.Kind == xtypes.KindByte {
			return xtypes.Bytes(v.Bytes()[:count])
		}
		items := make([]xtypes.Value, count)
		for i := range items {
			items[i] = item(v.At(i))
		}
		return xtypes.List(items...)
	}
}
