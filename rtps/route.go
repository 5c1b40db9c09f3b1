package rtps

import (
	"net/netip"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Route is the way to the endpoints of a peer that share a list of locators.
// What is sent along it is packed into as few messages as it fits.
type Route struct {
	peer      *Peer
	addresses []netip.AddrPort
	// best is the address to use, if the peer speaks from one of them.
	best       netip.AddrPort
	bestOnHost bool
	chosenFor  netip.Addr

	message []byte
	// limit is the size that the message may reach with one submessage. A guard may add grown to those that it has.
	limit, grown int
	stamp        wire.InfoTimestamp
	listed       bool
}

// NewRoute returns a route to those of the locators that are IPv4 unicast addresses.
func (p *Peer) NewRoute(locators []wire.Locator) *Route {
	r := &Route{peer: p}
	r.SetLocators(locators)
	return r
}

// SetLocators changes where the route leads.
func (r *Route) SetLocators(locators []wire.Locator) {
	r.addresses = nil
	r.best = netip.AddrPort{}
	for _, locator := range locators {
		to, ok := locator.UDP()
		if a := to.Addr(); ok && a.Is4() && (a.IsGlobalUnicast() || a.IsLoopback() || a.IsLinkLocalUnicast()) {
			r.addresses = append(r.addresses, to)
		}
	}
}

// Usable reports whether the route has any address.
func (r *Route) Usable() bool { return len(r.addresses) > 0 }

// choose picks, of the addresses that the peer speaks from, the nearest.
func (r *Route) choose() {
	peer := r.peer
	owner := r.peer.owner
	source := peer.source.Addr()
	if r.best.IsValid() && r.chosenFor == source && (r.best.Addr() == source || r.best.Addr().IsLoopback()) {
		return
	}
	r.best = netip.AddrPort{}
	r.chosenFor = source
	top := 0
	for _, to := range r.addresses {
		score := 0
		switch a := to.Addr(); {
		case !peer.speaksFrom(a):
		case a.IsLoopback():
			score = 3
		case owner.onLink(a):
			score = 2
		default:
			score = 1
		}
		if score > top {
			r.best = to
			top = score
		}
	}
	r.bestOnHost = top > 0 && owner.OnHost(r.best.Addr())
}

// Send sends a whole message at once.
func (r *Route) Send(message []byte) {
	r.send()
	r.choose()
	r.transmit(message)
}

func (r *Route) transmit(message []byte) {
	peer := r.peer
	owner := r.peer.owner
	if r.best.IsValid() {
		if peer.answeredAt.IsZero() {
			r.transmitOnCredit(message, r.best)
		} else {
			owner.config.Send(message, r.best)
		}
		return
	}
	for _, to := range r.addresses {
		// To a peer elsewhere, an address that this host has too means another socket.
		elsewhere := peer.source.IsValid() && !peer.onHost
		if elsewhere && owner.OnHost(to.Addr()) {
			continue
		}
		r.transmitOnCredit(message, to)
	}
}

// transmitOnCredit sends to an address that may not be the peer's. Unless it is trusted, the peer's credit pays.
func (r *Route) transmitOnCredit(message []byte, to netip.AddrPort) {
	owner := r.peer.owner
	allowed := owner.trusted[to.Addr()]
	if !allowed {
		allowed = r.peer.spendCredit(len(message))
	}
	if allowed {
		owner.config.Send(message, to)
	}
}

// reserve makes room for a submessage of size bytes in the open message.
func (r *Route) reserve(size int) {
	r.makeRoom(size)
	r.grown += r.peer.owner.submessageGrowth
}

func (r *Route) makeRoom(size int) {
	if r.message == nil || size > r.room() {
		r.begin()
	}
}

func (r *Route) room() int { return r.limit - len(r.message) - r.grown }

func (r *Route) begin() {
	r.send()
	owner := r.peer.owner
	r.choose()
	r.limit = networkMessageSize
	if r.bestOnHost || r.peer == owner.self {
		r.limit = owner.config.MaxMessageSize
	}
	r.limit -= owner.messageGrowth + owner.submessageGrowth
	r.grown = 0
	r.message = wire.InfoDestination{Prefix: r.peer.prefix}.Append(owner.beginMessage(owner.buffer(), r.peer.StatedVendor))
	r.stamp = wire.InfoTimestamp{Invalidate: true}
	if !r.listed {
		owner.open = append(owner.open, r)
		r.listed = true
	}
}

// send sends the open message, if there is one.
func (r *Route) send() {
	message := r.message
	owner := r.peer.owner
	if message == nil {
		return
	}
	r.message = nil
	owner.seal(message)
	if r.peer == owner.self {
		owner.looped = append(owner.looped, message)
		return
	}
	packet := message
	if owner.guard != nil {
		packet = owner.guard.Seal(message, r.peer.prefix)
	}
	if packet != nil {
		r.transmit(packet)
	}
	owner.recycle(message)
}
