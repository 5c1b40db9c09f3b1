package wire

// HeaderSize is the size of the header that starts every message.
const HeaderSize = 20

// Header starts every message, and names its sender (RTPS 2.4, 8.3.6).
type Header struct {
	Version ProtocolVersion
	Vendor  VendorID
	Prefix  GUIDPrefix
}

// Append appends the header.
func (h Header) Append(dst []byte) []byte { return h.appendFields(append(dst, "RTPS"...)) }

func (h Header) appendFields(dst []byte) []byte {
	dst = append(dst, h.Version.Major, h.Version.Minor, h.Vendor[0], h.Vendor[1])
	return append(dst, h.Prefix[:]...)
}

func (h *Header) decode(b []byte) {
	h.Version.Major, h.Version.Minor, h.Vendor = b[0], b[1], VendorID(b[2:4])
	copy(h.Prefix[:], b[4:16])
}

// Parser walks the submessages of one message, and keeps the state that the
// INFO submessages set for those after them. It may be reused.
type Parser struct {
	// Header is the message's own header.
	Header Header
	// Source is the author of the current submessage: Header, or the last INFO_SRC.
	Source Header
	// Destination is the last INFO_DST, or zero when the message names nobody.
	Destination GUIDPrefix
	// Timestamp is the last INFO_TS, if HasTimestamp.
	Timestamp    Time
	HasTimestamp bool
	// Submessage is the one at which Next stopped.
	Submessage Submessage

	rest    []byte
	missing int
	err     error
}

// Reset starts on a whole packet. It accepts Connext's "RTPX" magic too.
func (p *Parser) Reset(packet []byte) error { return p.ResetCut(packet, len(packet)) }

// ResetCut starts on the captured part of a packet of wireSize bytes.
func (p *Parser) ResetCut(packet []byte, wireSize int) error {
	*p = Parser{}
	if len(packet) < HeaderSize || string(packet[:3]) != "RTP" ||
		packet[3] != 'S' && packet[3] != 'X' || packet[4] != Version.Major {
		p.err = ErrNotRTPS
		return p.err
	}
	p.Header.decode(packet[4:])
	p.Source.decode(packet[4:])
	p.rest = packet[HeaderSize:]
	p.missing = max(wireSize-len(packet), 0)
	return nil
}

// Next moves to the next submessage, of whatever kind (RTPS 2.4, 8.3.4.1). It reports false at the end of the message,
// or at an error.
func (p *Parser) Next() bool {
	if p.err != nil || len(p.rest)+p.missing == 0 {
		return false
	}
	if len(p.rest) < submessageHeaderSize {
		p.err = shortage(len(p.rest)+p.missing, submessageHeaderSize)
		return false
	}
	// Every packet passes here, so the fields are read and set one by one: whole structs cost twice the time.
	s := &p.Submessage
	rest := p.rest[submessageHeaderSize:]
	id := SubmessageID(p.rest[0])
	left := len(rest) + p.missing
	size := int(uint16Of(p.rest[2:], p.rest[1]&flagLittleEndian != 0))
	if size == 0 && id != IDPad && id != IDInfoTimestamp {
		size = left
	}
	if size > left {
		p.err = ErrMalformed
		return false
	}
	held := min(size, len(rest))
	s.ID = id
	s.Flags = p.rest[1]
	s.Body = rest[:held:held]
	s.Missing = size - held
	p.rest = rest[held:]
	p.missing -= (size - held)
	if id >= IDInfoTimestamp && id <= IDInfoDestination {
		p.err = p.interpret()
	}
	return p.err == nil
}

// Err returns why Next stopped early: [ErrMalformed] or [ErrCut].
func (p *Parser) Err() error { return p.err }

// interpret applies what an INFO submessage changes in the receiver (RTPS 2.4, 8.3.7.7, 8.3.7.9 and 8.3.7.10).
func (p *Parser) interpret() (err error) {
	switch s := &p.Submessage; s.ID {
	case IDInfoTimestamp:
		var info InfoTimestamp
		err = info.Decode(s)
		p.Timestamp.Seconds, p.Timestamp.Fraction, p.HasTimestamp = info.Time.Seconds, info.Time.Fraction, !info.Invalidate
	case IDInfoDestination:
		var info InfoDestination
		err = info.Decode(s)
		p.Destination = info.Prefix
	case IDInfoSource:
		var info InfoSource
		err = info.Decode(s)
		p.Source = info.Source
		p.HasTimestamp = false
	}
	return err
}
