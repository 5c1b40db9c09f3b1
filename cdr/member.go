package cdr

import "math"

// MaxMemberID is the largest id that a member header can carry.
const MaxMemberID = 0x0fffffff

// The member headers of XCDR1.
const (
	pidMask           = 0x3fff
	pidImplementation = 0x8000
	pidMustUnderstand = 0x4000
	pidFirstReserved  = 0x3f00
	pidExtended       = 0x3f01
	pidListEnd        = 0x3f02
	extendedSize      = 8
)

// The member header of XCDR2 (EMHEADER).
const (
	emMustUnderstand = 1 << 31
	emCodeShift      = 28
)

// LengthCode says how an XCDR2 member header gives the size of its member (XTypes 1.3, 7.4.3.4.2).
type LengthCode uint8

// With the last three codes the member starts with a 32-bit count of its own,
// which the header shares.
const (
	Length1      LengthCode = iota // one byte
	Length2                        // two bytes
	Length4                        // four bytes
	Length8                        // eight bytes
	LengthAny                      // a size follows the header
	LengthCount1                   // the member starts with a count of bytes
	LengthCount4                   // the member starts with a count of 4-byte items
	LengthCount8                   // the member starts with a count of 8-byte items
)

// MemberHeader precedes each member of a mutable type, and in XCDR1 each
// optional member of any type.
type MemberHeader struct {
	ID             uint32
	MustUnderstand bool
	// Code matters only when writing XCDR2. LengthAny suits every member.
	Code LengthCode
}

// BeginMember writes a member header (XTypes 1.3, 7.4.3.5, rules 22, 24 and 25). In XCDR1 it is the extended one when
// the id needs it.
func (e *Encoder) BeginMember(h MemberHeader) Mark {
	e.Align(4)
	origin := e.origin
	if e.enc.Version2() {
		word := h.ID&MaxMemberID | uint32(h.Code)<<emCodeShift
		if h.MustUnderstand {
			word |= emMustUnderstand
		}
		e.Uint32(word)
		if h.Code == LengthAny {
			e.Uint32(0)
		}
		return Mark{body: len(e.buf), origin: origin}
	}
	size := 4
	if h.ID >= pidFirstReserved {
		size += extendedSize
	}
	e.buf = append(e.buf, make([]byte, size)...)
	e.origin = len(e.buf)
	return Mark{body: len(e.buf), origin: origin}
}

// EndMember completes the header h that [Encoder.BeginMember] started.
func (e *Encoder) EndMember(h MemberHeader, m Mark) {
	size := len(e.buf) - m.body
	e.origin = m.origin
	if e.enc.Version2() {
		if h.Code == LengthAny {
			e.put32(m.body-4, uint32(size))
		}
		return
	}
	var flags uint16
	if h.MustUnderstand {
		flags = pidMustUnderstand
	}
	if h.ID < pidFirstReserved {
		if size <= math.MaxUint16 {
			e.put16(m.body-4, uint16(h.ID)|flags)
			e.put16(m.body-2, uint16(size))
			return
		}
		// Too long for the short header: make room for the extended one.
		e.buf = append(e.buf, zeros[:extendedSize]...)
		copy(e.buf[m.body+extendedSize:], e.buf[m.body:])
		m.body += extendedSize
	}
	e.put16(m.body-12, pidExtended|pidMustUnderstand)
	e.put16(m.body-10, extendedSize)
	e.put32(m.body-8, h.ID&MaxMemberID|uint32(flags)<<16)
	e.put32(m.body-4, uint32(size))
}

// EndMembers ends the members of a mutable type (XTypes 1.3, 7.4.3.5, rules 21 and 23). XCDR2 needs no marker.
func (e *Encoder) EndMembers() {
	if !e.enc.Version2() {
		e.Align(4)
		e.Uint16(pidListEnd)
		e.Uint16(0)
	}
}

// NextMember reads a member header and enters the member; [Decoder.End] leaves
// it. It returns false after the last member and on failure.
func (d *Decoder) NextMember() (MemberHeader, Scope, bool) {
	d.Align(4)
	if !d.enc.Version2() {
		return d.nextMember1()
	}
	if d.Remaining() == 0 {
		return MemberHeader{}, Scope{}, false
	}
	word := d.Uint32()
	h := MemberHeader{
		ID:             word & MaxMemberID,
		MustUnderstand: word&emMustUnderstand != 0,
		Code:           LengthCode(word >> emCodeShift & 7),
	}
	size := 1 << h.Code
	switch {
	case h.Code == LengthAny:
		size = d.Length(1)
	case h.Code > LengthAny:
		item := [...]int{1, 4, 8}[h.Code-LengthCount1]
		size = 4 + item*d.Length(item)
		if d.err == nil {
			d.pos -= 4
		}
	}
	s := d.enter(size)
	return h, s, d.err == nil
}

func (d *Decoder) nextMember1() (MemberHeader, Scope, bool) {
	for {
		pid := d.Uint16()
		size := int(d.Uint16())
		h := MemberHeader{ID: uint32(pid & pidMask), MustUnderstand: pid&pidMustUnderstand != 0}
		foreign := pid&pidImplementation != 0 || h.ID > pidListEnd
		if d.err != nil || h.ID == pidListEnd {
			return MemberHeader{}, Scope{}, false
		}
		if h.ID == pidExtended {
			word := d.Uint32()
			h = MemberHeader{ID: word & MaxMemberID, MustUnderstand: word>>16&pidMustUnderstand != 0}
			foreign = word>>16&pidImplementation != 0
			size = d.Length(1)
		}
		s := d.enter(size)
		if !foreign {
			d.origin = d.pos
			return h, s, d.err == nil
		}
		d.End(s)
		d.Align(4)
	}
}
