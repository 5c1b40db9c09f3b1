package xtypes

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ddsmond/ddsmond/cdr"
)

const kindAnnotation Kind = 0x50

// objectReader reads a TypeObject. It is the mirror of [objectWriter].
type objectReader struct {
	d        *cdr.Decoder
	complete bool
	// resolve returns the type with an identifier, which may be filled in later.
	resolve func(TypeID) *Type
}

// readObject fills in t from o.
func readObject(t *Type, o TypeObject, resolve func(TypeID) *Type) error {
	enc := cdr.XCDR2
	if o.BigEndian {
		enc = cdr.XCDR2BE
	}
	r := objectReader{d: new(cdr.NewDecoder(o.Data, enc)), complete: o.ID.Complete, resolve: resolve}
	r.d.BeginDelimited()
	if r.d.Uint8() != o.ID.equivalence() {
		r.d.Fail(errors.New("it is not of the form that its identifier says"))
	}
	t.Kind = Kind(r.d.Uint8())
	if t.Kind.IsNamed() {
		t.Name = fmt.Sprintf("Type_%x", o.ID.Hash[:4])
		if o.ID.Count > 0 {
			t.Name += fmt.Sprint("_", o.ID.Index)
		}
	}
	r.body(t)
	if err := r.d.Err(); err != nil {
		return fmt.Errorf("the TypeObject %v: %w", o.ID, err)
	}
	return nil
}

func (r *objectReader) body(t *Type) {
	switch t.Kind {
	case KindAlias:
		r.d.Uint16()
		r.sized(func() { r.typeDetail(t) })
		t.Elem = r.element()
	case KindStruct:
		r.structure(t)
	case KindUnion:
		r.union(t)
	case KindEnum:
		r.enumerated(t)
	case KindBitmask:
		r.sized(func() { r.enumerated(t) })
	case KindBitset:
		r.sized(func() { r.bitset(t) })
	case KindSequence, KindArray, KindMap:
		r.collection(t)
	case kindAnnotation:
		// A peer may send the declaration of an annotation along. No sample needs it.
	default:
		r.d.Fail(fmt.Errorf("a %v has no TypeObject", t.Kind))
	}
}

func (r *objectReader) sized(body func()) {
	scope := r.d.BeginDelimited()
	body()
	r.d.End(scope)
}

func (r *objectReader) list(t *Type, read func(*Member)) {
	r.sized(func() {
		count := r.d.Length(8)
		if count > MaxMembers {
			r.d.Fail(fmt.Errorf("it has more than %d members", MaxMembers))
		}
		for ; count > 0 && r.d.Err() == nil; count-- {
			t.Members = append(t.Members, Member{})
			r.sized(func() { read(&t.Members[len(t.Members)-1]) })
		}
	})
}

func (r *objectReader) typeFlags(t *Type) {
	flags := r.d.Uint16()
	// With no flag at all, a type has the standard's default.
	t.Extensibility = Appendable
	if flags&7 != 0 {
		t.Extensibility = Extensibility(bits.TrailingZeros16(flags))
	}
	t.Nested = flags&flagNested != 0
	t.HashedIDs = flags&flagHashed != 0
}

func (r *objectReader) structure(t *Type) {
	r.typeFlags(t)
	r.sized(func() {
		t.Base = r.identifier(0)
		r.typeDetail(t)
	})
	r.list(t, func(m *Member) {
		r.commonMember(m)
		m.Default = false
		r.memberDetail(m, fmt.Sprint("member_", m.ID))
	})
}

func (r *objectReader) commonMember(m *Member) {
	m.ID = r.d.Uint32()
	flags := r.d.Uint16()
	m.TryConstruct = TryConstruct(max(flags&flagTryConstruct, 1) - 1)
	m.External = flags&flagExternal != 0
	m.Optional = flags&flagOptional != 0
	m.Key = flags&flagKey != 0
	m.MustUnderstand = flags&flagMustUnderstand != 0
	m.Default = flags&flagDefault != 0
	m.Type = r.identifier(0)
}

func (r *objectReader) union(t *Type) {
	r.typeFlags(t)
	r.sized(func() { r.typeDetail(t) })
	r.sized(func() {
		t.DiscriminatorKey = r.d.Uint16()&flagKey != 0
		t.Discriminator = r.identifier(0)
	})
	r.list(t, func(m *Member) {
		r.commonMember(m)
		m.Optional = false
		m.Key = false
		for range r.d.Length(4) {
			m.Labels = append(m.Labels, int64(r.d.Int32()))
		}
		r.memberDetail(m, fmt.Sprint("member_", m.ID))
	})
}

func (r *objectReader) enumerated(t *Type) {
	r.typeFlags(t)
	r.sized(func() {
		t.Bound = uint32(r.d.Uint16())
		r.typeDetail(t)
	})
	r.list(t, func(m *Member) {
		if t.Kind == KindBitmask {
			m.Value = int32(r.d.Uint16())
			r.d.Uint16()
		} else {
			r.sized(func() {
				m.Value = r.d.Int32()
				m.Default = r.d.Uint16()&flagDefault != 0 && len(t.Members) > 1
			})
		}
		r.memberDetail(m, fmt.Sprint(t.Name, "_", uint32(m.Value)))
	})
}

func (r *objectReader) bitset(t *Type) {
	r.d.Uint16()
	r.sized(func() { r.typeDetail(t) })
	r.list(t, func(m *Member) {
		m.Value = int32(r.d.Uint16())
		r.d.Uint16()
		m.Bits = r.d.Uint8()
		m.Type = Primitive(Kind(r.d.Uint8()))
		r.memberDetail(m, fmt.Sprint("field_", m.Value))
	})
}

// collection reads the object that a collection has when its element is annotated.
func (r *objectReader) collection(t *Type) {
	if t.Kind == KindArray && r.complete {
		defer r.d.End(r.d.BeginDelimited())
	}
	r.d.Uint16()
	r.sized(func() { r.bounds(t, true) })
	if t.Kind == KindMap {
		t.Key = r.element()
	}
	t.Elem = r.element()
}

func (r *objectReader) element() *Type {
	defer r.d.End(r.d.BeginDelimited())
	r.d.Uint16()
	return r.identifier(0)
}

func (r *objectReader) bounds(t *Type, large bool) {
	bound := func() uint32 {
		if large {
			return r.d.Uint32()
		}
		return uint32(r.d.Uint8())
	}
	if t.Kind != KindArray {
		t.Bound = bound()
		return
	}
	for range r.d.Length(1) {
		t.Dims = append(t.Dims, bound())
	}
}

// identifier reads any TypeIdentifier. It returns nil for that of no type.
func (r *objectReader) identifier(depth int) *Type {
	discriminator := r.d.Uint8()
	switch {
	case discriminator == idNone:
		return nil
	case Kind(discriminator).IsPrimitive():
		return Primitive(Kind(discriminator))
	case discriminator == idMinimal || discriminator == idComplete || discriminator == idComponent:
		return r.resolve(decodeHashedID(r.d, discriminator))
	case depth > MaxTypeDepth:
		r.d.Fail(fmt.Errorf("collections nest more than %d deep", MaxTypeDepth))
		return nil
	}
	t := &Type{}
	for kind, id := range plainIDs {
		if id == discriminator&^idLarge {
			t.Kind = kind
		}
	}
	if t.Kind == 0 {
		r.d.Fail(fmt.Errorf("unknown kind of type identifier 0x%02x", discriminator))
		return nil
	}
	if t.Kind >= KindSequence {
		r.d.Uint8()  // the equivalence kind
		r.d.Uint16() // the element's flags
	}
	r.bounds(t, discriminator&idLarge != 0)
	if t.Kind >= KindSequence {
		t.Elem = r.identifier(depth + 1)
	}
	if t.Kind == KindMap {
		r.d.Uint16()
		t.Key = r.identifier(depth + 1)
	}
	return t
}
