package capture

import (
	"hash/crc32"
	"net/netip"
	"time"
)

const (
	// fingerprinted is how much of a message identifies it: its first sequence
	// numbers, counts and timestamps lie within.
	fingerprinted = 128
	// forwardingTime is how soon a host passes a packet on.
	forwardingTime = 200 * time.Microsecond
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// duplicateFilter notices a packet that loopback, a bridge, a veth pair or a
// mirror port shows more than once.
type duplicateFilter [duplicateSlots]sighting

type sighting struct {
	print uint64
	at    instant
	tap   tap
	id    uint32
}

// seen reports whether the datagram has been seen before. A resend may have the
// very same bytes, but shows at the same tap with another IP id.
func (f *duplicateFilter) seen(d *datagram) bool {
	print := uint64(crc32.Checksum(d.payload[:min(len(d.payload), fingerprinted)], castagnoli))<<32 | uint64(uint32(d.size))
	print = mix(print, flowOf(d.source, d.destination))
	s := &f[print%duplicateSlots]
	if age := d.at.since(s.at).Abs(); s.print == print && s.id == d.id {
		switch {
		case s.tap != d.tap && age < duplicateWindow,
			d.id != 0 && age < echoWindow,
			d.tap.cookedDevice < 0 && age < forwardingTime:
			return true
		}
	}
	*s = sighting{print, d.at, d.tap, d.id}
	return false
}

// flowOf returns a hash of a pair of addresses.
func flowOf(source, destination netip.AddrPort) uint64 {
	from, to := source.Addr().As16(), destination.Addr().As16()
	h := uint64(source.Port())<<16 | uint64(destination.Port())
	return mix(mix(mix(mix(h, be.Uint64(from[:])), be.Uint64(from[8:])), be.Uint64(to[:])), be.Uint64(to[8:]))
}

func mix(h, v uint64) uint64 {
	h = (h ^ v) * 0x9e3779b97f4a7c15
	return h ^ h>>29
}
