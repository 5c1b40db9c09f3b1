package rtps

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Peer is another participant: when and from where it has spoken.
type Peer struct {
	// StatedVendor is the vendor in the header of the messages that it is sent.
	StatedVendor wire.VendorID

	owner   *Participant
	prefix  wire.GUIDPrefix
	vendor  wire.VendorID
	proxies map[wire.EntityID][]*WriterProxy
	private *Writer

	source     netip.AddrPort
	onHost     bool
	heardAt    time.Time
	answeredAt time.Time
	earlier    []pastSource
	credit     int
}

type pastSource struct {
	address netip.Addr
	at      time.Time
}

// AddPeer starts to accept packets from a participant.
func (p *Participant) AddPeer(prefix wire.GUIDPrefix, vendor wire.VendorID) *Peer {
	peer := &Peer{StatedVendor: wire.VendorDDSMond, owner: p, prefix: prefix, vendor: vendor, heardAt: p.now, proxies: map[wire.EntityID][]*WriterProxy{}}
	p.peers[prefix] = peer
	return peer
}

// Close forgets the peer. Its proxies must be closed first.
func (p *Peer) Close() { delete(p.owner.peers, p.prefix) }

// LastHeard returns when its last packet came.
func (p *Peer) LastHeard() time.Time {
	if p == p.owner.self {
		return p.owner.now
	}
	return p.heardAt
}

// LastAnswered returns when it last addressed this participant, or the zero time.
func (p *Peer) LastAnswered() time.Time { return p.answeredAt }

// Source returns where its last packet came from.
func (p *Peer) Source() netip.AddrPort { return p.source }

// Heard records a packet. The participant does so itself for all but the one
// that made the peer known.
func (p *Peer) Heard(from netip.AddrPort, size int) {
	if address := from.Addr(); address != p.source.Addr() {
		p.earlier = slices.DeleteFunc(p.earlier, func(s pastSource) bool { return s.address == address })
		if len(p.earlier) == maxSources {
			p.earlier = slices.Delete(p.earlier, 0, 1)
		}
		p.earlier = append(p.earlier, pastSource{p.source.Addr(), p.heardAt})
		p.onHost = p.owner.OnHost(address)
	}
	p.source = from
	p.heardAt = p.owner.now
	p.credit = min(p.credit+amplification*size, maxCredit)
}

// speaksFrom reports whether the peer's packets have lately come from an address.
func (p *Peer) speaksFrom(address netip.Addr) bool {
	if address == p.source.Addr() || p.onHost && p.owner.OnHost(address) {
		return true
	}
	return slices.ContainsFunc(p.earlier, func(s pastSource) bool {
		return s.address == address && p.heardAt.Sub(s.at) < sourceMemory
	})
}

// spendCredit charges for a packet to an address that has shown no interest.
func (p *Peer) spendCredit(size int) bool {
	if p.credit > 0 {
		p.credit -= size
		return true
	}
	o := p.owner
	o.trickle = min(o.trickle+trickleRate*o.now.Sub(o.trickleAt).Seconds(), trickleBurst)
	o.trickleAt = o.now
	if o.trickle <= 0 {
		o.Stats.Withheld++
		return false
	}
	o.trickle -= float64(size)
	return true
}

func (p *Peer) eachProxy(writer, reader wire.EntityID, visit func(*WriterProxy)) {
	if p == nil {
		return
	}
	for _, w := range p.proxies[writer] {
		if !w.closed && (reader.IsZero() || reader == w.Reader) {
			visit(w)
		}
	}
}
