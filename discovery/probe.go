package discovery

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var localhost = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// prober is the part of an [Engine] that finds participants with no multicast.
type prober struct {
	peers      []netip.AddrPort
	probeTimer *rtps.Timer
	sweptAt    time.Time
	// scatterRounds counts the announcements since the peers changed.
	scatterRounds int
}

// SetPeers names the addresses to announce to. Port 0 stands for the well-known
// ports of that host.
func (e *Engine) SetPeers(peers []netip.AddrPort) {
	e.peers = peers
	e.scatterRounds = 0
	e.stack.Trust(slices.Concat(e.peers, e.servers))
	if e.current.Sequence > 0 {
		e.probePeers()
	}
}

// indexSet has the participant indexes of one host that are known to be taken.
type indexSet [wire.MaxParticipantIndex + 1]bool

func (s *indexSet) add(p *ParticipantData) {
	for _, locator := range p.MetatrafficUnicast {
		offset := int(locator.Port) - wire.DiscoveryUnicastPort(p.Domain, 0)
		if locator.Kind == wire.LocatorUDPv4 && offset >= 0 && offset/2 < len(s) {
			s[offset/2] = true
		}
	}
}

func (e *Engine) takenOn(host netip.Addr) (taken indexSet) {
	local := e.stack.OnHost(host)
	if local {
		taken.add(e.self)
	}
	for _, r := range e.remotes {
		if source := r.peer.Source().Addr(); source == host || local && e.stack.OnHost(source) {
			taken.add(r.data)
		}
	}
	return taken
}

// probe announces to the lowest and the highest indexes of a host that are not known to be taken.
func (e *Engine) probe(host netip.Addr, low, high int) {
	taken := e.takenOn(host)
	hello := e.helloTo(host)
	try := func(index int, left *int) {
		if port := wire.DiscoveryUnicastPort(e.self.Domain, index); *left > 0 && !taken[index] && port <= math.MaxUint16 {
			e.config.Send(hello, netip.AddrPortFrom(host, uint16(port)))
			taken[index] = true
			*left--
		}
	}
	for i := range len(taken) {
		try(i, &low)
		try(len(taken)-1-i, &high)
	}
}

func (e *Engine) probePeers() {
	e.scatterRounds++
	for _, peer := range e.peers {
		if peer.Port() == 0 {
			e.probe(peer.Addr(), lowPeerProbes, highPeerProbes)
			e.probeGroupPort(peer.Addr())
		} else {
			e.Announce(peer)
		}
	}
}

// probeGroupPort announces by unicast to a host's multicast port, the only well-known one that Cyclone DDS
// has by default. All its processes share that port, and each packet reaches one of them.
func (e *Engine) probeGroupPort(host netip.Addr) {
	if e.config.Scatter == nil || e.stack.OnHost(host) {
		return
	}
	times := laterScatter
	if e.scatterRounds < eagerScatterRounds {
		times = eagerScatter
	}
	e.config.Scatter(e.helloTo(host), netip.AddrPortFrom(host, uint16(wire.DiscoveryMulticastPort(e.self.Domain))), times)
}

// The first rounds find 40 processes of a host with near certainty. Later ones are for newcomers.
const (
	eagerScatterRounds = 6
	eagerScatter       = 64
	laterScatter       = 8
)

func (e *Engine) probeLoopback() {
	if !slices.ContainsFunc(e.networks, func(n netip.Prefix) bool { return n.Addr().IsLoopback() }) {
		return
	}
	count := loopbackProbes
	if now := e.stack.Now(); now.Sub(e.sweptAt) >= sweepPeriod {
		count = len(indexSet{})
		e.sweptAt = now
	}
	e.probe(localhost, count, 0)
	e.probeTimer.Set(loopbackProbePeriod)
}

// probeBeyond looks at once for more participants where one has just appeared.
func (e *Engine) probeBeyond(r *remote) {
	if e.probeTimer.Running() && e.stack.OnHost(r.peer.Source().Addr()) {
		e.probeTimer.Hasten(time.Millisecond)
	}
}
