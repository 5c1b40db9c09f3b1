package cdr

import (
	"fmt"
	"math"
)

// Identifiers with a meaning of their own in the parameter lists of RTPS.
const (
	pidPad      = 0x0000
	pidSentinel = 0x0001
)

// Param is one entry of an RTPS parameter list, as used by discovery data and
// inline QoS. The members of mutable user types are read with
// [Decoder.NextMember] instead: there, ids 0 and 1 are ordinary.
type Param struct {
	// ID is the parameter id with its vendor (0x8000) and must-understand
	// (0x4000) bits.
	ID uint16
	// Value includes any trailing padding.
	Value    []byte
	Encoding Encoding
}

// Decoder returns a decoder for the value.
func (p Param) Decoder() Decoder { return NewDecoder(p.Value, p.Encoding) }

// NextParam reads the next parameter, skipping padding entries (RTPS 2.4, 9.4.2.11). It returns false at the sentinel
// and on failure; a list with no sentinel is a failure.
func (d *Decoder) NextParam() (Param, bool) {
	for {
		d.Align(4)
		id := d.Uint16()
		size := d.Uint16()
		if id == pidSentinel {
			return Param{}, false
		}
		value := d.Raw(int(size))
		if d.err != nil {
			return Param{}, false
		}
		if id != pidPad {
			return Param{ID: id, Value: value, Encoding: d.enc}, true
		}
	}
}

// BeginParam starts a parameter of an RTPS parameter list.
func (e *Encoder) BeginParam(id uint16) Mark {
	e.Align(4)
	e.Uint16(id)
	e.Uint16(0)
	m := Mark{body: len(e.buf), origin: e.origin}
	e.origin = len(e.buf)
	return m
}

// EndParam pads the parameter and fills in its length. One that is too long
// for the 16-bit field is left out, and [Encoder.Err] says so.
func (e *Encoder) EndParam(m Mark) {
	e.Align(4)
	e.origin = m.origin
	size := len(e.buf) - m.body
	if size > math.MaxUint16 {
		e.buf = e.buf[:m.body-4]
		e.err = fmt.Errorf("parameter of %d bytes: %w", size, ErrLength)
		return
	}
	e.put16(m.body-2, uint16(size))
}

// Param writes a whole parameter whose value is already encoded.
func (e *Encoder) Param(id uint16, value []byte) {
	m := e.BeginParam(id)
	e.Raw(value)
	e.EndParam(m)
}

// Sentinel ends an RTPS parameter list.
func (e *Encoder) Sentinel() { e.Param(pidSentinel, nil) }
