package capture

import (
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// listed says that an entry is in one of the lists of changes.
type listed bool

// changes has the entries that changed since the last snapshot.
type changes struct {
	participants  []*participant
	conversations []*conversation
	writers       []*writer
	matches       []*match
	unreachable   []*unreachable
}

func note[T any](list *[]*T, entry *T, in *listed) {
	if !*in {
		*in = true
		*list = append(*list, entry)
	}
}

// snapshot returns the totals of what has changed since the last one.
func (e *engine) snapshot() *fact.Traffic {
	t := e.totals
	c := &e.changed
	t.Time = e.now.std()
	t.Since = e.began.std()
	t.LastDrop = e.lastDrop.std()
	t.Health = fact.Health{State: fact.OK, Drops: e.drops}
	for _, p := range c.participants {
		p.listed = false
		if !p.Prefix.IsZero() {
			t.Participants = append(t.Participants, p.traffic())
		}
		for _, w := range p.manual {
			note(&c.writers, w, &w.listed)
		}
	}
	for _, entry := range c.conversations {
		entry.listed = false
		entry.First = entry.first.std()
		entry.Last = entry.last.std()
		entry.LastSatisfied = entry.lastSatisfied.std()
		entry.FirstAsk = entry.firstAsk.std()
		entry.LastAsk = entry.lastAsk.std()
		entry.LastUnicast = entry.lastUnicast.std()
		entry.LastUnnamed = entry.lastUnnamed.std()
		t.Conversations = append(t.Conversations, entry.Conversation)
	}
	var unsettled []*writer
	for _, w := range c.writers {
		w.listed = false
		if w.active != 0 {
			if w.settleMissing(e) {
				unsettled = append(unsettled, w)
			}
			t.Writers = append(t.Writers, w.traffic())
		}
		for _, m := range w.matches {
			if !m.over() { // its lag moves with the writer
				note(&c.matches, m, &m.listed)
			}
		}
	}
	for _, m := range c.matches {
		m.listed = false
		t.Matches = append(t.Matches, m.traffic())
	}
	t.Passages = e.takePassages()
	for _, u := range c.unreachable {
		u.listed = false
		t.Unreachable = append(t.Unreachable, u.Unreachable)
	}
	*c = changes{emptied(c.participants), emptied(c.conversations), emptied(c.writers), emptied(c.matches), emptied(c.unreachable)}
	for _, w := range unsettled {
		note(&c.writers, w, &w.listed)
	}
	return &t
}

func emptied[T any](list []*T) []*T {
	clear(list)
	return list[:0]
}

func (p *participant) traffic() fact.ParticipantTraffic {
	t := p.ParticipantTraffic
	t.First = p.first.std()
	t.Last = p.last.std()
	t.LastAssertion = p.lastAssertion.std()
	domain := p.portDomain
	if p.data != nil {
		domain = p.data.Domain
	}
	if domain >= 0 {
		t.Domain = &domain
	}
	if p.clock.at != 0 {
		t.ClockOffset = new(p.clock.offset)
	}
	return t
}

// settleMissing brings SettledMissing up to date, and reports whether it must be looked at again.
// Only a file's final figure is shown, and with no heartbeats nothing is sent again.
func (w *writer) settleMissing(e *engine) bool {
	_, missing := w.explained.holes(int64(w.LastSequence))
	switch {
	case !e.forgets:
		w.SettledMissing = missing
	case w.Heartbeats == 0:
		w.SettledMissing = max(w.SettledMissing, missing)
	case e.now.since(w.settlingSince) >= resendTimeout:
		_, settled := w.explained.holes(w.settling)
		w.SettledMissing = max(w.SettledMissing, settled)
		w.settling = int64(w.LastSequence)
		w.settlingSince = e.now
	}
	return missing > w.SettledMissing
}

func (w *writer) traffic() fact.WriterTraffic {
	t := w.WriterTraffic
	w.Sizes = fact.Stat{}
	w.Intervals = fact.Stat{}
	w.Delays = fact.Stat{}
	t.FirstSample = w.firstSample.std()
	t.LastSample = w.lastSample.std()
	t.LastWhole = w.lastWhole.std()
	t.LastHeartbeat = w.lastHeartbeat.std()
	t.LastAssertion = w.lastAssertion.std()
	t.Holes, t.Missing = w.explained.holes(int64(w.LastSequence))
	t.IncompleteSamples = w.abandoned
	for i := range w.partial {
		// The first may have begun before the capture did.
		if sequence := w.partial[i].sequence; sequence > w.origin && sequence < int64(w.LastSequence) {
			t.IncompleteSamples++
		}
	}
	// A writer that was quiet around a drop lost nothing, unless its numbers say otherwise.
	unaccounted := t.Missing > 0 || w.LastSequence < w.Announced || w.FirstSequence > 1 && w.endpoint.announced != 0
	t.Inexact = t.Inexact || w.owner.cut || w.exposed && unaccounted
	return t
}

func (m *match) traffic() fact.MatchTraffic {
	t := m.MatchTraffic
	t.LastAckNack = m.lastAckNack.std()
	t.LastDelivery = m.lastDelivery.std()
	t.OwedSince = m.owedSince.std()
	t.WaitingSince = m.waitingSince.std()
	t.Lag = uint64(max(m.writer.Announced-m.Acknowledged, 0))
	t.Inexact = m.writer.Inexact || m.owner.cut
	return t
}
