package capture

import (
	"bytes"
	"hash/crc32"
	"maps"
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func digestOf(payload []byte) uint32 { return crc32.Checksum(payload, castagnoli) | 1 }

func (e *engine) emit(kind discovery.EventKind, at instant, source netip.AddrPort, p *participant, endpoint *discovery.EndpointData) {
	if e.handler.Event == nil {
		return
	}
	event := discovery.Event{Kind: kind, Time: at.std(), Source: source, Participant: p.data, Endpoint: endpoint}
	if p.Prefix != e.parser.Header.Prefix {
		event.Source = netip.AddrPort{} // a discovery server's address says nothing of where its client is
	}
	if kind == discovery.ParticipantGone || kind == discovery.EndpointGone {
		event.Reason = max(p.gone, discovery.Goodbye)
	}
	e.handler.Event(event)
}

// emitEndpoints tells of every endpoint that a participant has, in a fixed order.
func (e *engine) emitEndpoints(kind discovery.EventKind, at instant, source netip.AddrPort, p *participant) {
	for _, id := range slices.SortedFunc(maps.Keys(p.endpoints), func(a, b wire.EntityID) int { return bytes.Compare(a[:], b[:]) }) {
		if found := p.endpoints[id]; found.data != nil && found.ended == 0 {
			e.emit(kind, at, source, p, found.data)
		}
	}
}

// participantSample takes an SPDP sample. A discovery server sends those of others.
func (e *engine) participantSample(m *message, c *change, s *fact.Sample) {
	if c.ending {
		guid, err := discovery.DecodeKey(&s.Inline, s.Payload)
		if err != nil {
			guid.Prefix = m.author.Prefix // old Connext names no key
		}
		if p := e.participants[guid.Prefix]; p != nil {
			e.end(p, discovery.Goodbye, m.at, m.source)
		}
		return
	}
	p := m.author
	digest := digestOf(s.Payload)
	if p.digest != digest {
		data, err := discovery.DecodeParticipant(s.Payload, e.parser.Source)
		if err != nil {
			e.totals.Malformed++
			return
		}
		p = e.participant(data.Prefix)
		if p == nil {
			return
		}
		p.onHost = p.onHost || p.Prefix == e.parser.Header.Prefix && (m.tap.local || m.source.Addr().IsLoopback())
		if p.digest != digest && p.gone != discovery.Goodbye {
			p.digest = digest
			e.announce(p, data, m)
		}
	}
	if p.Prefix == e.parser.Header.Prefix {
		p.Announcements++
		if m.multicast {
			p.LastMulticast = m.at.std()
		}
		p.leased = true
		p.Interface = e.deviceName(int(m.tap.device))
		p.clock.hear(c.written)
		p.clock.observe(&p.clock.anchor, c.at, c.written)
	}
}

func (e *engine) announce(p *participant, data *discovery.ParticipantData, m *message) {
	if !data.DomainAnnounced {
		data.Domain = -1
		for _, l := range slices.Concat(data.MetatrafficMulticast, data.MetatrafficUnicast) {
			if address, ok := l.UDP(); ok && data.Domain < 0 {
				data.Domain = domainOfAddress(address)
			}
		}
		if data.Domain < 0 {
			data.Domain = p.portDomain
		}
	}
	known := p.data != nil
	p.data = data
	p.Vendor = data.Vendor
	p.heard = max(p.heard, m.at)
	note(&e.changed.participants, p, &p.listed)
	switch {
	case p.gone != 0:
		e.revive(p, m.datagram)
	case known:
		e.listenAll(p)
		e.emit(discovery.ParticipantChanged, m.at, m.source, p, nil)
	default:
		e.listenAll(p)
		e.emit(discovery.ParticipantSeen, m.at, m.source, p, nil)
	}
}

// revive brings back a participant whose lease ran out. It need not announce its
// endpoints again, as its peers may never have lost it.
func (e *engine) revive(p *participant, d *datagram) {
	p.gone = 0
	e.listenAll(p)
	e.emit(discovery.ParticipantSeen, d.at, d.source, p, nil)
	e.emitEndpoints(discovery.EndpointSeen, d.at, d.source, p)
}

func (e *engine) end(p *participant, reason discovery.GoneReason, at instant, source netip.AddrPort) {
	if p.gone != 0 {
		return
	}
	p.gone = reason
	p.heard = max(p.heard, at)
	e.deafen(p)
	if p.data != nil {
		e.emitEndpoints(discovery.EndpointGone, at, source, p)
		e.emit(discovery.ParticipantGone, at, source, p, nil)
	}
}

// endpointSample takes an SEDP sample.
func (e *engine) endpointSample(m *message, c *change, s *fact.Sample) {
	var data *discovery.EndpointData
	var guid wire.GUID
	var err error
	if c.ending {
		guid, err = discovery.DecodeKey(&s.Inline, s.Payload)
	} else {
		data, err = discovery.DecodeEndpoint(s.Payload, s.Writer.Entity == wire.EntityPublicationsWriter, e.parser.Source.Vendor)
		if err == nil {
			guid = data.GUID
		}
	}
	if err != nil {
		e.totals.Malformed++
		return
	}
	p := e.participant(guid.Prefix)
	if p == nil || p.gone != 0 || guid.Entity.IsBuiltin() {
		return
	}
	found := e.endpoint(p, guid.Entity)
	if found == nil || found.ended != 0 || found.announcer == m.author && found.version > s.Sequence {
		return
	}
	found.announcer = m.author
	found.version = s.Sequence
	switch digest := digestOf(s.Payload); {
	case c.ending:
		found.ended = m.at
		if found.data != nil {
			e.emit(discovery.EndpointGone, m.at, m.source, p, found.data)
		}
	case digest != found.digest:
		found.digest = digest
		e.announceEndpoint(p, found, data, m)
	}
	p.listManual(found)
}

func (e *engine) announceEndpoint(p *participant, found *endpoint, data *discovery.EndpointData, m *message) {
	if p.data == nil {
		// Its own announcement may be many seconds away, or before the file's start.
		source := e.parser.Source
		e.announce(p, &discovery.ParticipantData{Prefix: p.Prefix, Vendor: source.Vendor, Protocol: source.Version, Lease: discovery.Infinite}, m)
	}
	kind := discovery.EndpointChanged
	if found.data == nil {
		kind = discovery.EndpointSeen
		found.announced = m.at
	}
	found.data = data
	e.listen(p, data.Unicast, data.Multicast)
	e.emit(kind, m.at, m.source, p, data)
	if h := &e.handler; data.Writer && found.assembler == nil && h.Wants != nil && h.Sample != nil && h.Wants(data) {
		found.assembler = &assembler{}
	}
}
