package capture

import (
	"cmp"
	"net/netip"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

type participant struct {
	fact.ParticipantTraffic
	listed
	// data is nil until it is announced, and gone is 0 for as long as it lives.
	data *discovery.ParticipantData
	gone discovery.GoneReason
	// digest identifies the payload that data came from; it is 0 for a stand-in.
	digest uint32
	// leased says that it announces itself here, so that its silence means something.
	leased bool
	// onHost says that its announcements come from the capturing host.
	onHost bool
	// portDomain is the domain that the ports it sends to suggest, or -1.
	portDomain int
	// flow is the hash of that of its last packet.
	flow uint64
	// addresses are its keys in the engine's listeners.
	addresses []netip.AddrPort

	// first and last are when it sent; heard is when it last gave a sign of life.
	first, last, heard instant
	// assertion is when it last asserted manual liveliness, unless capture was interrupted since.
	assertion, lastAssertion instant
	clock                    clock
	// cut says that capture cut off some of its submessages.
	cut bool
	// forgotten says that it has left the table.
	forgotten bool

	endpoints map[wire.EntityID]*endpoint
	// latest saves most look-ups among them.
	latest   *endpoint
	latestID wire.EntityID
	// manual has its writers with manual-by-participant liveliness.
	manual        []*writer
	conversations map[*participant]*conversation
}

// endpoint is a writer or a reader, announced or only seen on the wire.
type endpoint struct {
	data   *discovery.EndpointData
	digest uint32
	// version is the sequence number of the announcement that data came from, and announcer its author.
	version   wire.SequenceNumber
	announcer *participant
	// announced is when it was first announced, and ended when it was deleted, or 0.
	announced, ended instant
	writer           *writer
	assembler        *assembler
}

type conversation struct {
	fact.Conversation
	listed
	first, last, lastSatisfied, lastUnnamed instant
	firstAsk, lastAsk, lastUnicast          instant
}

// participant finds or makes an entry. It returns nil if the table is full.
func (e *engine) participant(prefix wire.GUIDPrefix) *participant {
	p := e.participants[prefix]
	if p == nil && e.admit(new(len(e.participants)), maxParticipants) {
		p = &participant{heard: e.now, portDomain: -1, endpoints: map[wire.EntityID]*endpoint{}, conversations: map[*participant]*conversation{}}
		p.Prefix = prefix
		p.Inexact = e.justDropped()
		e.participants[prefix] = p
	}
	return p
}

func (e *engine) endpoint(p *participant, id wire.EntityID) *endpoint {
	if p.latest != nil && p.latestID == id {
		return p.latest
	}
	found := p.endpoints[id]
	if found == nil && e.admit(&e.endpoints, maxEndpoints) {
		found = &endpoint{}
		p.endpoints[id] = found
	}
	p.latest = found
	p.latestID = id
	return found
}

// hear returns the sender of a message.
func (e *engine) hear(header *wire.Header, d *datagram) *participant {
	p := d.sender
	if p == nil || p.Prefix != header.Prefix || p.forgotten {
		p = e.participant(header.Prefix)
		if p == nil {
			return nil
		}
		d.sender = p
		if p.first == 0 {
			p.first = d.at
			p.Vendor = header.Vendor
		}
		if p.portDomain < 0 {
			p.portDomain = domainOfAddress(d.destination)
		}
	}
	if p.flow != d.hash {
		p.flow = d.hash
		p.Source = d.source
	}
	p.last = max(p.last, d.at)
	p.heard = max(p.heard, d.at)
	if p.gone == discovery.LeaseExpired && !d.incomplete {
		e.revive(p, d)
	}
	return p
}

// address handles an INFO_DST.
func (e *engine) address(m *message) {
	if e.parser.Destination.IsZero() || m.corrupt {
		return
	}
	to := e.participant(e.parser.Destination)
	if to == nil || to == m.addressee {
		return
	}
	if m.addressee == nil {
		m.addressee = to
	}
	c := e.conversation(m.author, to)
	if c == nil {
		return
	}
	if c.Packets == 0 {
		c.first = m.at
	}
	c.Packets++
	c.last = max(c.last, m.at)
	c.Destination = m.destination
	if !m.multicast {
		c.lastUnicast = m.at
	}
	note(&e.changed.conversations, c, &c.listed)
}

// conversation finds or makes an entry. It returns nil if the table is full.
func (e *engine) conversation(from, to *participant) *conversation {
	c := from.conversations[to]
	if c == nil && to != from && e.admit(&e.conversations, maxConversations) {
		c = &conversation{Conversation: fact.Conversation{From: from.Prefix, To: to.Prefix}}
		from.conversations[to] = c
	}
	return c
}

// noteAsk records a heartbeat of discovery that is for one participant, and wants its answer.
func (e *engine) noteAsk(m *message, h *wire.Heartbeat) {
	if h.Final || !h.Writer.IsBuiltin() {
		return
	}
	to := m.addressee
	if listeners := e.listenersOf(m.flow); to == nil && !m.multicast && len(listeners) == 1 {
		to = listeners[0]
	}
	if to == nil {
		return
	}
	if c := e.conversation(m.author, to); c != nil {
		c.firstAsk = cmp.Or(c.firstAsk, m.at)
		c.lastAsk = m.at
		note(&e.changed.conversations, c, &c.listed)
	}
}

// noteUnnamed records a unicast message that names nobody. A busy flow is looked at only now and then.
func (e *engine) noteUnnamed(sender *participant, m *message, listeners []*participant) {
	if m.multicast || m.at.since(m.unnamedAt).Abs() < unnamedPause {
		return
	}
	for _, to := range listeners {
		if c := e.conversation(sender, to); c != nil {
			m.unnamedAt = m.at
			c.lastUnnamed = m.at
			note(&e.changed.conversations, c, &c.listed)
		}
	}
}

// countPacket credits a message to its sender and to those who receive it.
func (e *engine) countPacket(sender *participant, m *message) {
	if m.protected {
		sender.Protected++
		e.endHandshake(sender, m.addressee)
	}
	kind, family := sender.counters(m)
	kind.OutPackets, family.OutPackets = kind.OutPackets+1, family.OutPackets+1
	kind.OutBytes, family.OutBytes = kind.OutBytes+uint64(m.size), family.OutBytes+uint64(m.size)
	note(&e.changed.participants, sender, &sender.listed)
	receive := func(p *participant) {
		kind, family := p.counters(m)
		kind.InPackets, family.InPackets = kind.InPackets+1, family.InPackets+1
		kind.InBytes, family.InBytes = kind.InBytes+uint64(m.size), family.InBytes+uint64(m.size)
		note(&e.changed.participants, p, &p.listed)
	}
	if m.addressee != nil && !m.multicast {
		receive(m.addressee)
		return
	}
	listeners := e.listenersOf(m.flow)
	e.noteUnnamed(sender, m, listeners)
	for _, p := range listeners {
		if p != sender {
			receive(p)
		}
	}
}

// counters returns those that a message belongs in. Protected messages hide their endpoints, and pass for data.
func (p *participant) counters(m *message) (kind, family *fact.Packets) {
	kind = &p.Discovery
	family = &p.IPv6
	if m.userData || m.protected {
		kind = &p.Data
	}
	if m.ipv4 {
		family = &p.IPv4
	}
	return kind, family
}

// assert records a sign that the application itself is alive.
func (p *participant) assert(at instant) {
	for _, w := range p.manual {
		if p.assertion != 0 && w.active != 0 && at.since(p.assertion) > w.endpoint.data.QoS.LivelinessLease {
			w.LivelinessLost++
		}
	}
	p.assertion = max(p.assertion, at)
	p.lastAssertion = max(p.lastAssertion, at)
}

// expose marks what may have lost packets to a drop that began after a time.
func (p *participant) expose(since instant, e *engine) {
	if p.gone == discovery.Goodbye {
		return
	}
	p.Inexact = true
	note(&e.changed.participants, p, &p.listed)
	for _, endpoint := range p.endpoints {
		if w := endpoint.writer; w != nil && endpoint.ended == 0 {
			w.exposed = true
			w.Inexact = w.Inexact || w.active >= since
			note(&e.changed.writers, w, &w.listed)
		}
	}
}

func (p *participant) markCut(e *engine) {
	p.cut = true
	for _, endpoint := range p.endpoints {
		if w := endpoint.writer; w != nil {
			note(&e.changed.writers, w, &w.listed)
		}
	}
}

// domainOfAddress returns the domain that a well-known port belongs to, or -1.
func domainOfAddress(address netip.AddrPort) int {
	const firstEphemeralPort, likelyIndexes = 32768, 60
	port := int(address.Port())
	domain, ok := wire.DomainOfPort(port)
	unicast := port - wire.DiscoveryUnicastPort(domain, 0)
	switch {
	case !ok:
	case address.Addr().IsMulticast() && port-wire.DiscoveryMulticastPort(domain) <= 1:
		return domain
	case port < firstEphemeralPort && unicast >= 0 && unicast < 2*likelyIndexes:
		return domain
	}
	return -1
}
