package cdr

import (
	"encoding/binary"
	"math"
)

// Encoder appends CDR values to a slice. Each value is aligned relative to
// the place where the encoder started.
type Encoder struct {
	buf    []byte
	origin int
	header int // offset just past the encapsulation header; 0 when there is none
	enc    Encoding
	err    error
}

// NewEncoder returns an encoder that appends to dst, with no header.
func NewEncoder(dst []byte, enc Encoding) Encoder {
	return Encoder{buf: dst, origin: len(dst), enc: enc}
}

// NewPayloadEncoder appends an encapsulation header to dst and returns an
// encoder for the body. [Encoder.Finish] completes the payload.
func NewPayloadEncoder(dst []byte, enc Encoding, form Form) Encoder {
	dst = Header{enc, form}.Append(dst)
	return Encoder{buf: dst, origin: len(dst), header: len(dst), enc: enc}
}

// Encoding returns the encoding in use.
func (e *Encoder) Encoding() Encoding { return e.enc }

// Bytes returns the original slice with everything appended so far.
func (e *Encoder) Bytes() []byte { return e.buf }

// Err reports a parameter that was too long for its header.
func (e *Encoder) Err() error { return e.err }

// Finish pads a payload to a multiple of four, records the padding in its
// header and returns [Encoder.Bytes]. With no header it adds nothing.
func (e *Encoder) Finish() []byte {
	if e.header > 0 {
		padding := -(len(e.buf) - e.header) & 3
		e.buf[e.header-1] |= byte(padding)
		e.buf = append(e.buf, zeros[:padding]...)
	}
	return e.buf
}

var zeros [8]byte

// Align pads so that a value of size 1, 2, 4 or 8 may follow.
func (e *Encoder) Align(size int) {
	if n := e.enc.padding(len(e.buf)-e.origin, size); n > 0 {
		e.buf = append(e.buf, zeros[:n]...)
	}
}

// Bool writes a boolean.
func (e *Encoder) Bool(v bool) {
	var b uint8
	if v {
		b = 1
	}
	e.Uint8(b)
}

// Uint8 writes an octet.
func (e *Encoder) Uint8(v uint8) { e.buf = append(e.buf, v) }

// Uint16 writes an unsigned short.
func (e *Encoder) Uint16(v uint16) {
	e.Align(2)
	if e.enc.BigEndian() {
		e.buf = binary.BigEndian.AppendUint16(e.buf, v)
	} else {
		e.buf = binary.LittleEndian.AppendUint16(e.buf, v)
	}
}

// Uint32 writes an unsigned long.
func (e *Encoder) Uint32(v uint32) {
	e.Align(4)
	if e.enc.BigEndian() {
		e.buf = binary.BigEndian.AppendUint32(e.buf, v)
	} else {
		e.buf = binary.LittleEndian.AppendUint32(e.buf, v)
	}
}

// Uint64 writes an unsigned long long.
func (e *Encoder) Uint64(v uint64) {
	e.Align(8)
	if e.enc.BigEndian() {
		e.buf = binary.BigEndian.AppendUint64(e.buf, v)
	} else {
		e.buf = binary.LittleEndian.AppendUint64(e.buf, v)
	}
}

// Int8 writes an int8.
func (e *Encoder) Int8(v int8) { e.Uint8(uint8(v)) }

// Int16 writes a short.
func (e *Encoder) Int16(v int16) { e.Uint16(uint16(v)) }

// Int32 writes a long.
func (e *Encoder) Int32(v int32) { e.Uint32(uint32(v)) }

// Int64 writes a long long.
func (e *Encoder) Int64(v int64) { e.Uint64(uint64(v)) }

// Float32 writes a float.
func (e *Encoder) Float32(v float32) { e.Uint32(math.Float32bits(v)) }

// Float64 writes a double.
func (e *Encoder) Float64(v float64) { e.Uint64(math.Float64bits(v)) }

// Raw writes bytes as they are: an array of octets.
func (e *Encoder) Raw(b []byte) { e.buf = append(e.buf, b...) }

// Octets writes a sequence of octets: a length, then the bytes.
func (e *Encoder) Octets(b []byte) {
	e.Uint32(uint32(len(b)))
	e.Raw(b)
}

// Text writes a string: a length, the bytes and a terminator.
func (e *Encoder) Text(s string) {
	e.Uint32(uint32(len(s) + 1))
	e.buf = append(append(e.buf, s...), 0)
}

// Mark remembers an open length field, from a Begin call to its End call.
type Mark struct {
	body   int // offset just past the length field
	origin int // the alignment origin to restore
}

// BeginDelimited starts a value that XCDR2 prefixes with its size (DHEADER).
// In XCDR1 it writes nothing.
func (e *Encoder) BeginDelimited() Mark {
	if e.enc.Version2() {
		e.Uint32(0)
	}
	return Mark{body: len(e.buf)}
}

// EndDelimited fills in the size that [Encoder.BeginDelimited] left open.
func (e *Encoder) EndDelimited(m Mark) {
	if e.enc.Version2() {
		e.put32(m.body-4, uint32(len(e.buf)-m.body))
	}
}

func (e *Encoder) put16(at int, v uint16) {
	if e.enc.BigEndian() {
		binary.BigEndian.PutUint16(e.buf[at:], v)
	} else {
		binary.LittleEndian.PutUint16(e.buf[at:], v)
	}
}

func (e *Encoder) put32(at int, v uint32) {
	if e.enc.BigEndian() {
		binary.BigEndian.PutUint32(e.buf[at:], v)
	} else {
		binary.LittleEndian.PutUint32(e.buf[at:], v)
	}
}
