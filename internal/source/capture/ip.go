package capture

import (
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	protoHopByHop    = 0
	protoICMP        = 1
	protoUDP         = 17
	protoRouting     = 43
	protoFragment    = 44
	protoICMPv6      = 58
	protoDestination = 60

	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	udpHeaderSize  = 8
	icmpHeaderSize = 8

	icmpUnreachable   = 3
	icmpv6Unreachable = 1
)

// ipPacket is an IP packet with its headers taken off.
type ipPacket struct {
	// addresses is the source and then the destination.
	addresses []byte
	protocol  uint8
	id        uint32
	// offset and more place a fragment in its datagram.
	offset int
	more   bool
	// size is the payload's size on the wire.
	payload []byte
	size    int
}

// datagram is the payload of a UDP datagram, or one RTPS message of it.
type datagram struct {
	*flow
	at      instant
	tap     *tap
	id      uint32
	payload []byte
	size    int
	// incomplete says that the rest was lost on the network, not cut by the capture.
	incomplete bool
	// reassembled says that it came in IPv4 fragments, all of which capture has seen.
	reassembled bool
}

func (e *engine) ip(f *frame, b []byte, size int) {
	var p ipPacket
	switch {
	case !p.decode(b, size):
	case p.protocol == protoUDP && (p.more || p.offset > 0):
		e.fragment(f, &p)
	case p.protocol == protoUDP:
		e.udp(f.at, &f.tap, &p, false)
	case p.protocol == protoICMP || p.protocol == protoICMPv6:
		e.icmp(f, &p)
	}
}

// decode reads a packet of which size bytes were on the wire.
func (p *ipPacket) decode(b []byte, size int) bool {
	var start, end int
	switch {
	case len(b) >= ipv4HeaderSize && b[0]>>4 == 4 && b[0]&0xf >= 5:
		start = int(b[0]&0xf) * 4
		end = int(be.Uint16(b[2:]))
		p.id = uint32(be.Uint16(b[4:]))
		p.protocol = b[9]
		p.offset = int(be.Uint16(b[6:])&0x1fff) * 8
		p.more = b[6]&0x20 != 0
		p.addresses = b[12:ipv4HeaderSize]
	case len(b) >= ipv6HeaderSize && b[0]>>4 == 6:
		end = int(be.Uint16(b[4:]))
		if end > 0 {
			end += ipv6HeaderSize
		}
		p.addresses = b[8:ipv6HeaderSize]
		start = p.skipExtensions(b)
	default:
		return false
	}
	if end == 0 || end > size { // with segmentation offload, the length may be left for the card to fill in
		end = size
	}
	if start > min(end, len(b)) {
		return false
	}
	p.payload = b[start:min(end, len(b))]
	p.size = end - start
	return true
}

// skipExtensions returns where the payload of an IPv6 packet starts.
func (p *ipPacket) skipExtensions(b []byte) int {
	at := ipv6HeaderSize
	for p.protocol = b[6]; at+8 <= len(b); {
		switch p.protocol {
		case protoHopByHop, protoRouting, protoDestination:
			p.protocol = b[at]
			at = at + 8 + int(b[at+1])*8
		case protoFragment:
			p.protocol = b[at]
			p.id = be.Uint32(b[at+4:])
			p.offset = int(be.Uint16(b[at+2:]) &^ 7)
			p.more = b[at+3]&1 != 0
			return at + 8
		default:
			return at
		}
	}
	return at
}

// hasMagic reports whether b starts as an RTPS message does.
func hasMagic(b []byte) bool {
	return len(b) >= 4 && string(b[:3]) == "RTP" && (b[3] == 'S' || b[3] == 'X')
}

func (p *ipPacket) carriesRTPS() bool {
	return p.protocol == protoUDP && p.offset == 0 && len(p.payload) > udpHeaderSize && hasMagic(p.payload[udpHeaderSize:])
}

func (e *engine) udp(at instant, where *tap, p *ipPacket, incomplete bool) {
	if !p.carriesRTPS() {
		return
	}
	d := &e.datagram
	d.flow = e.flowOf(p.addresses, p.payload)
	d.at = at
	d.tap = where
	d.id = p.id
	d.incomplete = incomplete
	// With offload, one captured datagram stands for several, laid end to end.
	for rest, size := p.payload[udpHeaderSize:], p.size-udpHeaderSize; len(rest) > 0; rest, size = rest[len(d.payload):], size-d.size {
		d.payload = rest
		d.size = size
		if n := nextMessage(rest); n > 0 {
			d.payload = rest[:n]
			d.size = n
		}
		e.message(d)
	}
}

// nextMessage returns where a second message starts, or 0. No submessage can be taken for the magic.
func nextMessage(b []byte) int {
	for at := wire.HeaderSize; at+4 <= len(b); {
		if hasMagic(b[at:]) {
			return at
		}
		size := int(be.Uint16(b[at+2:]))
		if b[at+1]&1 != 0 {
			size = size>>8 | size&0xff<<8
		}
		if id := wire.SubmessageID(b[at]); size == 0 && id != wire.IDPad && id != wire.IDInfoTimestamp {
			break
		}
		at += 4 + size
	}
	return 0
}

type unreachable struct {
	fact.Unreachable
	listed
}

func (e *engine) icmp(f *frame, p *ipPacket) {
	var quoted ipPacket
	if len(p.payload) < icmpHeaderSize || p.offset > 0 || !quoted.decode(p.payload[icmpHeaderSize:], p.size-icmpHeaderSize) || !quoted.carriesRTPS() {
		return
	}
	reason := unreachableReason(p.protocol, p.payload[0], p.payload[1])
	sighting := datagram{at: f.at, tap: &f.tap, flow: e.flowOf(quoted.addresses, quoted.payload), id: p.id, payload: p.payload, size: p.size}
	if reason == "" || e.duplicates.seen(&sighting) {
		return
	}
	destination := sighting.destination
	u := e.unreachable[destination]
	if u == nil {
		if !e.admit(new(len(e.unreachable)), maxUnreachable) {
			return
		}
		u = &unreachable{Unreachable: fact.Unreachable{Destination: destination}}
		e.unreachable[destination] = u
	}
	if message := quoted.payload[udpHeaderSize:]; len(message) >= wire.HeaderSize {
		u.Sender = wire.GUIDPrefix(message[8:])
	}
	u.Reason = reason
	u.Last = f.at.std()
	u.Count++
	note(&e.changed.unreachable, u, &u.listed)
}

// The reasons by ICMP code. "Fragmentation needed" is none: it is how paths are measured.
var (
	icmpReasons   = [16]string{0: "network", 1: "host", 3: "port", 6: "network", 7: "host", 9: "prohibited", 10: "prohibited", 13: "prohibited"}
	icmpv6Reasons = [16]string{0: "network", 1: "prohibited", 3: "host", 4: "port", 5: "prohibited", 6: "prohibited"}
)

func unreachableReason(protocol, kind, code uint8) string {
	switch {
	case int(code) >= len(icmpReasons):
	case protocol == protoICMP && kind == icmpUnreachable:
		return icmpReasons[code]
	case protocol == protoICMPv6 && kind == icmpv6Unreachable:
		return icmpv6Reasons[code]
	}
	return ""
}
