package wire

import (
	"fmt"
	"math"
	"net/netip"
)

// LocatorKind names a transport.
type LocatorKind int32

// Locator kinds. Only the UDP kinds are standard; the rest are the numbers that
// Fast DDS and Connext use.
const (
	LocatorInvalid    LocatorKind = -1
	LocatorUDPv4      LocatorKind = 1
	LocatorUDPv6      LocatorKind = 2
	LocatorTCPv4      LocatorKind = 4
	LocatorTCPv6      LocatorKind = 8
	LocatorSHM        LocatorKind = 16
	LocatorConnextSHM LocatorKind = 0x01000000
)

// String returns a short lower-case name, such as "udpv4".
func (k LocatorKind) String() string {
	switch {
	case k == LocatorUDPv4:
		return "udpv4"
	case k == LocatorUDPv6:
		return "udpv6"
	case k == LocatorTCPv4:
		return "tcpv4"
	case k == LocatorTCPv6:
		return "tcpv6"
	case k.IsSharedMemory():
		return "shm"
	}
	return fmt.Sprintf("kind%d", int32(k))
}

// IsSharedMemory reports whether the kind is some vendor's shared memory.
// Fast DDS 3 adds its major version to the kind.
func (k LocatorKind) IsSharedMemory() bool {
	return k >= LocatorSHM && k < 2*LocatorSHM || k == LocatorConnextSHM
}

// Locator is an address at which an entity receives.
type Locator struct {
	Kind    LocatorKind
	Port    uint32
	Address [16]byte
}

const locatorSize = 24

// UDPLocator returns the locator of a UDP address.
func UDPLocator(ap netip.AddrPort) Locator {
	addr := ap.Addr().Unmap()
	l := Locator{Kind: LocatorUDPv6, Port: uint32(ap.Port()), Address: addr.As16()}
	if addr.Is4() {
		l.Kind = LocatorUDPv4
		clear(l.Address[:12])
	}
	return l
}

// UDP returns the locator's address, if it is a UDP locator with a valid port.
func (l Locator) UDP() (netip.AddrPort, bool) {
	if l.Port == 0 || l.Port > math.MaxUint16 {
		return netip.AddrPort{}, false
	}
	switch l.Kind {
	case LocatorUDPv4:
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(l.Address[12:])), uint16(l.Port)), true
	case LocatorUDPv6:
		return netip.AddrPortFrom(netip.AddrFrom16(l.Address), uint16(l.Port)), true
	}
	return netip.AddrPort{}, false
}

// String returns a URL-like form, such as "udpv4://127.0.0.1:7410".
func (l Locator) String() string {
	if ap, ok := l.UDP(); ok {
		return l.Kind.String() + "://" + ap.String()
	}
	return fmt.Sprintf("%s://%x:%d", l.Kind, l.Address, l.Port)
}

// Append appends the locator's 24 bytes, little-endian.
func (l Locator) Append(dst []byte) []byte {
	dst = le.AppendUint32(dst, uint32(l.Kind))
	dst = le.AppendUint32(dst, l.Port)
	return append(dst, l.Address[:]...)
}

func (r *reader) locator() Locator {
	l := Locator{Kind: LocatorKind(r.uint32()), Port: r.uint32()}
	copy(l.Address[:], r.take(16))
	return l
}
