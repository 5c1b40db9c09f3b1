package capture

import (
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// listenAll records every address at which a participant receives.
func (e *engine) listenAll(p *participant) {
	e.deafen(p)
	e.listen(p, p.data.MetatrafficUnicast, p.data.MetatrafficMulticast, p.data.DefaultUnicast, p.data.DefaultMulticast)
	for _, found := range p.endpoints {
		if found.data != nil && found.ended == 0 {
			e.listen(p, found.data.Unicast, found.data.Multicast)
		}
	}
}

func (e *engine) listen(p *participant, lists ...[]wire.Locator) {
	for _, l := range slices.Concat(lists...) {
		address, ok := l.UDP()
		if !ok {
			continue
		}
		if !address.Addr().IsLoopback() || p.onHost || p.Source.Addr().IsLoopback() {
			e.listenAt(p, address)
		}
		// Fast DDS sends to loopback when the announced address is its own host's.
		if p.onHost && !address.Addr().IsMulticast() {
			loopback := netip.IPv6Loopback()
			if address.Addr().Is4() {
				loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})
			}
			e.listenAt(p, netip.AddrPortFrom(loopback, address.Port()))
		}
	}
}

func (e *engine) listenAt(p *participant, address netip.AddrPort) {
	if !slices.Contains(p.addresses, address) && e.admit(new(max(len(e.listeners[address]), len(p.addresses))), maxListeners) {
		e.listenersVersion++
		e.listeners[address] = append(e.listeners[address], p)
		p.addresses = append(p.addresses, address)
	}
}

func (e *engine) deafen(p *participant) {
	for _, address := range p.addresses {
		e.listeners[address] = slices.DeleteFunc(e.listeners[address], func(other *participant) bool { return other == p })
		if len(e.listeners[address]) == 0 {
			delete(e.listeners, address)
		}
	}
	e.listenersVersion++
	p.addresses = nil
}

// mayReach is false for unicast to an address at which only others receive. A reader that has greeted a writer gets
// nothing from it until the writer has matched it too, which takes seconds where a type is fetched first.
func (e *engine) mayReach(f *flow, p *participant) bool {
	if f.multicast {
		return true
	}
	listeners := e.listenersOf(f)
	return len(listeners) == 0 || slices.Contains(listeners, p)
}
