package rtps

import (
	"net/netip"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Receive handles a packet from the network, and keeps no part of it.
func (p *Participant) Receive(packet []byte, from netip.AddrPort) {
	if len(packet) >= wire.HeaderSize && wire.GUIDPrefix(packet[8:wire.HeaderSize]) == p.config.Prefix {
		return // our own multicast
	}
	if p.guard != nil {
		packet = p.guard.Open(packet, p.now)
	}
	p.receive(packet, from)
}

func (p *Participant) receive(packet []byte, from netip.AddrPort) {
	m := &p.parser
	if m.Reset(packet) != nil {
		// Cyclone DDS wakes its own threads with one byte, and Connext sends short pings.
		if len(packet) >= wire.HeaderSize {
			p.Stats.Malformed++
		}
		return
	}
	more := m.Next()
	if !p.intact(packet, more) {
		p.reportCorrupt(from)
		return
	}
	sender := p.peers[m.Header.Prefix]
	if sender != nil {
		sender.Heard(from, len(packet))
	}
	for ; more; more = m.Next() {
		directed := m.Destination == p.config.Prefix
		if !directed && !m.Destination.IsZero() {
			continue
		}
		peer := sender
		if m.Source.Prefix != m.Header.Prefix {
			peer = p.peers[m.Source.Prefix]
		}
		if peer == p.self && from.IsValid() {
			continue // a relay's copy of our own words
		}
		// A known submessage that is invalid ends the message (RTPS 2.4, 8.3.4.1).
		if err := p.dispatch(peer, from, len(packet)); err != nil {
			p.Stats.Malformed++
			return
		}
		if directed && sender != nil {
			sender.answeredAt = p.now
		}
	}
	if m.Err() != nil {
		p.Stats.Malformed++
	}
}

// intact verifies a message whose parser stands at its first submessage, if it has any.
func (p *Participant) intact(packet []byte, hasSubmessage bool) bool {
	if !hasSubmessage || p.parser.Submessage.ID != wire.IDHeaderExtension {
		return !p.config.Protection.Required
	}
	var extension wire.HeaderExtension
	return extension.Decode(&p.parser.Submessage) == nil && extension.Verify(packet) &&
		(extension.Checksum != wire.ChecksumNone || !p.config.Protection.Required)
}

func (p *Participant) reportCorrupt(from netip.AddrPort) {
	p.Stats.Corrupt++
	if p.config.OnCorrupt == nil {
		return
	}
	m := &p.parser
	report := Corruption{Sender: m.Header.Prefix, Source: from}
	for more := true; more && report.Sample.Sequence == 0; more = m.Next() {
		var data wire.Data
		var fragment wire.DataFrag
		if m.Submessage.ID == wire.IDData && data.Decode(&m.Submessage) == nil {
			report.Sample = wire.SampleIdentity{Writer: wire.GUID{Prefix: m.Source.Prefix, Entity: data.Writer}, Sequence: data.Sequence}
		} else if m.Submessage.ID == wire.IDDataFrag && fragment.Decode(&m.Submessage) == nil {
			report.Sample = wire.SampleIdentity{Writer: wire.GUID{Prefix: m.Source.Prefix, Entity: fragment.Writer}, Sequence: fragment.Sequence}
		}
	}
	p.config.OnCorrupt(report)
}

// dispatch hands the current submessage to its endpoints. The peer is nil for a stranger.
func (p *Participant) dispatch(peer *Peer, from netip.AddrPort, packetSize int) (err error) {
	switch s := &p.parser.Submessage; s.ID {
	case wire.IDData:
		var m wire.Data
		err = m.Decode(s)
		if err == nil {
			p.receiveData(peer, &m, from, packetSize)
		}
	case wire.IDDataFrag:
		var m wire.DataFrag
		err = m.Decode(s)
		if err == nil {
			c := p.change(m.Sequence, &m.Inline, nil, m.KeyOnly, from)
			peer.eachProxy(m.Writer, m.Reader, func(w *WriterProxy) { w.onFragment(c, &m) })
		}
	case wire.IDHeartbeat:
		var m wire.Heartbeat
		err = m.Decode(s)
		if err == nil {
			peer.eachProxy(m.Writer, m.Reader, func(w *WriterProxy) { w.onHeartbeat(&m) })
		}
	case wire.IDHeartbeatFrag:
		var m wire.HeartbeatFrag
		err = m.Decode(s)
		if err == nil {
			peer.eachProxy(m.Writer, m.Reader, (*WriterProxy).watchHoles)
		}
	case wire.IDGap:
		var m wire.Gap
		err = m.Decode(s)
		if err == nil {
			peer.eachProxy(m.Writer, m.Reader, func(w *WriterProxy) { w.onGap(&m) })
		}
	case wire.IDAckNack:
		var m wire.AckNack
		err = m.Decode(s)
		if err == nil {
			if r := p.reliableReader(peer, m.Reader, m.Writer); r != nil {
				r.onAckNack(&m)
			}
		}
	case wire.IDNackFrag:
		var m wire.NackFrag
		err = m.Decode(s)
		if err == nil {
			if r := p.reliableReader(peer, m.Reader, m.Writer); r != nil {
				r.onNackFrag(&m)
			}
		}
	}
	return err
}

func (p *Participant) receiveData(peer *Peer, m *wire.Data, from netip.AddrPort, packetSize int) {
	c := p.change(m.Sequence, &m.Inline, m.Payload, m.KeyOnly, from)
	if m.Writer == wire.EntitySPDPWriter && p.OnAnnouncement != nil {
		p.OnAnnouncement(p.parser.Source, c, packetSize)
	}
	peer.eachProxy(m.Writer, m.Reader, func(w *WriterProxy) { w.onData(c) })
}

func (p *Participant) change(n wire.SequenceNumber, inline *wire.InlineQoS, payload []byte, keyOnly bool, from netip.AddrPort) *Change {
	c := &p.incoming
	c.Sequence = n
	c.Inline = *inline
	c.Payload = payload
	c.KeyOnly = keyOnly
	c.Source = from
	c.Timestamp = p.parser.Timestamp
	c.HasTimestamp = p.parser.HasTimestamp
	return c
}

func (p *Participant) reliableReader(peer *Peer, reader, writer wire.EntityID) *ReaderProxy {
	w := p.writers[writer]
	if w == nil && peer != nil && peer.private != nil && peer.private.config.Entity == writer {
		w = peer.private
	}
	if peer == nil || w == nil {
		return nil
	}
	r := w.byGUID[wire.GUID{Prefix: peer.prefix, Entity: reader}]
	if r == nil || !r.Reliable {
		return nil
	}
	peer.answeredAt = p.now
	return r
}
