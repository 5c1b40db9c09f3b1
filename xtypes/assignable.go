package xtypes

import (
	"cmp"
	"fmt"
	"slices"
)

// Consistency is how strict a reader is about a writer's type. The zero value
// is the default of the TYPE_CONSISTENCY_ENFORCEMENT policy.
type Consistency struct {
	// DisallowCoercion accepts only an equivalent type.
	DisallowCoercion bool
	// PreventWidening refuses a writer that lacks a member that the reader requires.
	PreventWidening   bool
	IgnoreMemberNames bool
	// These refuse a writer whose bound is above the reader's.
	CheckSequenceBounds, CheckStringBounds bool
}

// Mismatch says why a reader's type cannot take a writer's samples.
type Mismatch struct {
	// Member leads to the first member at fault, as in "pose.position.x". It is
	// empty when the types differ as a whole.
	Member string
	Reason string
}

func (m *Mismatch) Error() string {
	if m.Member == "" {
		return m.Reason
	}
	return "member " + m.Member + ": " + m.Reason
}

func mismatchf(format string, args ...any) *Mismatch {
	return &Mismatch{Reason: fmt.Sprintf(format, args...)}
}

// in puts the member that holds the fault before its path.
func (m *Mismatch) in(member string) *Mismatch {
	if m == nil {
		return nil
	}
	if m.Member != "" {
		member += "." + m.Member
	}
	return &Mismatch{Member: member, Reason: m.Reason}
}

// Assignable returns nil if a reader of one valid type can take the samples of a
// writer of another, by the rules of XTypes 1.3, and otherwise a [*Mismatch].
// int8 counts as char and uint8 as octet, since Cyclone DDS 0.10 announces them so.
func Assignable(reader, writer *Type, c Consistency) error {
	x := comparison{Consistency: c, seen: map[comparedPair]bool{}}
	if m := x.types(reader, writer, c.DisallowCoercion); m != nil {
		return m
	}
	return nil
}

type comparedPair struct {
	reader, writer *Type
	exact          bool
}

type comparison struct {
	Consistency
	// seen holds pairs that passed or are being compared, which closes cycles.
	seen map[comparedPair]bool
	work int
}

// types compares two types. With exact, they must be equivalent.
func (x *comparison) types(r, w *Type, exact bool) *Mismatch {
	r = r.Resolve()
	w = w.Resolve()
	if r == w || x.seen[comparedPair{r, w, exact}] {
		return nil
	}
	x.seen[comparedPair{r, w, exact}] = true
	x.work += 1 + len(r.Members) + len(w.Members)
	if x.work > 4*maxGraphSize {
		return mismatchf("the types are too large to compare")
	}
	switch {
	case r.Kind.older() != w.Kind.older():
		if !exact && (holdsBits(r, w) || holdsBits(w, r)) {
			return nil
		}
		return differ(r, w)
	case r.Kind == KindString || r.Kind == KindWString:
		return bounds(r, w, exact, x.CheckStringBounds)
	case r.Kind == KindArray && !slices.Equal(r.Dims, w.Dims):
		return differ(r, w)
	case r.Kind >= KindSequence:
		if m := bounds(r, w, exact, x.CheckSequenceBounds); m != nil {
			return m
		}
		if r.Kind == KindMap {
			if m := x.strongly(r.Key, w.Key, exact); m != nil {
				return m
			}
		}
		return x.strongly(r.Elem, w.Elem, exact)
	case r.Kind.IsPrimitive():
		return nil
	}
	return x.declared(r, w, exact)
}

func (x *comparison) declared(r, w *Type, exact bool) *Mismatch {
	switch {
	case r.Kind != KindStruct && r.Kind != KindUnion && r.BitBound() != w.BitBound():
		return mismatchf("the reader's %v has %d bits, the writer's %d", r, r.BitBound(), w.BitBound())
	case r.Kind == KindBitmask || r.Kind == KindBitset:
		return nil
	case r.Extensibility != w.Extensibility:
		return mismatchf("the reader's %v is %v, the writer's is %v", r, r.Extensibility, w.Extensibility)
	case r.Kind == KindEnum:
		return x.enums(r, w, exact || r.Extensibility == Final)
	case r.Kind == KindUnion:
		return x.unions(r, w, exact)
	}
	return x.structs(r, w, exact)
}

// strongly compares types where the reader must also find the end of a value.
func (x *comparison) strongly(r, w *Type, exact bool) *Mismatch {
	end := w.Resolve()
	for end.Kind >= KindSequence {
		end = end.Elem.Resolve()
	}
	open := (end.Kind == KindStruct || end.Kind == KindUnion) && end.Extensibility == Final
	return x.types(r, w, exact || open)
}

func differ(r, w *Type) *Mismatch { return mismatchf("the reader has %v, the writer has %v", r, w) }

func holdsBits(mask, number *Type) bool {
	return mask.Kind == KindBitmask && number.Kind.IsUnsigned() && scalarSize(mask) == number.Kind.Size()
}

func bounds(r, w *Type, exact, check bool) *Mismatch {
	if exact && r.Bound != w.Bound || check && !covers(r.Bound, w.Bound) {
		return differ(r, w)
	}
	return nil
}

func covers(reader, writer uint32) bool { return reader == 0 || writer != 0 && writer <= reader }

// index finds the members of a type by id, by value and by name.
type index struct {
	members []Member
	byID    map[int64]*Member
	byName  map[[4]byte]*Member
}

func number(t *Type, m *Member) int64 {
	if t.Kind == KindEnum {
		return int64(m.Value)
	}
	return int64(m.ID)
}

func indexOf(t *Type) index {
	in := index{t.Fields(), map[int64]*Member{}, map[[4]byte]*Member{}}
	for i := range in.members {
		m := &in.members[i]
		in.byID[number(t, m)] = m
		in.byName[m.hashedName()] = m
	}
	return in
}

// counterpart returns the writer's member with the number of the reader's m, and
// checks that names and numbers go together.
func (x *comparison) counterpart(t *Type, m *Member, writer index) (*Member, *Mismatch) {
	same := writer.byID[number(t, m)]
	named := writer.byName[m.hashedName()]
	word := "id"
	if t.Kind == KindEnum {
		word = "value"
	}
	switch {
	case x.IgnoreMemberNames:
	case same != nil && same.hashedName() != m.hashedName():
		return nil, mismatchf("the writer calls the %s %d %s", word, number(t, m), same.Name).in(m.Name)
	case same == nil && named != nil:
		return nil, mismatchf("its %s is %d for the reader, %d for the writer", word, number(t, m), number(t, named)).in(m.Name)
	}
	return same, nil
}

func onlyIn(side string, m *Member, why string) *Mismatch {
	return mismatchf("only the %s has it, and %s", side, why).in(m.Name)
}

func fixed(t *Type) string {
	if t.Extensibility == Final {
		return fmt.Sprintf("%v is final", t)
	}
	return "the types must be the same"
}

func (x *comparison) enums(r, w *Type, exact bool) *Mismatch {
	reader := indexOf(r)
	writer := indexOf(w)
	for i := range reader.members {
		same, fault := x.counterpart(r, &reader.members[i], writer)
		if same == nil && exact {
			fault = cmp.Or(fault, onlyIn("reader", &reader.members[i], fixed(r)))
		}
		if fault != nil {
			return fault
		}
	}
	for i, m := range writer.members {
		if exact && reader.byID[int64(m.Value)] == nil {
			return onlyIn("writer", &writer.members[i], fixed(w))
		}
	}
	return nil
}
