package mapping

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A step is a member's name, or else an index.
type step struct {
	name  string
	index int
}

// parsePath reads a path such as "pose.x" or "cells[0].volts".
func parsePath(path string) ([]step, error) {
	var steps []step
	for part := range strings.SplitSeq(strings.ReplaceAll(strings.TrimSpace(path), "[", ".["), ".") {
		index, err := strconv.ParseUint(strings.Trim(part, "[]"), 10, 28)
		switch {
		case err == nil && part == fmt.Sprintf("[%d]", index) && len(steps) > 0:
			steps = append(steps, step{index: int(index)})
		case part != "" && !strings.ContainsAny(part, "[] "):
			steps = append(steps, step{name: part})
		default:
			return nil, fmt.Errorf("%q is not a field, such as pose.x or cells[0]", path)
		}
	}
	return steps, nil
}

// A field is a part of the samples of one type.
type field struct {
	typ  *xtypes.Type
	into []func(xtypes.Value) xtypes.Value
}

func (f field) of(v xtypes.Value) xtypes.Value {
	for _, enter := range f.into {
		v = enter(v)
	}
	return v
}

func findField(t *xtypes.Type, steps []step) (field, error) {
	f := field{typ: t.Resolve()}
	for _, s := range steps {
		t := f.typ
		index := s.index
		enter := func(v xtypes.Value) xtypes.Value { return v.At(index) }
		switch {
		case s.name == "" && len(t.Dims) > 1:
			f.typ = xtypes.ArrayOf(t.Elem, t.Dims[1:]...)
		case s.name == "" && (t.Kind == xtypes.KindArray || t.Kind == xtypes.KindSequence):
			f.typ = t.Elem.Resolve()
		case s.name == "":
			return f, fmt.Errorf("%v has no element [%d]", t, index)
		case t.Kind != xtypes.KindStruct && t.Kind != xtypes.KindUnion || t.Index(s.name) < 0:
			var names []string
			for _, m := range t.Fields() {
				names = append(names, m.Name)
			}
			return f, fmt.Errorf("%v has no field %q%s", t, s.name, jsontree.Hint(s.name, names))
		default:
			index = t.Index(s.name)
			f.typ = t.Fields()[index].Type.Resolve()
			if t.Kind == xtypes.KindUnion {
				enter = func(v xtypes.Value) xtypes.Value { return branchOf(t, s.name, v) }
			}
		}
		f.into = append(f.into, enter)
	}
	return f, nil
}

func branchOf(t *xtypes.Type, name string, v xtypes.Value) xtypes.Value {
	discriminator, branch := v.Union()
	if m := t.Branch(discriminator); m == nil || m.Name != name {
		return xtypes.Value{}
	}
	return branch
}

// pathNamed finds the field whose path, with underscores for dots, is an element's name.
func pathNamed(t *xtypes.Type, name string, depth int) []step {
	t = t.Resolve()
	if t.Kind != xtypes.KindStruct || depth > maxFieldDepth {
		return nil
	}
	for _, m := range t.Fields() {
		if strings.EqualFold(m.Name, name) {
			return []step{{name: m.Name}}
		}
		if n := len(m.Name); n < len(name) && name[n] == '_' && strings.EqualFold(name[:n], m.Name) {
			if rest := pathNamed(m.Type, name[n+1:], depth+1); rest != nil {
				return append([]step{{name: m.Name}}, rest...)
			}
		}
	}
	return nil
}

// fills reports whether an element can take a field. Numbers and text are checked
// value by value; a collection must be of the same shape, and no longer.
func fills(from, to *xtypes.Type) bool {
	to = to.Resolve()
	if to.Kind < xtypes.KindStruct {
		return from.Kind < xtypes.KindStruct || to.Kind == xtypes.KindString
	}
	rules := xtypes.Consistency{IgnoreMemberNames: true, CheckSequenceBounds: true, CheckStringBounds: true}
	rules.DisallowCoercion = slices.ContainsFunc(to.Closure(), func(t *xtypes.Type) bool { return t.Kind.IsNamed() && t.Kind != xtypes.KindAlias })
	return xtypes.Assignable(to, from, rules) == nil
}

// convert returns a field's value as an element of another type can take it.
func convert(v xtypes.Value, from, to *xtypes.Type) xtypes.Value {
	to = to.Resolve()
	switch {
	case v.IsZero():
	case to.Kind == xtypes.KindString || from.Kind == xtypes.KindEnum && to.Kind == xtypes.KindEnum:
		return xtypes.String(spell(v, from))
	case from.Kind == xtypes.KindChar8 && (to.Kind.IsSigned() || to.Kind.IsFloat()):
		return xtypes.Int(int64(int8(v.Uint()))) // Cyclone DDS 0.10 announces int8 as char
	}
	return v
}

// spell writes a value as the name of a resource.
func spell(v xtypes.Value, t *xtypes.Type) string {
	t = t.Resolve()
	switch {
	case t.Kind == xtypes.KindStruct && v.IsZero():
		return "" // its members may be vast in number
	case t.Kind == xtypes.KindEnum:
		for _, m := range t.Members {
			if int64(m.Value) == v.Int() {
				return m.Name
			}
		}
	case t.Kind == xtypes.KindStruct:
		var parts []string
		for i, m := range t.Fields() {
			if m.Key || !t.HasKey() {
				parts = append(parts, spell(v.At(i), m.Type))
			}
		}
		return strings.Join(parts, "-")
	case v.Shape() == xtypes.ShapeString || v.IsZero():
		return v.Text()
	case v.Shape() == xtypes.ShapeBytes:
		return fmt.Sprintf("%x", v.Bytes())
	}
	return v.String()
}
