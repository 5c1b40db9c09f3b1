package capture

import (
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

type match struct {
	fact.MatchTraffic
	listed
	writer *writer
	// reader is an endpoint of owner.
	owner  *participant
	reader *endpoint
	// These are the counts of the last ACKNACK and NACK_FRAG, which may come by several paths.
	ackCount, fragCount                uint32
	lastAckNack, waitingSince, lastAsk instant
	// freshAsks is how many unanswered heartbeats have come in close succession, up to lastAsk.
	freshAsks               uint64
	lastDelivery, owedSince instant
}

func (m *match) over() bool {
	return m.owner.gone != 0 || m.reader.ended != 0 || m.writer.owner.gone != 0 || m.writer.endpoint.ended != 0
}

// ask records a heartbeat that wants an answer.
func (m *match) ask(at instant, last wire.SequenceNumber, e *engine) {
	if last <= m.Acknowledged || m.over() {
		return
	}
	m.Owed++
	if m.owedSince == 0 {
		m.owedSince = at
	}
	m.Unanswered++
	if m.waitingSince == 0 {
		m.waitingSince = at
	}
	if at.since(m.lastAsk) > answerDelay {
		m.freshAsks = 0
	}
	m.freshAsks++
	m.lastAsk, m.writer.lastAsk = at, at
	note(&e.changed.matches, m, &m.listed)
}

// excuse records a heartbeat that wants no answer. A Fast DDS reader then drops the answer that it was about to send.
func (m *match) excuse(at instant, e *engine) {
	if m.owner.Vendor != wire.VendorFastDDS || m.freshAsks == 0 || at.since(m.lastAsk) > answerDelay {
		return
	}
	m.Owed -= min(m.Owed, m.freshAsks)
	if m.Owed == 0 {
		m.owedSince = 0
	}
	m.Unanswered -= m.freshAsks
	m.freshAsks = 0
	if m.Unanswered == 0 {
		m.waitingSince = 0
	}
	note(&e.changed.matches, m, &m.listed)
}

// writerSide returns the participant that a reader's submessage is for. Without
// an INFO_DST, that is whoever alone listens at its address; failing that it is
// the entry with the zero prefix.
func (e *engine) writerSide(m *message) *participant {
	if listeners := e.listenersOf(m.flow); e.parser.Destination.IsZero() && len(listeners) == 1 {
		return listeners[0]
	}
	if m.addressee != nil && m.addressee.Prefix == e.parser.Destination {
		return m.addressee
	}
	return e.participant(e.parser.Destination)
}

func (e *engine) matchOf(m *message, to *participant, reader, writer wire.EntityID) *match {
	if writer.IsBuiltin() {
		return nil
	}
	m.userData = true
	w := e.writer(to, writer)
	if w == nil {
		return nil
	}
	guid := wire.GUID{Prefix: m.author.Prefix, Entity: reader}
	found := w.matches[guid]
	if found == nil {
		endpoint := e.endpoint(m.author, reader)
		if endpoint == nil || !e.admit(&e.matches, maxMatches) {
			return nil
		}
		found = &match{writer: w, owner: m.author, reader: endpoint}
		found.Reader = guid
		found.Writer = w.GUID
		if w.matches == nil {
			w.matches = map[wire.GUID]*match{}
		}
		w.matches[guid] = found
	}
	note(&e.changed.matches, found, &found.listed)
	return found
}

func (e *engine) ackNack(m *message, a *wire.AckNack) {
	if m.corrupt {
		return
	}
	to := e.writerSide(m)
	if to == nil {
		return
	}
	requested := uint64(a.Missing.Len())
	// Before it has heard a heartbeat, a reader has nothing to acknowledge or to ask for.
	if a.Missing.Base > 1 || requested > 0 {
		if c := m.author.conversations[to]; c != nil {
			c.Answered = true
			if requested == 0 {
				c.lastSatisfied = m.at
			}
		}
	}
	found := e.matchOf(m, to, a.Reader, a.Writer)
	if found == nil {
		return
	}
	if requested > 0 {
		found.Nacks++
		found.writer.nacked(e)
		if found.AckNacks == 0 || a.Count != found.ackCount {
			found.RequestedSamples += requested
		}
		for n := range a.Missing.All() {
			found.writer.request(n)
		}
	}
	found.AckNacks++
	found.ackCount = a.Count
	found.lastAckNack = max(found.lastAckNack, m.at)
	found.settleDebt(m.at, a.Missing.Base-1, requested)
	if a.Missing.Base-1 > found.Acknowledged {
		found.Acknowledged = a.Missing.Base - 1
		found.waitingSince = 0
		found.Unanswered = 0
		found.freshAsks = 0
	}
}

func (e *engine) nackFrag(m *message, n *wire.NackFrag) {
	if m.corrupt {
		return
	}
	to := e.writerSide(m)
	if to == nil {
		return
	}
	found := e.matchOf(m, to, n.Reader, n.Writer)
	if found == nil {
		return
	}
	if found.NackFrags == 0 || n.Count != found.fragCount {
		found.RequestedFragments += uint64(n.Missing.Len())
		found.writer.request(n.Sequence)
	}
	found.NackFrags++
	if found.writer.isTheRest(n) {
		found.EarlyNackFrags++
	}
	found.fragCount = n.Count
	found.writer.nacked(e)
}

func (w *writer) nacked(e *engine) {
	w.Nacks++
	note(&e.changed.writers, w, &w.listed)
}

// settleDebt tells a reader that has got samples from one that has only given up on those that are gone.
func (m *match) settleDebt(at instant, acknowledged wire.SequenceNumber, requested uint64) {
	w := m.writer
	delivered := w.Heartbeats > 0 && acknowledged > m.Acknowledged && acknowledged >= w.oldest
	if delivered {
		m.lastDelivery = at
	}
	if delivered || requested == 0 && acknowledged >= w.newest {
		m.Owed = 0
		m.owedSince = 0
	}
}
