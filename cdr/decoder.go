package cdr

import (
	"encoding/binary"
	"math"
)

// Decoder reads CDR values from a slice. After the first failure every read
// returns zero, so a caller reads all its fields and checks [Decoder.Err] once.
// Slices that it returns point into the input.
type Decoder struct {
	buf    []byte // cut to the end of the innermost open scope
	pos    int
	origin int
	enc    Encoding
	err    error
}

// NewDecoder returns a decoder for data that has no encapsulation header.
func NewDecoder(data []byte, enc Encoding) Decoder {
	return Decoder{buf: data, enc: enc}
}

// NewPayloadDecoder returns a decoder for the body of a payload, in the
// encoding that its header names. A bad header is the decoder's error.
func NewPayloadDecoder(payload []byte) Decoder {
	h, body, err := ParseHeader(payload)
	if h.Form == ParameterList && !h.Encoding.Version2() {
		// A list ends at its sentinel, whatever the options say.
		body = payload[HeaderSize:]
	}
	return Decoder{buf: body, enc: h.Encoding, err: err}
}

// Encoding returns the encoding in use.
func (d *Decoder) Encoding() Encoding { return d.enc }

// Err returns the first failure.
func (d *Decoder) Err() error { return d.err }

// Fail stops the decoder with err, unless it has failed already.
func (d *Decoder) Fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.pos = len(d.buf)
}

// Offset returns the number of bytes read.
func (d *Decoder) Offset() int { return d.pos }

// Remaining returns the number of unread bytes in the innermost scope.
func (d *Decoder) Remaining() int { return len(d.buf) - d.pos }

// Align skips the padding before a value of size 1, 2, 4 or 8.
func (d *Decoder) Align(size int) {
	d.pos = min(d.pos+d.enc.padding(d.pos-d.origin, size), len(d.buf))
}

// Raw reads n bytes: an array of octets. It returns nil on failure.
func (d *Decoder) Raw(n int) []byte {
	if n < 0 || n > len(d.buf)-d.pos {
		d.Fail(ErrShort)
		return nil
	}
	d.pos += n
	return d.buf[d.pos-n : d.pos : d.pos]
}

func (d *Decoder) scalar(size int) []byte {
	at := d.pos + d.enc.padding(d.pos-d.origin, size)
	if at+size > len(d.buf) {
		d.Fail(ErrShort)
		return zeros[:]
	}
	d.pos = at + size
	return d.buf[at:]
}

// Bool reads a boolean. Any value but zero is true.
func (d *Decoder) Bool() bool { return d.Uint8() != 0 }

// Uint8 reads an octet.
func (d *Decoder) Uint8() uint8 { return d.scalar(1)[0] }

// Uint16 reads an unsigned short.
func (d *Decoder) Uint16() uint16 {
	if d.enc.BigEndian() {
		return binary.BigEndian.Uint16(d.scalar(2))
	}
	return binary.LittleEndian.Uint16(d.scalar(2))
}

// Uint32 reads an unsigned long.
func (d *Decoder) Uint32() uint32 {
	if d.enc.BigEndian() {
		return binary.BigEndian.Uint32(d.scalar(4))
	}
	return binary.LittleEndian.Uint32(d.scalar(4))
}

// Uint64 reads an unsigned long long.
func (d *Decoder) Uint64() uint64 {
	if d.enc.BigEndian() {
		return binary.BigEndian.Uint64(d.scalar(8))
	}
	return binary.LittleEndian.Uint64(d.scalar(8))
}

// Int8 reads an int8.
func (d *Decoder) Int8() int8 { return int8(d.Uint8()) }

// Int16 reads a short.
func (d *Decoder) Int16() int16 { return int16(d.Uint16()) }

// Int32 reads a long.
func (d *Decoder) Int32() int32 { return int32(d.Uint32()) }

// Int64 reads a long long.
func (d *Decoder) Int64() int64 { return int64(d.Uint64()) }

// Float32 reads a float.
func (d *Decoder) Float32() float32 { return math.Float32frombits(d.Uint32()) }

// Float64 reads a double.
func (d *Decoder) Float64() float64 { return math.Float64frombits(d.Uint64()) }

// Length reads the length of a sequence whose elements take at least
// elementSize bytes each. It fails when the data cannot hold that many, so the
// result is safe to allocate from.
func (d *Decoder) Length(elementSize int) int {
	n := d.Uint32()
	if uint64(n)*uint64(max(elementSize, 1)) > uint64(d.Remaining()) {
		d.Fail(ErrShort)
		return 0
	}
	return int(n)
}

// Octets reads a sequence of octets.
func (d *Decoder) Octets() []byte { return d.Raw(d.Length(1)) }

// TextBytes reads a string without copying it, and drops its terminator.
// A length of zero, which some peers write, is the empty string.
func (d *Decoder) TextBytes() []byte {
	b := d.Octets()
	if len(b) == 0 {
		return nil
	}
	if b[len(b)-1] != 0 {
		d.Fail(ErrString)
		return nil
	}
	return b[:len(b)-1]
}

// Text reads a string into memory of its own.
func (d *Decoder) Text() string { return string(d.TextBytes()) }

// Scope is a part of the input whose size is known. While it is open the
// decoder cannot read past it.
type Scope struct {
	outer  int // the length to restore; negative for a scope with no size
	origin int
}

// BeginDelimited enters a value that XCDR2 prefixes with its size (DHEADER).
// In XCDR1 it reads nothing.
func (d *Decoder) BeginDelimited() Scope {
	if !d.enc.Version2() {
		return Scope{outer: -1}
	}
	return d.enter(d.Length(1))
}

func (d *Decoder) enter(size int) Scope {
	s := Scope{outer: len(d.buf), origin: d.origin}
	if size < 0 || size > d.Remaining() {
		d.Fail(ErrShort)
		return s
	}
	d.buf = d.buf[:d.pos+size]
	return s
}

// End skips what is unread of a scope and leaves it.
func (d *Decoder) End(s Scope) {
	if s.outer < 0 || d.err != nil {
		return
	}
	d.pos = len(d.buf)
	d.buf = d.buf[:s.outer]
	d.origin = s.origin
}
