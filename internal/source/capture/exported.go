package capture

import (
	"slices"
	"strings"
)

// The tags that Wireshark's "Export PDUs" puts before each packet.
const (
	exportEnd             = 0
	exportProtocol        = 12
	exportSource          = 20
	exportDestination     = 21
	exportSource6         = 22
	exportDestination6    = 23
	exportSourcePort      = 25
	exportDestinationPort = 26
)

// exported counts such a packet: a bare RTPS message, or the layer that its tags name.
func (e *engine) exported(f *frame) {
	var protocol string
	source := make([]byte, 4)
	destination := make([]byte, 4)
	ports := make([]byte, udpHeaderSize)
	b := f.data
	for tag := uint16(exportProtocol); tag != exportEnd; {
		if len(b) < 4 || len(b) < 4+int(be.Uint16(b[2:])) {
			return
		}
		tag = be.Uint16(b)
		value := b[4:][:be.Uint16(b[2:])]
		b = b[4+len(value):]
		switch {
		case tag == exportProtocol:
			protocol = strings.TrimRight(string(value), "\x00")
		case tag == exportSource && len(value) == 4, tag == exportSource6 && len(value) == 16:
			source = value
		case tag == exportDestination && len(value) == 4, tag == exportDestination6 && len(value) == 16:
			destination = value
		case tag == exportSourcePort && len(value) == 4:
			copy(ports, value[2:])
		case tag == exportDestinationPort && len(value) == 4:
			copy(ports[2:], value[2:])
		}
	}
	size := len(b) + max(f.size-len(f.data), 0)
	p := ipPacket{addresses: slices.Concat(source, destination), protocol: protoUDP, payload: b, size: size}
	switch {
	case protocol == "ip" || protocol == "ipv6":
		e.ip(f, b, size)
	case strings.HasPrefix(protocol, "eth"):
		e.frame(&frame{at: f.at, link: linkEthernet, data: b, size: size, tap: f.tap})
	case len(source) != len(destination):
	case protocol == "udp":
		e.udp(f.at, &f.tap, &p, false)
	default:
		be.PutUint16(ports[4:], uint16(size+udpHeaderSize))
		p.payload = append(ports, b...)
		p.size += udpHeaderSize
		e.udp(f.at, &f.tap, &p, false)
	}
}
