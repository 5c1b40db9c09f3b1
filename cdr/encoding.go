// Package cdr reads and writes the bytes of DDS samples: XCDR1 and XCDR2 in
// both byte orders, encapsulation headers, parameter lists and key hashes.
//
// An [Encoder] appends to a slice that the caller owns, and a [Decoder] reads
// from one. Both are plain values that allocate nothing.
package cdr

import (
	"errors"
	"fmt"
)

// Encoding is a version of the extended CDR rules together with a byte order.
type Encoding uint8

// The four encodings. The zero value is the one that every peer reads.
const (
	XCDR1   Encoding = iota // version 1, little-endian
	XCDR1BE                 // version 1, big-endian
	XCDR2                   // version 2, little-endian
	XCDR2BE                 // version 2, big-endian
)

// BigEndian reports whether the most significant byte comes first.
func (e Encoding) BigEndian() bool { return e&1 != 0 }

// Version2 reports whether e follows the rules of XCDR2.
func (e Encoding) Version2() bool { return e&2 != 0 }

// String returns the name of the constant.
func (e Encoding) String() string {
	return [...]string{"XCDR1", "XCDR1BE", "XCDR2", "XCDR2BE"}[e&3]
}

// padding is the number of bytes from offset to the next place where a value
// of the given size may start. XCDR2 never aligns to more than four.
func (e Encoding) padding(offset, size int) int {
	if size > 4 && e.Version2() {
		size = 4
	}
	return -offset & (size - 1)
}

// Form is how the outermost type of a payload is laid out.
type Form uint8

// The forms follow the extensibility of the type.
const (
	Plain         Form = iota // final
	Delimited                 // appendable; XCDR1 writes it as Plain
	ParameterList             // mutable, and all discovery data
)

// HeaderSize is the length of an encapsulation header.
const HeaderSize = 4

// Header is the encapsulation header that starts a serialized payload (RTPS 2.4, 10.2).
type Header struct {
	Encoding Encoding
	Form     Form
}

// Errors of the decoder. Returned errors wrap these.
var (
	ErrShort         = errors.New("data ends too soon")
	ErrEncapsulation = errors.New("unknown encapsulation")
	ErrString        = errors.New("string has no terminator")
	ErrLength        = errors.New("length is out of range")
)

// ID returns the representation identifier, such as 0x0003 for PL_CDR_LE.
func (h Header) ID() uint16 {
	var id uint16
	switch {
	case h.Encoding.Version2():
		id = 6 + 2*uint16(h.Form)
	case h.Form == ParameterList:
		id = 2
	}
	if !h.Encoding.BigEndian() {
		id++
	}
	return id
}

// Append appends the header, with no options set.
func (h Header) Append(dst []byte) []byte {
	return append(dst, 0, byte(h.ID()), 0, 0)
}

// ParseHeader splits a payload into its header and its body. The body excludes
// the padding that the header's options declare.
func ParseHeader(payload []byte) (Header, []byte, error) {
	if len(payload) < HeaderSize {
		return Header{}, nil, ErrShort
	}
	var h Header
	id := uint16(payload[0])<<8 | uint16(payload[1])
	// XTypes and RTPS number the XCDR2 forms differently. Both are read.
	switch id &^ 1 {
	case 0x00:
		h = Header{XCDR1, Plain}
	case 0x02:
		h = Header{XCDR1, ParameterList}
	case 0x06, 0x10:
		h = Header{XCDR2, Plain}
	case 0x08, 0x14:
		h = Header{XCDR2, Delimited}
	case 0x0a, 0x12:
		h = Header{XCDR2, ParameterList}
	default:
		return Header{}, nil, fmt.Errorf("%w 0x%04x", ErrEncapsulation, id)
	}
	if id&1 == 0 {
		h.Encoding |= XCDR1BE
	}
	body := payload[HeaderSize:]
	if padding := int(payload[3] & 3); padding <= len(body) {
		body = body[:len(body)-padding]
	}
	return h, body, nil
}
