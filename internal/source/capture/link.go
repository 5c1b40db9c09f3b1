package capture

import "encoding/binary"

var be = binary.BigEndian

// linkType is a LINKTYPE number of the pcap formats.
type linkType uint16

const (
	linkNull     linkType = 0 // BSD and Windows loopback
	linkEthernet linkType = 1
	linkRawBSD   linkType = 12
	linkRawOld   linkType = 14
	linkRaw      linkType = 101
	linkLoop     linkType = 108
	linkCooked   linkType = 113
	linkIPv4     linkType = 228
	linkIPv6     linkType = 229
	linkExported linkType = 252 // Wireshark's "Export PDUs"
	linkCooked2  linkType = 276
)

const (
	etherIPv4     = 0x0800
	etherIPv6     = 0x86dd
	etherVLAN     = 0x8100
	etherQinQ     = 0x88a8
	etherQinQOld  = 0x9100
	etherTypeAt   = 12
	vlanTagSize   = 4
	hardwareLoop  = 772 // ARPHRD_LOOPBACK
	packetSentOut = 4   // PACKET_OUTGOING
)

// frame is one captured packet.
type frame struct {
	at   instant
	link linkType
	data []byte
	// size is its size on the wire, which is more than len(data) if it was cut.
	size int
	tap  tap
}

// tap is where a packet was seen. The same packet at another tap is a duplicate.
type tap struct {
	// ring tells apart the rings of a live capture, and device the interfaces.
	ring, device int32
	// cookedDevice is the interface within a capture of "any", or -1 if its header does not say.
	cookedDevice int32
	// local says that this host sent the packet.
	local bool
}

// frame counts a packet. It reports false for a link type that it cannot read.
func (e *engine) frame(f *frame) bool {
	e.advance(f.at)
	b := f.data
	start := 0
	switch f.link {
	case linkEthernet:
		start = afterEtherType(b, etherTypeAt, etherTypeAt+2)
	case linkCooked:
		start = afterEtherType(b, 14, 16)
		if start >= 0 {
			f.tap.cookedDevice, f.tap.local = -1, be.Uint16(b) == packetSentOut || be.Uint16(b[2:]) == hardwareLoop
		}
	case linkCooked2:
		start = afterEtherType(b, 0, 20)
		if start >= 0 {
			f.tap.cookedDevice, f.tap.local = int32(be.Uint32(b[4:])), b[10] == packetSentOut || be.Uint16(b[8:]) == hardwareLoop
		}
	case linkNull, linkLoop:
		// The address family's number and byte order vary by system; the IP version does not.
		start = 4
		f.tap.local = true
	case linkExported:
		e.exported(f)
		return true
	case linkRaw, linkRawBSD, linkRawOld, linkIPv4, linkIPv6:
	default:
		return false
	}
	if start >= 0 && start < len(b) {
		e.ip(f, b[start:], max(f.size, len(b))-start)
	}
	return true
}

// afterEtherType returns where IP starts, past any VLAN tags, or -1.
func afterEtherType(b []byte, typeAt, next int) int {
	for next <= len(b) {
		switch be.Uint16(b[typeAt:]) {
		case etherIPv4, etherIPv6:
			return next
		case etherVLAN, etherQinQ, etherQinQOld:
			typeAt = next + 2
			next += vlanTagSize
		default:
			return -1
		}
	}
	return -1
}
