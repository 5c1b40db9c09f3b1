package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
)

// Lapses are the times that the wire shows a writer to have broken its promises.
type Lapses struct {
	Deadline, Liveliness LapseCount
	// watchedSince is since when capture would have heard the writer without a break, or zero.
	watchedSince time.Time
	// overdue is for how long it has been seen to write nothing, while it owes a sample.
	overdue time.Duration
}

// A LapseCount adds the silence that still lasts to those that have ended, which capture counts.
type LapseCount struct {
	Known bool
	// closed is the total up to the sign of life at last, ended what capture had counted by then,
	// and open what the silence since has brought.
	closed, ended, open uint64
	last                time.Time
}

// Total returns the count so far.
func (c LapseCount) Total() uint64 { return c.closed + c.open }

// read reports whether the count has changed.
func (c *LapseCount) read(known bool, ended uint64, last time.Time, open uint64) bool {
	before := *c
	if !last.Equal(c.last) || ended > c.ended {
		// Capture leaves out a silence in which numbers were skipped, and the part before its first sample.
		c.closed += max(ended-min(ended, c.ended), c.open)
		c.ended = ended
		c.last = last
		c.open = 0
	}
	c.open = max(c.open, open)
	c.Known = known
	return c.Known != before.Known || c.Total() != before.Total()
}

// countLapses is due every tick.
func (g *Graph) countLapses(e *Endpoint, flow Flow) {
	qos := &e.Data.QoS
	hasDeadline := qos.Deadline > 0 && qos.Deadline != discovery.Infinite
	hasLease := qos.Liveliness != discovery.Automatic && qos.LivelinessLease != discovery.Infinite
	if e.Wire == nil || !e.Announced() || !hasDeadline && !hasLease {
		return
	}
	l := &e.Lapses
	w := e.Wire
	inSight := flow.Unobservable == "" && g.WhyUnseen(e) == ""
	if !inSight || !e.Gone.IsZero() || !e.hasLivingPeer() {
		l.watchedSince = time.Time{}
	} else if l.watchedSince.IsZero() || g.lastDrop.After(l.watchedSince) {
		l.watchedSince = g.Counted
	}
	// Before its first sample a writer owes nothing.
	hasWritten := w.Samples > 0 || w.Announced > 0
	known := g.Vantage == File || inSight || e.rate.origin == FromWire && e.rate.hidden == ""
	silence := func(since time.Time) time.Duration {
		if l.watchedSince.IsZero() || !hasWritten {
			return 0
		}
		return min(g.Counted.Sub(since), g.Counted.Sub(l.watchedSince))
	}

	asserted := w.LastAssertion
	if t := e.Participant.Traffic; qos.Liveliness == discovery.ManualByParticipant && t != nil && t.LastAssertion.After(asserted) {
		asserted = t.LastAssertion
	}
	var lost uint64
	if hasLease && silence(asserted)-lateMargin > qos.LivelinessLease {
		lost = 1
	}
	changed := l.Liveliness.read(known && hasLease, w.LivelinessLost, asserted, lost)

	// One that has ended an instance owes it nothing, but Cyclone DDS also unregisters when it loses its liveliness.
	var missed uint64
	l.overdue = 0
	if quiet := silence(w.LastSample); hasDeadline && quiet-lateMargin > qos.Deadline && (!w.EndsWithDisposal || lost > 0) {
		missed = uint64((quiet - 1) / qos.Deadline)
		l.overdue = quiet
	}
	if l.Deadline.read(known && hasDeadline, w.DeadlinesMissed, w.LastSample, missed) || changed {
		g.markEndpoint(e, Counts)
	}
}

func (e *Endpoint) hasLivingPeer() bool {
	for peer := range e.Peers() {
		if peer.Gone.IsZero() {
			return true
		}
	}
	return false
}
