package xtypes

import "fmt"

// Kind is the sort of a type. The numbers are those of a TypeObject.
type Kind uint8

// The kinds of XTypes 1.3.
const (
	KindBool     Kind = 0x01
	KindByte     Kind = 0x02
	KindInt16    Kind = 0x03
	KindInt32    Kind = 0x04
	KindInt64    Kind = 0x05
	KindUint16   Kind = 0x06
	KindUint32   Kind = 0x07
	KindUint64   Kind = 0x08
	KindFloat32  Kind = 0x09
	KindFloat64  Kind = 0x0a
	KindFloat128 Kind = 0x0b
	KindInt8     Kind = 0x0c
	KindUint8    Kind = 0x0d
	KindChar8    Kind = 0x10
	KindChar16   Kind = 0x11
	KindString   Kind = 0x20
	KindWString  Kind = 0x21
	KindAlias    Kind = 0x30
	KindEnum     Kind = 0x40
	KindBitmask  Kind = 0x41
	KindStruct   Kind = 0x51
	KindUnion    Kind = 0x52
	KindBitset   Kind = 0x53
	KindSequence Kind = 0x60
	KindArray    Kind = 0x61
	KindMap      Kind = 0x62
)

var kinds = [256]struct {
	name string
	size int // of a primitive, in bytes
}{
	KindBool: {"boolean", 1}, KindByte: {"octet", 1}, KindChar8: {"char", 1}, KindChar16: {"wchar", 2},
	KindInt8: {"int8", 1}, KindInt16: {"int16", 2}, KindInt32: {"int32", 4}, KindInt64: {"int64", 8},
	KindUint8: {"uint8", 1}, KindUint16: {"uint16", 2}, KindUint32: {"uint32", 4}, KindUint64: {"uint64", 8},
	KindFloat32: {"float", 4}, KindFloat64: {"double", 8}, KindFloat128: {"long double", 16},
	KindString: {name: "string"}, KindWString: {name: "wstring"}, KindAlias: {name: "typedef"},
	KindEnum: {name: "enum"}, KindBitmask: {name: "bitmask"}, KindBitset: {name: "bitset"},
	KindStruct: {name: "struct"}, KindUnion: {name: "union"},
	KindSequence: {name: "sequence"}, KindArray: {name: "array"}, KindMap: {name: "map"},
}

// String returns the kind as IDL spells it.
func (k Kind) String() string {
	if name := kinds[k].name; name != "" {
		return name
	}
	return fmt.Sprintf("kind 0x%02x", uint8(k))
}

// Size returns the bytes that a primitive takes, and 0 for any other kind.
func (k Kind) Size() int { return kinds[k].size }

// IsPrimitive reports whether k is a boolean, a number or a character.
func (k Kind) IsPrimitive() bool { return k.Size() > 0 }

// IsSigned reports whether k is a signed integer.
func (k Kind) IsSigned() bool { return k == KindInt8 || k >= KindInt16 && k <= KindInt64 }

// IsUnsigned reports whether k is an unsigned integer or an octet.
func (k Kind) IsUnsigned() bool { return k.IsOctet() || k >= KindUint16 && k <= KindUint64 }

// IsOctet reports whether a collection of k is held as [Bytes].
func (k Kind) IsOctet() bool { return k == KindByte || k == KindUint8 }

// IsFloat reports whether k is a floating-point number.
func (k Kind) IsFloat() bool { return k >= KindFloat32 && k <= KindFloat128 }

// IsNamed reports whether a type of this kind is declared with a name.
func (k Kind) IsNamed() bool { return k >= KindAlias && k <= KindBitset }

// isDiscrete reports whether values of the kind are whole numbers.
func (k Kind) isDiscrete() bool {
	return k.IsPrimitive() && !k.IsFloat() || k == KindEnum || k == KindBitmask
}

// Extensibility says how a type may change between versions.
type Extensibility uint8

// The zero value is what Cyclone DDS gives a type with no annotation.
const (
	Final      Extensibility = iota // never
	Appendable                      // by members at its end
	Mutable                         // by members anywhere, matched by id
)

// String returns the name of the IDL annotation.
func (e Extensibility) String() string {
	return [...]string{"final", "appendable", "mutable"}[min(e, Mutable)]
}

// TryConstruct says what a reader does with a string or sequence that is over
// its bound, or with an enumerator that it does not know.
type TryConstruct uint8

// The choices of the @try_construct annotation.
const (
	Discard    TryConstruct = iota // refuse the sample
	UseDefault                     // take the member's default
	Trim                           // keep what fits
)
