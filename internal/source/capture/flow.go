package capture

import "net/netip"

// flow is a pair of UDP addresses, with what has been looked up for it. Most
// packets follow one of the same flow, and need no look-up of their own.
type flow struct {
	hash                uint64
	source, destination netip.AddrPort
	multicast, ipv4     bool
	// sender is the participant that last sent on it.
	sender *participant
	// listeners holds for as long as version is the engine's listenersVersion.
	listeners []*participant
	version   uint64
	// unnamedAt is when a conversation last noted it.
	unnamedAt instant
}

// flowOf takes the two IP addresses and the two ports as they lie in a packet.
// The result lasts until the next call.
func (e *engine) flowOf(addresses, ports []byte) *flow {
	hash := uint64(be.Uint32(ports)) | 1<<32
	for rest := addresses; len(rest) >= 8; rest = rest[8:] {
		hash = mix(mix(hash, 0), be.Uint64(rest))
	}
	f := &e.flows[hash%flowSlots]
	if f.hash != hash {
		from, _ := netip.AddrFromSlice(addresses[:len(addresses)/2])
		to, _ := netip.AddrFromSlice(addresses[len(addresses)/2:])
		*f = flow{
			hash: hash, multicast: to.IsMulticast(), ipv4: to.Is4(),
			source: netip.AddrPortFrom(from, be.Uint16(ports)), destination: netip.AddrPortFrom(to, be.Uint16(ports[2:])),
		}
	}
	return f
}

// listenersOf returns the participants that receive at a flow's destination.
func (e *engine) listenersOf(f *flow) []*participant {
	if f.version != e.listenersVersion {
		f.listeners = e.listeners[f.destination]
		f.version = e.listenersVersion
	}
	return f.listeners
}

func mix(h, v uint64) uint64 {
	h = (h ^ v) * 0x9e3779b97f4a7c15
	return h ^ h>>29
}
