package discovery

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// announcer is the part of an [Engine] that speaks for its own participant.
type announcer struct {
	self      *ParticipantData
	selfRoute *rtps.Route
	networks  []netip.Prefix
	current   rtps.Change
	packet    []byte

	announceTimer *rtps.Timer
	announceDelay time.Duration
}

// Self returns what the participant announces now.
func (e *Engine) Self() *ParticipantData { return e.self }

// SetUserData changes the participant's USER_DATA.
func (e *Engine) SetUserData(userData []byte) error {
	self := *e.self
	self.UserData = slices.Clone(userData)
	return e.setSelf(&self)
}

// SetAddresses announces the participant at a port of these addresses, each
// with the length of its subnet.
func (e *Engine) SetAddresses(networks []netip.Prefix, port uint16) error {
	for _, r := range e.remotes {
		if known := facing(e.networks, r.peer.Source().Addr()); r.data.Vendor != wire.VendorDDSMond &&
			!slices.ContainsFunc(networks, func(n netip.Prefix) bool { return n.Addr() == known }) {
			r.strandedAt = e.stack.Now()
		}
	}
	e.networks = networks
	self := *e.self
	self.MetatrafficUnicast = locatorsOf(networks, port)
	self.DefaultUnicast = self.MetatrafficUnicast
	if err := e.setSelf(&self); err != nil {
		return err
	}
	e.probeLoopback()
	return nil
}

// facing returns the address of ours that a peer probably uses.
func facing(networks []netip.Prefix, peer netip.Addr) (address netip.Addr) {
	for _, network := range networks {
		if network.Contains(peer) {
			return network.Addr()
		}
		if !address.IsValid() && !network.Addr().IsLoopback() {
			address = network.Addr()
		}
	}
	return address
}

func locatorsOf(networks []netip.Prefix, port uint16) (list []wire.Locator) {
	var loopback []wire.Locator
	for _, network := range networks {
		locator := wire.UDPLocator(netip.AddrPortFrom(network.Addr(), port))
		if !network.Addr().IsLoopback() {
			list = append(list, locator)
		} else if loopback == nil {
			loopback = append(loopback, locator)
		}
	}
	const readByFastDDS = 4
	list = slices.Insert(list, min(len(list), readByFastDDS-1), loopback...)
	return list[:min(len(list), maxLocators)]
}

func (e *Engine) setSelf(self *ParticipantData) error {
	payload, err := self.Encode()
	if err != nil || len(payload) > maxOwnAnnouncement {
		return fmt.Errorf("the participant's name, properties and user data take more than the %d bytes that one announcement holds", maxOwnAnnouncement)
	}
	e.self = self
	e.current = rtps.Change{
		Sequence: e.current.Sequence + 1, Payload: payload,
		Inline: wire.InlineQoS{KeyHash: self.GUID().Bytes(), HasKeyHash: true},
	}
	e.renewApplication()
	if e.security != nil {
		secure := e.current
		e.security.participants.Write(&secure)
	}
	e.announceDelay = firstRepeat
	e.announce()
	return nil
}

func (e *Engine) hello() []byte {
	e.packet = e.stack.AppendAnnouncement(e.packet[:0], &e.current, wire.VendorDDSMond)
	return e.packet
}

// goodbye takes a number of its own, so that a hello after it counts as new.
func (e *Engine) goodbye() []byte {
	c := goodbyeOf(e.self.GUID())
	c.Sequence = e.current.Sequence + 1
	e.current.Sequence += 2
	return e.stack.AppendAnnouncement(nil, c, wire.VendorDDSMond)
}

func (e *Engine) period() time.Duration {
	return min(e.self.Lease, maxUnansweredLease) / announcementsPerLease
}

// announce sends the periodic announcement (RTPS 2.4, 8.5.3.1). It goes to each known participant too, since
// multicast may work one way only.
func (e *Engine) announce() {
	for _, r := range e.remotes {
		if r.server || r.relayed() {
			continue
		}
		// Cyclone DDS keeps a participant's first locators for as long as it hears
		// from it, so one that knows us at a lost address must forget us first.
		if r.strandedAt.After(r.peer.LastAnswered()) {
			r.metatraffic.Send(e.goodbye())
		}
		r.metatraffic.Send(e.helloTo(r.peer.Source().Addr()))
	}
	if e.config.MulticastEach != nil {
		e.config.MulticastEach(e.helloAt)
	} else {
		e.config.Multicast(e.hello())
	}
	e.probePeers()
	e.applyToServers()
	maps.DeleteFunc(e.departed, func(_ wire.GUIDPrefix, d departure) bool { return e.stack.Now().Sub(d.at) > departedMemory })
	e.announceDelay = min(e.announceDelay, e.period())
	e.announceTimer.Set(e.announceDelay)
	e.announceDelay *= 2
}

// Announce sends the participant's announcement to an address, once.
func (e *Engine) Announce(to netip.AddrPort) { e.config.Send(e.helloTo(to.Addr()), to) }

// Close says goodbye.
func (e *Engine) Close() {
	if e.security != nil {
		e.security.participants.Write(goodbyeOf(e.self.GUID()))
	}
	e.stack.Flush()
	e.announceTimer.Stop()
	e.probeTimer.Stop()
	e.stack.OnAnnouncement = nil
	goodbye := e.goodbye()
	for _, r := range e.remotes {
		if !r.server && !r.relayed() {
			r.metatraffic.Send(goodbye)
		}
	}
	e.leaveServers()
	e.config.Multicast(goodbye)
}
