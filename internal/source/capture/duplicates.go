package capture

import (
	"hash/crc32"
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
// mirror port shows more than once. It is small, so that it stays in the cache.
type duplicateFilter [duplicateSlots / ways][ways]sighting

// ways is how many packets with one hash are remembered together. They fill a cache line.
const ways = 4

type sighting struct {
	// print is a hash of the packet, whose low bits give way to a hash of the tap.
	print uint64
	at    instant
}

const tapBits = 1<<16 - 1

// seen reports whether the datagram has been seen before. A resend may have the
// very same bytes, but shows at the same tap with another IP id.
func (f *duplicateFilter) seen(d *datagram) bool {
	print := uint64(crc32.Checksum(d.payload[:min(len(d.payload), fingerprinted)], castagnoli))<<32 | uint64(uint32(d.size))
	print = mix(mix(print, d.hash), uint64(d.id))
	set := &f[print%uint64(len(f))]
	print = print&^tapBits | d.tap.hash()&tapBits
	for i := range set {
		if differs := set[i].print ^ print; differs <= tapBits {
			switch age := d.at.since(set[i].at).Abs(); {
			case differs != 0 && age < duplicateWindow,
				d.id != 0 && age < echoWindow,
				d.tap.cookedDevice < 0 && age < forwardingTime:
				return true
			}
			set[i] = sighting{print, d.at}
			return false
		}
	}
	set[3], set[2], set[1], set[0] = set[2], set[1], set[0], sighting{print, d.at}
	return false
}

func (t *tap) hash() uint64 {
	h := uint64(t.device+t.cookedDevice*257)<<2 | uint64(t.ring&1)<<1
	if t.local {
		h |= 1
	}
	return h
}
