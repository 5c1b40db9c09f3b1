package xtypes

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"unsafe"
)

// Value is a sample, or a part of one, whose type is known only at run time.
// The zero Value is absent: an unset optional member, or else the default of
// its type. A Value does not record its type.
//
//	boolean                          Bool
//	signed integers, enums           Int
//	unsigned integers, characters,
//	bitmasks, bitsets                Uint
//	floating-point numbers           Float
//	string, wstring                  String
//	sequences and arrays of octets   Bytes
//	other sequences and arrays       List, nested for each dimension
//	struct                           List, in the order of Type.Fields
//	map                              List of List(key, value)
//	union                            Union
//
// Accessors never panic: on a value of another shape they return zero.
type Value struct {
	_     [0]func() // == would compare addresses
	ptr   unsafe.Pointer
	num   uint64 // the number, the length or the discriminator
	shape Shape
}

// Shape tells which constructor made a [Value].
type Shape uint8

// The shapes, each named after its constructor.
const (
	ShapeAbsent Shape = iota
	ShapeBool
	ShapeInt
	ShapeUint
	ShapeFloat
	ShapeString
	ShapeBytes
	ShapeList
	ShapeUnion
)

// Bool returns a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{shape: ShapeBool, num: 1}
	}
	return Value{shape: ShapeBool}
}

// Int returns a signed integer or an enumerator.
func Int(n int64) Value { return Value{shape: ShapeInt, num: uint64(n)} }

// Uint returns an unsigned integer, a character or a set of bits.
func Uint(n uint64) Value { return Value{shape: ShapeUint, num: n} }

// Float returns a floating-point value.
func Float(f float64) Value { return Value{shape: ShapeFloat, num: math.Float64bits(f)} }

// String returns a string value.
func String(s string) Value {
	return Value{shape: ShapeString, ptr: unsafe.Pointer(unsafe.StringData(s)), num: uint64(len(s))}
}

// Bytes returns a sequence or array of octets. It does not copy b.
func Bytes(b []byte) Value {
	return Value{shape: ShapeBytes, ptr: unsafe.Pointer(unsafe.SliceData(b)), num: uint64(len(b))}
}

// List returns a struct or a collection. It does not copy items. Members that
// a struct's list is too short for are absent.
func List(items ...Value) Value {
	return Value{shape: ShapeList, ptr: unsafe.Pointer(unsafe.SliceData(items)), num: uint64(len(items))}
}

// Union returns a union whose discriminator selects branch.
func Union(discriminator int64, branch Value) Value {
	return Value{shape: ShapeUnion, ptr: unsafe.Pointer(&branch), num: uint64(discriminator)}
}

// Shape tells which constructor made v.
func (v Value) Shape() Shape { return v.shape }

// IsZero reports whether v is absent.
func (v Value) IsZero() bool { return v.shape == ShapeAbsent }

func (v Value) isNumber() bool { return v.shape >= ShapeBool && v.shape <= ShapeFloat }

// Bool reports whether v is true, or a number other than zero.
func (v Value) Bool() bool { return v.Float() != 0 }

// Int returns any number as a signed integer.
func (v Value) Int() int64 {
	if v.shape == ShapeFloat {
		return int64(v.Float())
	}
	return int64(v.Uint())
}

// Uint returns any number as an unsigned integer.
func (v Value) Uint() uint64 {
	switch {
	case v.shape == ShapeFloat:
		return uint64(v.Float())
	case v.isNumber():
		return v.num
	}
	return 0
}

// Float returns any number as a floating-point one.
func (v Value) Float() float64 {
	switch v.shape {
	case ShapeFloat:
		return math.Float64frombits(v.num)
	case ShapeInt:
		return float64(int64(v.num))
	case ShapeUint, ShapeBool:
		return float64(v.num)
	default:
		return 0
	}
}

// Text returns the content of a string.
func (v Value) Text() string {
	if v.shape != ShapeString {
		return ""
	}
	return unsafe.String((*byte)(v.ptr), v.num)
}

// Bytes returns the octets of a [Bytes] value, without copying them.
func (v Value) Bytes() []byte {
	if v.shape != ShapeBytes {
		return nil
	}
	return unsafe.Slice((*byte)(v.ptr), v.num)
}

// Items returns the items of a [List]. Setting one changes v.
func (v Value) Items() []Value {
	if v.shape != ShapeList {
		return nil
	}
	return unsafe.Slice((*Value)(v.ptr), v.num)
}

// Len returns the length of a list, of octets or of a string.
func (v Value) Len() int {
	if v.shape < ShapeString || v.shape > ShapeList {
		return 0
	}
	return int(v.num)
}

// At returns item i of a list or of octets, which is absent if there is none.
func (v Value) At(i int) Value {
	switch {
	case i < 0 || i >= v.Len() || v.shape == ShapeString:
		return Value{}
	case v.shape == ShapeBytes:
		return Uint(uint64(v.Bytes()[i]))
	}
	return v.Items()[i]
}

// Union returns the discriminator and the branch of a union.
func (v Value) Union() (discriminator int64, branch Value) {
	if v.shape != ShapeUnion {
		return 0, Value{}
	}
	return int64(v.num), *(*Value)(v.ptr)
}

// Equal reports whether v and w have the same shape and content. NaN equals itself.
func (v Value) Equal(w Value) bool {
	if v.shape != w.shape || v.num != w.num {
		return false
	}
	switch v.shape {
	case ShapeString, ShapeBytes:
		return unsafe.String((*byte)(v.ptr), v.num) == unsafe.String((*byte)(w.ptr), w.num)
	case ShapeList:
		return slices.EqualFunc(v.Items(), w.Items(), Value.Equal)
	case ShapeUnion:
		return (*Value)(v.ptr).Equal(*(*Value)(w.ptr))
	default:
		return true
	}
}

// String formats v for people. [Value.Text] returns the content of a string.
func (v Value) String() string {
	switch v.shape {
	case ShapeBool:
		return strconv.FormatBool(v.Bool())
	case ShapeInt:
		return strconv.FormatInt(v.Int(), 10)
	case ShapeUint:
		return strconv.FormatUint(v.num, 10)
	case ShapeFloat:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	case ShapeString:
		return strconv.Quote(v.Text())
	case ShapeBytes:
		return fmt.Sprintf("0x%x", v.Bytes())
	case ShapeList:
		return fmt.Sprint(v.Items())
	case ShapeUnion:
		discriminator, branch := v.Union()
		return fmt.Sprintf("%d:%v", discriminator, branch)
	default:
		return "absent"
	}
}
