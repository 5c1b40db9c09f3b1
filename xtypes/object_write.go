package xtypes

import (
	"cmp"
	"crypto/md5"
	"math"
	"slices"

	"github.com/ddsmond/ddsmond/cdr"
)

// The flags of a member in a TypeObject. The lowest two bits are its TryConstruct, from 1.
const (
	flagDiscard        = 1
	flagTryConstruct   = 3
	flagExternal       = 1 << 2
	flagOptional       = 1 << 3
	flagMustUnderstand = 1 << 4
	flagKey            = 1 << 5
	flagDefault        = 1 << 6
)

// The flags of a type. The lowest three bits are its Extensibility, a bit each.
const (
	flagNested = 1 << 3
	flagHashed = 1 << 4
)

func flagIf(set bool, flag uint16) uint16 {
	if set {
		return flag
	}
	return 0
}

// hashedName is all that a minimal TypeObject keeps of a name.
func (m *Member) hashedName() [4]byte {
	if m.nameHash != nil {
		return *m.nameHash
	}
	sum := md5.Sum([]byte(m.Name))
	return [4]byte(sum[:])
}

type objectWriter struct {
	cdr.Encoder
	dialect  Dialect
	complete bool
	ids      map[*Type]TypeID
}

// sized writes an appendable struct, or a sequence of them.
func (w *objectWriter) sized(body func()) {
	mark := w.BeginDelimited()
	body()
	w.EndDelimited(mark)
}

func (w *objectWriter) list(members []Member, write func(*Member)) {
	w.sized(func() {
		w.Uint32(uint32(len(members)))
		for i := range members {
			w.sized(func() { write(&members[i]) })
		}
	})
}

func (w *objectWriter) object(t *Type) []byte {
	w.Encoder = cdr.NewEncoder(nil, cdr.XCDR2)
	w.sized(func() {
		w.Uint8(TypeID{Complete: w.complete}.equivalence())
		w.Uint8(uint8(t.Kind))
		switch t.Kind {
		case KindAlias:
			w.alias(t)
		case KindStruct:
			w.structure(t)
		case KindUnion:
			w.union(t)
		case KindEnum:
			w.enumerated(t)
		case KindBitmask:
			w.sized(func() { w.enumerated(t) })
		default:
			w.sized(func() { w.bitset(t) })
		}
	})
	return w.Bytes()
}

func (w *objectWriter) typeFlags(t *Type) {
	w.Uint16(1<<min(t.Extensibility, Mutable) | flagIf(t.Nested, flagNested) | flagIf(t.HashedIDs, flagHashed))
}

// noAnnotations writes two absent optionals: built-in annotations and custom ones.
func (w *objectWriter) noAnnotations() {
	if w.complete {
		w.Bool(false)
		w.Bool(false)
	}
}

func (w *objectWriter) typeDetail(t *Type) {
	w.noAnnotations()
	if w.complete {
		w.Text(t.Name)
	}
}

func (w *objectWriter) alias(t *Type) {
	w.Uint16(0)
	w.sized(func() { w.typeDetail(t) })
	w.sized(func() {
		w.Uint16(0)
		w.identifier(t.Elem)
		w.noAnnotations()
	})
}

func (w *objectWriter) structure(t *Type) {
	w.typeFlags(t)
	w.sized(func() {
		w.identifier(t.Base)
		w.typeDetail(t)
	})
	w.list(t.Members, func(m *Member) {
		w.commonMember(m)
		w.memberDetail(m)
	})
}

func (w *objectWriter) commonMember(m *Member) {
	understood := m.MustUnderstand || m.Key && w.dialect == Cyclone010
	w.Uint32(m.ID)
	w.Uint16(uint16(min(m.TryConstruct, Trim)+1) | flagIf(m.External, flagExternal) | flagIf(m.Optional, flagOptional) |
		flagIf(understood, flagMustUnderstand) | flagIf(m.Key, flagKey) | flagIf(m.Default, flagDefault))
	w.identifier(m.Type)
}

func (w *objectWriter) union(t *Type) {
	w.typeFlags(t)
	w.sized(func() { w.typeDetail(t) })
	w.sized(func() {
		w.Uint16(flagDiscard | flagMustUnderstand | flagIf(t.DiscriminatorKey, flagKey))
		w.identifier(t.Discriminator)
		w.noAnnotations()
	})
	w.list(t.Fields(), func(m *Member) {
		w.commonMember(m)
		w.Uint32(uint32(len(m.Labels)))
		for _, label := range m.Labels {
			w.Int32(int32(label))
		}
		w.memberDetail(m)
	})
}

func byValue(members []Member) []Member {
	return slices.SortedFunc(slices.Values(members), func(a, b Member) int { return cmp.Compare(a.Value, b.Value) })
}

func (w *objectWriter) enumerated(t *Type) {
	w.Uint16(1 << min(t.Extensibility, Appendable))
	w.sized(func() {
		w.Uint16(uint16(t.BitBound()))
		w.typeDetail(t)
	})
	unset := t.DefaultNumber()
	w.list(byValue(t.Members), func(m *Member) {
		if t.Kind == KindBitmask {
			w.Uint16(uint16(m.Value))
			w.Uint16(0)
		} else {
			w.sized(func() {
				w.Int32(m.Value)
				w.Uint16(flagIf(int64(m.Value) == unset && w.dialect != Cyclone010, flagDefault))
			})
		}
		w.memberDetail(m)
	})
}

func (w *objectWriter) bitset(t *Type) {
	w.Uint16(0)
	w.sized(func() { w.typeDetail(t) })
	w.list(byValue(t.Fields()), func(m *Member) {
		w.Uint16(uint16(m.Value))
		w.Uint16(0)
		w.Uint8(m.Bits)
		w.Uint8(w.primitive(m.Type.Resolve().Kind))
		w.memberDetail(m)
	})
}

func (w *objectWriter) primitive(k Kind) uint8 {
	if w.dialect == Cyclone010 {
		k = k.older()
	}
	return uint8(k)
}

// older returns the kind that stood for k before XTypes had 8-bit integers.
func (k Kind) older() Kind {
	switch k {
	case KindInt8:
		return KindChar8
	case KindUint8:
		return KindByte
	}
	return k
}

// identifier writes the TypeIdentifier of any type.
func (w *objectWriter) identifier(t *Type) {
	if t == nil || t.Kind.IsNamed() {
		w.ids[t].Encode(&w.Encoder)
		return
	}
	if t.Kind.IsPrimitive() {
		w.Uint8(w.primitive(t.Kind))
		return
	}
	bounds := []uint32{t.Bound}
	size := uint64(1)
	if t.Kind == KindArray {
		bounds = t.Dims
	}
	for _, bound := range bounds {
		size *= uint64(bound)
	}
	// Cyclone DDS 0.10 goes by the number of elements, not by each dimension.
	large := slices.Max(bounds) > math.MaxUint8 || w.dialect == Cyclone010 && size > math.MaxUint8
	w.Uint8(plainIDs[t.Kind] | uint8(flagIf(large, idLarge)))
	if t.Kind >= KindSequence {
		w.collectionHeader(t)
	}
	for _, bound := range bounds {
		if large {
			w.Uint32(bound)
		} else {
			w.Uint8(uint8(bound))
		}
	}
	if t.Kind >= KindSequence {
		w.identifier(t.Elem)
	}
	if t.Kind == KindMap {
		w.Uint16(flagDiscard)
		w.identifier(t.Key)
	}
}

var plainIDs = map[Kind]uint8{KindString: idString, KindWString: idWString, KindSequence: idSequence, KindArray: idArray, KindMap: idMap}

func (w *objectWriter) collectionHeader(t *Type) {
	if len(declaredParts(t)) == 0 {
		w.Uint8(idBoth)
	} else {
		w.Uint8(TypeID{Complete: w.complete}.equivalence())
	}
	w.Uint16(flagDiscard)
	if t.Kind == KindArray {
		w.Uint32(uint32(len(t.Dims)))
	}
}
