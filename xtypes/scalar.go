package xtypes

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"
)

func (e *encoder) number(n *node, v Value) {
	if !v.isNumber() {
		e.failf("%.40s is not a %v", v.String(), n.kind)
		return
	}
	switch n.kind {
	case KindBool:
		e.Bool(v.Bool())
	case KindFloat32:
		e.Float32(float32(v.Float()))
	case KindFloat64:
		e.Float64(v.Float())
	case KindFloat128:
		first, second := toQuad(v.Float())
		if !e.Encoding().BigEndian() {
			first, second = second, first
		}
		e.Uint64(first)
		e.Uint64(second)
	default:
		if !n.admits(v) {
			e.failf("%s is not a value of this %v", v.String(), n.kind)
		} else if n.kind == KindChar16 {
			e.bits(e.dialect.wideSize(), v.Uint())
		} else if n.kind.IsSigned() || n.kind == KindEnum {
			e.bits(n.size, uint64(v.Int()))
		} else {
			e.bits(n.size, v.Uint())
		}
	}
}

// admits reports whether the number v is in the range of a whole-number type.
func (n *node) admits(v Value) bool {
	spare := uint(64 - 8*n.size)
	switch {
	case v.shape == ShapeFloat && (v.Float() != math.Trunc(v.Float()) || math.Abs(v.Float()) >= 1<<63):
		return false
	case n.kind == KindEnum:
		return n.isEnumerator(v.Int())
	case n.kind.IsSigned():
		return v.Int()<<spare>>spare == v.Int() && (v.shape != ShapeUint || v.Int() >= 0)
	}
	return v.Uint()<<spare>>spare == v.Uint() && (v.shape == ShapeUint || v.Int() >= 0)
}

func (e *encoder) bits(size int, bits uint64) {
	switch size {
	case 1:
		e.Uint8(uint8(bits))
	case 2:
		e.Uint16(uint16(bits))
	case 4:
		e.Uint32(uint32(bits))
	default:
		e.Uint64(bits)
	}
}

func (d *decoder) bits(size int) uint64 {
	switch size {
	case 1:
		return uint64(d.Uint8())
	case 2:
		return uint64(d.Uint16())
	case 4:
		return uint64(d.Uint32())
	default:
		return d.Uint64()
	}
}

func (d *decoder) number(n *node, try TryConstruct) Value {
	switch n.kind {
	case KindBool:
		return Bool(d.Bool())
	case KindFloat32:
		return Float(float64(d.Float32()))
	case KindFloat64:
		return Float(d.Float64())
	case KindFloat128:
		first := d.Uint64()
		second := d.Uint64()
		if !d.Encoding().BigEndian() {
			first, second = second, first
		}
		if f, ok := fromExtended(first, second); ok && d.dialect.isFast() {
			return Float(f)
		}
		return Float(fromQuad(first, second))
	case KindChar16:
		return Uint(d.bits(d.dialect.wideSize()) & math.MaxUint16)
	}
	bits := d.bits(n.size)
	spare := uint(64 - 8*n.size)
	signed := int64(bits) << spare >> spare
	switch {
	case n.kind.IsSigned():
		return Int(signed)
	case n.kind != KindEnum:
		return Uint(bits)
	case n.isEnumerator(signed):
		return Int(signed)
	case n.isEnumerator(int64(bits)):
		return Int(int64(bits))
	case try != UseDefault:
		d.Fail(fmt.Errorf("%d is not a value of this enum", signed))
	}
	return Int(n.unset)
}

func (e *encoder) text(n *node, p unsafe.Pointer) {
	var s string
	switch {
	case p == nil || !e.shaped(n, p, ShapeString):
	case n.dynamic:
		s = (*Value)(p).Text()
	default:
		s = *(*string)(p)
	}
	length := len(s)
	if n.kind == KindWString {
		length = 0
		for _, r := range s {
			length += utf16.RuneLen(r)
		}
	}
	switch {
	case n.bound > 0 && length > n.bound:
		e.err = overBound(length, n.bound)
	case n.kind == KindString:
		e.Text(s)
	default:
		e.wideText(s, length)
	}
}

func (e *encoder) wideText(s string, units int) {
	if !e.dialect.isFast() {
		units *= 2
	}
	e.Uint32(uint32(units))
	for _, r := range s {
		if high, low := utf16.EncodeRune(r); high != utf8.RuneError {
			e.bits(e.dialect.wideSize(), uint64(high))
			r = low
		}
		e.bits(e.dialect.wideSize(), uint64(r))
	}
}

func (d *decoder) text(n *node, try TryConstruct) string {
	if n.kind == KindWString {
		return d.wideText(n, try)
	}
	b := d.TextBytes()
	return string(b[:d.kept(len(b), n.bound, try)])
}

// kept returns how much of a string to keep.
func (d *decoder) kept(length, bound int, try TryConstruct) int {
	switch {
	case bound == 0 || length <= bound:
		return length
	case try == Trim:
		return bound
	case try == Discard:
		d.Fail(overBound(length, bound))
	}
	return 0
}

func (d *decoder) wideText(n *node, try TryConstruct) string {
	size := d.dialect.wideSize()
	var units int
	if d.dialect.isFast() {
		units = d.Length(size)
	} else {
		units = d.Length(1) / size
	}
	kept := d.kept(units, n.bound, try)
	var s strings.Builder
	s.Grow(kept)
	for i := 0; i < kept; i++ {
		r := rune(d.bits(size))
		if utf16.IsSurrogate(r) && i+1 < kept {
			r = utf16.DecodeRune(r, rune(d.bits(size)))
			i++
		}
		s.WriteRune(r)
	}
	d.Raw((units - kept) * size)
	return s.String()
}

// A long double is IEEE 754 binary128 on the wire, and a float64 in memory.
const (
	quadBias        = 16383
	quadMaxExponent = 0x7fff
)

func toQuad(f float64) (high, low uint64) {
	sign := math.Float64bits(f) & (1 << 63)
	switch {
	case f == 0:
		return sign, 0
	case math.IsInf(f, 0):
		return sign | quadMaxExponent<<48, 0
	case math.IsNaN(f):
		return quadMaxExponent<<48 | 1<<47, 0
	}
	fraction, exponent := math.Frexp(f)
	mantissa := math.Float64bits(fraction) & (1<<52 - 1)
	return sign | uint64(exponent-1+quadBias)<<48 | mantissa>>4, mantissa << 60
}

func fromQuad(high, low uint64) float64 {
	sign := high & (1 << 63)
	exponent := int(high >> 48 & quadMaxExponent)
	mantissa := high&(1<<48-1)<<4 | low>>60
	if exponent == quadMaxExponent && mantissa|low != 0 {
		return math.NaN()
	}
	return math.Ldexp(math.Float64frombits(sign|1023<<52|mantissa), exponent-quadBias)
}

// fromExtended reads the 80 bits of an x86 long double, which Fast DDS sends as
// they lie in memory. It reports false for bytes that make sense as binary128.
func fromExtended(high, low uint64) (float64, bool) {
	inRange := func(exponent uint64) bool { return exponent > quadBias-1023 && exponent <= quadBias+1023 }
	exponent := high & quadMaxExponent
	f := math.Ldexp(float64(low), int(exponent)-quadBias-63)
	if high&(1<<15) != 0 {
		f = -f
	}
	return f, low>>63 == 1 && inRange(exponent) && !inRange(high>>48&quadMaxExponent)
}
