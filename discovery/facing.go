package discovery

import (
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Cyclone DDS answers at one of the addresses that it is told, and may pick one that it cannot reach.
// So another host is told only those on the way to it. This host is told all.

// helloTo returns the announcement for a host.
func (e *Engine) helloTo(host netip.Addr) []byte {
	if !host.IsValid() || e.stack.OnHost(host) || e.config.MulticastEach == nil {
		return e.hello()
	}
	var onLink, others []netip.Addr
	for _, network := range e.networks {
		if network.Contains(host) {
			onLink = append(onLink, network.Addr())
		} else if !network.Addr().IsLoopback() {
			others = append(others, network.Addr())
		}
	}
	if len(onLink) > 0 {
		return e.helloAt(onLink)
	}
	if len(others) > 1 && e.config.SourceFor != nil {
		if source := e.config.SourceFor(host); slices.Contains(others, source) {
			others = []netip.Addr{source}
		}
	}
	return e.helloAt(others)
}

// helloAt returns the announcement with only these addresses.
func (e *Engine) helloAt(addresses []netip.Addr) []byte {
	if len(addresses) == 0 || addresses[0].IsLoopback() || len(e.self.MetatrafficUnicast) == 0 {
		return e.hello()
	}
	self := *e.self
	self.MetatrafficUnicast = nil
	for _, address := range addresses[:min(len(addresses), maxLocators)] {
		at := netip.AddrPortFrom(address, uint16(e.self.MetatrafficUnicast[0].Port))
		self.MetatrafficUnicast = append(self.MetatrafficUnicast, wire.UDPLocator(at))
	}
	self.DefaultUnicast = self.MetatrafficUnicast
	change := e.current
	change.Payload, _ = self.Encode() // no larger than one that fitted
	e.packet = e.stack.AppendAnnouncement(e.packet[:0], &change, wire.VendorDDSMond)
	return e.packet
}
