package xtypes

import (
	"crypto/md5"
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/cdr"
)

// The discriminators of a TypeIdentifier, beyond the kinds of the primitives.
// Each "large" form follows its small one.
const (
	idNone      = 0x00
	idString    = 0x70
	idWString   = 0x72
	idSequence  = 0x80
	idArray     = 0x90
	idMap       = 0xa0
	idComponent = 0xb0
	idMinimal   = 0xf1
	idComplete  = 0xf2
	idBoth      = 0xf3
	idLarge     = 1
)

// TypeID identifies a declared type by the hash of its [TypeObject]. The zero
// value identifies none.
type TypeID struct {
	// Complete tells the form with names from the minimal one.
	Complete bool
	Hash     [14]byte
	// Types that refer to each other in a cycle share one hash. Count is their
	// number and Index, from 1, picks one. Both are 0 for any other type.
	Count, Index int32
}

// IsZero reports whether id identifies no type.
func (id TypeID) IsZero() bool { return id == TypeID{} }

// String returns the hash in hex, with the index of a type in a cycle.
func (id TypeID) String() string {
	if id.Count > 0 {
		return fmt.Sprintf("%x/%d", id.Hash, id.Index)
	}
	return fmt.Sprintf("%x", id.Hash)
}

func (id TypeID) equivalence() uint8 {
	if id.Complete {
		return idComplete
	}
	return idMinimal
}

func hashOf(data []byte) [14]byte {
	sum := md5.Sum(data)
	return [14]byte(sum[:])
}

// Encode writes id as a TypeIdentifier. The encoder must use XCDR2.
func (id TypeID) Encode(e *cdr.Encoder) {
	switch {
	case id.IsZero():
		e.Uint8(idNone)
	case id.Count == 0:
		e.Uint8(id.equivalence())
		e.Raw(id.Hash[:])
	default:
		e.Uint8(idComponent)
		mark := e.BeginDelimited()
		e.Uint8(id.equivalence())
		e.Raw(id.Hash[:])
		e.Int32(id.Count)
		e.Int32(id.Index)
		e.EndDelimited(mark)
	}
}

// DecodeTypeID reads a TypeIdentifier. One that spells out its type, as that of
// a string does, gives the zero TypeID.
func DecodeTypeID(d *cdr.Decoder) TypeID {
	var id TypeID
	r := objectReader{d: d, resolve: func(found TypeID) *Type { id = found; return nil }}
	if r.identifier(0) != nil {
		return TypeID{}
	}
	return id
}

func decodeHashedID(d *cdr.Decoder, discriminator uint8) TypeID {
	var id TypeID
	if discriminator != idComponent {
		id.Complete = discriminator == idComplete
		copy(id.Hash[:], d.Raw(len(id.Hash)))
		return id
	}
	scope := d.BeginDelimited()
	id.Complete = d.Uint8() == idComplete
	copy(id.Hash[:], d.Raw(len(id.Hash)))
	id.Count = d.Int32()
	id.Index = d.Int32()
	d.End(scope)
	if id.Count < 1 || id.Count > MaxTypes || id.Index < 0 || id.Index > id.Count {
		d.Fail(errors.New("a type's place in its cycle is out of range"))
	}
	return id
}

// TypeObject is the serialized definition of one declared type.
type TypeObject struct {
	ID TypeID
	// Data is a TypeObject in XCDR2, with the size that starts it.
	Data      []byte
	BigEndian bool
}

// Encode writes o as a TypeIdentifierTypeObjectPair. The encoder must use
// XCDR2, in the byte order of o.
func (o TypeObject) Encode(e *cdr.Encoder) {
	o.ID.Encode(e)
	e.Align(4)
	e.Raw(o.Data)
}

// DecodeTypeObject reads a TypeIdentifierTypeObjectPair into memory of its own.
func DecodeTypeObject(d *cdr.Decoder) TypeObject {
	o := TypeObject{ID: DecodeTypeID(d), BigEndian: d.Encoding().BigEndian()}
	e := cdr.NewEncoder(nil, d.Encoding())
	e.Octets(d.Octets())
	o.Data = e.Bytes()
	return o
}

// objectPrefix is the size, the equivalence kind, the type's kind and two bytes
// more, after which a TypeObject and its bare form are alike.
const objectPrefix = 8

// Bare returns the CompleteTypeObject or MinimalTypeObject within o, serialized
// on its own.
func (o TypeObject) Bare() []byte {
	if len(o.Data) < objectPrefix {
		return nil
	}
	return append([]byte{o.Data[5], 0}, o.Data[6:]...)
}

// BareTypeObject undoes [TypeObject.Bare], for little-endian bytes.
func BareTypeObject(id TypeID, bare []byte) TypeObject {
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	if len(bare) >= 2 {
		e.Octets(append([]byte{id.equivalence(), bare[0]}, bare[2:]...))
	}
	return TypeObject{ID: id, Data: e.Bytes()}
}
