package capture

import (
	"net"
	"slices"
)

const largestDatagram = 1<<16 - 1

type datagramKey struct {
	addresses [32]byte
	// size is how much of addresses is used.
	size, id uint32
}

// partialDatagram is an IP datagram of which some fragments have come.
type partialDatagram struct {
	key datagramKey
	// at and tap are those of the first fragment to come.
	at  instant
	tap tap
	// arrived has the bytes that were on the wire, and held those that were captured.
	arrived, held spans
	data          []byte
	// size is 0 until the last fragment has come.
	size int
	// foreign says that it is not RTPS, so that its bytes are not copied.
	foreign bool
}

type reassembler struct {
	pending map[datagramKey]*partialDatagram
	// order has the pending datagrams, oldest first.
	order, spare []*partialDatagram
	// finished remembers recent datagrams, whose fragments a bridge may show again.
	finished [256]struct {
		key datagramKey
		at  instant
	}
}

func (e *engine) fragment(f *frame, p *ipPacket) {
	r := &e.fragments
	key := datagramKey{size: uint32(len(p.addresses)), id: p.id}
	end := p.offset + p.size
	copy(key.addresses[:], p.addresses)
	done := &r.finished[uint8(p.id)]
	if done.key == key && f.at.since(done.at).Abs() < duplicateWindow {
		if p.carriesRTPS() {
			e.totals.Duplicates++
		}
		return
	}
	if end > largestDatagram {
		return
	}
	d := r.pending[key]
	if d == nil {
		if len(r.order) >= maxDatagrams {
			e.finishDatagram(r.order[0])
		}
		d = r.begin(key, f)
	}
	if !p.more {
		d.size = end
	}
	if p.offset == 0 {
		d.foreign = !p.carriesRTPS()
	}
	// Where fragments overlap the later one wins; honest ones agree.
	added := d.arrived.add(int64(p.offset), int64(end))
	if added > 0 && !d.foreign {
		stop := p.offset + len(p.payload)
		if stop > len(d.data) {
			d.data = slices.Grow(d.data, stop-len(d.data))[:stop]
		}
		copy(d.data[p.offset:], p.payload)
		d.held.add(int64(p.offset), int64(stop))
	}
	if d.whole() {
		done.key, done.at, d.at = key, f.at, f.at
		e.finishDatagram(d)
	}
}

func (d *partialDatagram) whole() bool { return d.size > 0 && d.arrived.from(0) >= int64(d.size) }

func (r *reassembler) begin(key datagramKey, f *frame) (d *partialDatagram) {
	if n := len(r.spare); n > 0 {
		d = r.spare[n-1]
		r.spare = r.spare[:n-1]
	} else {
		d = new(partialDatagram)
	}
	d.key = key
	d.at = f.at
	d.tap = f.tap
	d.data = d.data[:0]
	d.size = 0
	d.foreign = false
	d.arrived.reset()
	d.held.reset()
	r.pending[key] = d
	r.order = append(r.order, d)
	return d
}

// finishDatagram counts a datagram, whole or not: its start still tells what the writer sent.
func (e *engine) finishDatagram(d *partialDatagram) {
	r := &e.fragments
	i := slices.Index(r.order, d)
	r.order = slices.Delete(r.order, i, i+1)
	r.spare = append(r.spare, d)
	delete(r.pending, d.key)
	p := ipPacket{addresses: d.key.addresses[:d.key.size], protocol: protoUDP, id: d.key.id, payload: d.data[:d.held.from(0)], size: d.size}
	if p.size == 0 && len(p.payload) >= udpHeaderSize {
		p.size = int(be.Uint16(p.payload[4:]))
	}
	p.payload = p.payload[:min(len(p.payload), p.size)]
	e.datagram.reassembled = d.whole() && len(p.addresses) == 2*net.IPv4len
	e.udp(d.at, &d.tap, &p, !d.whole())
	e.datagram.reassembled = false
}

// expireDatagrams gives up on those that began before a time.
func (e *engine) expireDatagrams(before instant) {
	r := &e.fragments
	if len(r.order) == 0 && len(r.spare) > 1 {
		r.spare = slices.Delete(r.spare, 1, len(r.spare))
	}
	for len(r.order) > 0 && r.order[0].at < before {
		e.finishDatagram(r.order[0])
	}
}
