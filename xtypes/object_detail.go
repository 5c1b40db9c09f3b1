package xtypes

import (
	"errors"
	"math"
)

// memberDetail writes a member's name and its built-in annotations.
func (w *objectWriter) memberDetail(m *Member) {
	if !w.complete {
		hash := m.hashedName()
		w.Raw(hash[:])
		return
	}
	w.Text(m.Name)
	unit, hasUnit := m.Annotations.Find("unit")
	hashID, hasHashID := m.Annotations.Find("hashid")
	least := m.limit("min")
	most := m.limit("max")
	annotated := m.Type != nil && (hasUnit || hasHashID || !least.IsZero() || !most.IsZero())
	w.Bool(annotated)
	if annotated {
		w.sized(func() {
			w.Bool(hasUnit)
			if hasUnit {
				w.Text(unit.Get("value").Text())
			}
			w.parameter(least)
			w.parameter(most)
			w.Bool(hasHashID)
			if hasHashID {
				w.Text(hashID.Get("value").Text())
			}
		})
	}
	w.Bool(false) // custom annotations
}

// limit returns the "min" or "max" of a member that is a number.
func (m *Member) limit(name string) Value {
	a, _ := m.Annotations.Find("range")
	v := a.Get(name)
	if a, found := m.Annotations.Find(name); found {
		v = a.Get("value")
	}
	if t := m.Type.Resolve(); t == nil || !t.Kind.IsPrimitive() || !v.isNumber() {
		return Value{}
	}
	return v
}

// parameter writes an optional AnnotationParameterValue. As in idlc, its kind is
// that of the literal, not of the member.
func (w *objectWriter) parameter(v Value) {
	w.Bool(!v.IsZero())
	switch {
	case v.IsZero():
	case v.shape == ShapeBool:
		w.Uint8(uint8(KindBool))
		w.Bool(v.Bool())
	case v.shape == ShapeFloat:
		w.Uint8(uint8(KindFloat64))
		w.Float64(v.Float())
	case v.Float() >= math.MinInt32 && v.Float() <= math.MaxInt32:
		w.Uint8(uint8(KindInt32))
		w.Int32(int32(v.Int()))
	case v.Float() > 0 && v.Float() <= math.MaxUint32:
		w.Uint8(uint8(KindUint32))
		w.Uint32(uint32(v.Uint()))
	case v.shape == ShapeInt || v.Int() >= 0:
		w.Uint8(uint8(KindInt64))
		w.Int64(v.Int())
	default:
		w.Uint8(uint8(KindUint64))
		w.Uint64(v.Uint())
	}
}

// memberDetail reads what the writer's method of that name writes.
func (r *objectReader) memberDetail(m *Member, standIn string) {
	if !r.complete {
		m.Name = standIn
		m.nameHash = new([4]byte)
		copy(m.nameHash[:], r.d.Raw(len(m.nameHash)))
		return
	}
	m.Name = r.name()
	if r.d.Bool() {
		r.sized(func() {
			for _, name := range []string{"unit", "min", "max", "hashid"} {
				if r.d.Remaining() > 0 && r.d.Bool() {
					m.Annotations = append(m.Annotations, r.builtinAnnotation(name))
				}
			}
		})
	}
	r.skipOptional()
}

func (r *objectReader) builtinAnnotation(name string) Annotation {
	k := KindString
	if name == "min" || name == "max" {
		k = Kind(r.d.Uint8())
	}
	if k == KindEnum {
		k = KindInt32
	}
	var v Value
	switch {
	case k.IsPrimitive():
		d := decoder{Decoder: *r.d}
		v = d.number(&node{kind: k, size: k.Size()}, Discard)
		*r.d = d.Decoder
	case k == KindString:
		v = String(r.d.Text())
	default:
		r.sized(func() {})
	}
	if v.IsZero() || name == "hashid" && v.Text() == "" {
		return Annotation{Name: name}
	}
	return Annotation{Name: name, Params: []Param{{Name: "value", Value: v}}}
}

// typeDetail reads the name of a type. Its annotations are skipped.
func (r *objectReader) typeDetail(t *Type) {
	if r.complete {
		r.skipOptional()
		r.skipOptional()
		t.Name = r.name()
	}
}

func (r *objectReader) skipOptional() {
	if r.d.Bool() {
		r.sized(func() {})
	}
}

func (r *objectReader) name() string {
	name := r.d.TextBytes()
	if len(name) > maxNameLength {
		r.d.Fail(errors.New("a name is too long"))
		return ""
	}
	return string(name)
}
