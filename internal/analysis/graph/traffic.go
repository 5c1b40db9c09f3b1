package graph

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Measures is what the sources tell of an endpoint. Each is nil until it does.
type Measures struct {
	Wire   *fact.WriterTraffic
	Probed *fact.Probed
	Vendor *fact.VendorStatus
	Shared *Shared
	Traced *Traced
	// Acks has what a reader told each writer.
	Acks map[wire.GUID]*Acks
	// PastAcks sums up what it told writers that are gone. It is nil until one is.
	PastAcks *fact.MatchTraffic
	// Calls is for the reader of requests of a ROS 2 server.
	Calls *ROSCalls
	// Served is for the same reader, by any source.
	Served *Served
	// VendorDeadlines and VendorLiveliness follow the vendor's own counts of those statuses.
	VendorDeadlines, VendorLiveliness Rise

	// Supply is what its writers' lapses mean for a reader.
	Supply *Supply
	// delay is that of a writer's samples on the wire, or that which a reader's vendor reports.
	delay gauge

	// WriterMeasures is never nil. All readers share an empty one, so only [Graph.measureWriter] gives one to change.
	*WriterMeasures
}

// WriterMeasures is the part of [Measures] that only a writer needs.
type WriterMeasures struct {
	// SampleRate and ByteRate are from the best source that there is.
	SampleRate, ByteRate Meter
	// Rises follow the counters that checks look at.
	Rises struct {
		Samples, Resent, Holes, IncompleteDatagrams, DeadlinesMissed, LivelinessLost Rise
	}
	Outbound Outbound
	// Pace follows how steadily it writes.
	Pace Pace
	// Protection is for the writers of AUTOSAR services.
	Protection *Protection
	Lapses     Lapses

	counted *counted
	rate    rateState
	// unseenNumbers follows the numbers that heartbeats have named since the last one that came.
	unseenNumbers Rise
}

var noWriterMeasures WriterMeasures

// NoMeasures returns those of an endpoint of which nothing is known.
func NoMeasures() *Measures { return &Measures{WriterMeasures: &noWriterMeasures} }

// Acks is what a reliable reader told one writer.
type Acks struct {
	fact.MatchTraffic
	// Requests follows the samples and fragments asked for again, once the match has settled in.
	Requests Rise
	since    time.Time
}

// AddAcks adds the counters of one match to a sum.
func AddAcks(sum *fact.MatchTraffic, m fact.MatchTraffic) {
	sum.AckNacks += m.AckNacks
	sum.Nacks += m.Nacks
	sum.NackFrags += m.NackFrags
	sum.RequestedSamples += m.RequestedSamples
	sum.Inexact = sum.Inexact || m.Inexact
}

// earlyTraffic waits for its endpoints to be announced, since capture can be ahead of discovery.
type earlyTraffic struct {
	writers map[wire.GUID]earlyWriter
	matches map[[2]wire.GUID]earlyMatch
	reports map[wire.GUID]earlyReport
}

type earlyWriter struct {
	fact.WriterTraffic
	since time.Time
}

type earlyMatch struct {
	fact.MatchTraffic
	since time.Time
}

func (g *Graph) measure(e *Endpoint) *Measures {
	if e.Measures == nil {
		e.Measures = NoMeasures()
	}
	if e.Data.Writer {
		e.ownWriterMeasures()
	}
	g.Measured[e] = struct{}{}
	g.markEndpoint(e, Counts)
	return e.Measures
}

// measureWriter is for what was seen to write, whatever it has announced.
func (g *Graph) measureWriter(e *Endpoint) *Measures {
	g.measure(e).ownWriterMeasures()
	return e.Measures
}

func (m *Measures) ownWriterMeasures() {
	if m.WriterMeasures == &noWriterMeasures {
		m.WriterMeasures = &WriterMeasures{}
	}
}

// Count takes in what capture has counted.
func (g *Graph) Count(traffic *fact.Traffic) {
	g.Counted = traffic.Time
	if g.Vantage == File {
		g.Advance(traffic.Time)
	}
	g.Capture = traffic.Health
	g.CaptureSince = traffic.Since
	g.lastDrop = traffic.LastDrop
	for i := range traffic.Participants {
		g.countParticipant(traffic.Participants[i])
		g.countChatter(&traffic.Participants[i])
	}
	for _, c := range traffic.Conversations {
		g.countConversation(c)
	}
	for _, u := range traffic.Unreachable {
		g.noteUnreachable(u)
	}
	for guid, early := range g.early.writers {
		if g.countWriter(early.WriterTraffic) || g.Since(early.since) > earlyPatience {
			delete(g.early.writers, guid)
		}
	}
	for key, early := range g.early.matches {
		if g.countMatch(early.MatchTraffic) || g.Since(early.since) > earlyPatience {
			delete(g.early.matches, key)
		}
	}
	for _, w := range traffic.Writers {
		if !g.countWriter(w) && g.mayWait(len(g.early.writers)) {
			g.early.writers[w.GUID] = earlyWriter{w, g.Now}
		}
	}
	for i := range traffic.Passages {
		g.countPassage(&traffic.Passages[i])
	}
	for _, m := range traffic.Matches {
		if !g.countMatch(m) && g.mayWait(len(g.early.matches)) {
			g.early.matches[[2]wire.GUID{m.Reader, m.Writer}] = earlyMatch{m, g.Now}
		}
	}
}

func (g *Graph) mayWait(waiting int) bool {
	if waiting >= maxEarly {
		g.Drops++
	}
	return waiting < maxEarly
}

func (g *Graph) countConversation(c fact.Conversation) {
	pair := Pair{c.From, c.To}
	if _, known := g.Conversations[pair]; !known && len(g.Conversations) >= maxConversations {
		g.Drops++
		return
	}
	g.Conversations[pair] = c
	if c.Packets == 0 {
		return
	}
	from := g.Hearing[c.From]
	from.Answers = true
	from.Reached = from.Reached || c.Answered
	from.Called = max(from.Called, c.Last.Sub(c.First))
	g.Hearing[c.From] = from
	to := g.Hearing[c.To]
	if c.Packets > to.Addressed {
		to.Addressed = c.Packets
		to.FirstAddressed = c.First
	}
	g.Hearing[c.To] = to
}

func (g *Graph) countParticipant(t fact.ParticipantTraffic) {
	p := g.Participants[t.Prefix]
	if p == nil && g.Vantage == File && !t.First.IsZero() {
		p = g.unannounced(t.Prefix)
	}
	if p == nil {
		return
	}
	if !p.Announced && len(p.Endpoints) == 0 {
		data := discovery.ParticipantData{Prefix: t.Prefix, Vendor: t.Vendor, Domain: UnknownDomain}
		if t.Domain != nil {
			data.Domain = *t.Domain
		}
		p.Data = &data
		g.markParticipant(p, Identity)
	}
	p.Traffic = &t
	g.markParticipant(p, Counts)
}

// endpointOnWire returns the endpoint with a GUID. Without discovery of its own, the graph adds
// one that it has missed the announcement of.
func (g *Graph) endpointOnWire(guid wire.GUID, writer bool) *Endpoint {
	if e := g.Endpoints[guid]; e != nil || g.Vantage == Active {
		return e
	}
	p := g.Participants[guid.Prefix]
	if p == nil && g.Vantage == File {
		p = g.unannounced(guid.Prefix)
	}
	if p == nil || !p.Gone.IsZero() && g.Vantage != File {
		return nil
	}
	return g.seeEndpoint(p, &discovery.EndpointData{GUID: guid, Writer: writer})
}

func (g *Graph) countWriter(w fact.WriterTraffic) bool {
	e := g.endpointOnWire(w.GUID, true)
	if e == nil {
		return false
	}
	m := g.measureWriter(e)
	if m.Wire == nil {
		for _, r := range []*Rise{&m.Rises.Samples, &m.Rises.Resent, &m.Rises.IncompleteDatagrams} {
			r.rebase(0)
		}
	}
	if isServiceTopic(e.Data.Topic) {
		g.protect(e, &w)
	}
	if m.Wire == nil || w.LastSequence != m.Wire.LastSequence || g.Since(e.Profile.Rematched) < settleIn {
		m.unseenNumbers = Rise{}
	}
	g.follow(&m.unseenNumbers, uint64(w.Announced))
	if m.Wire != nil && w.DeadlinesMissed > m.Wire.DeadlinesMissed {
		g.chargeReaders(e, &w)
	}
	m.Wire = &w
	m.delay.figures.Merge(w.Delays)
	m.Pace.intervals.Merge(w.Intervals)
	g.follow(&m.Rises.Samples, w.Samples)
	g.follow(&m.Rises.Resent, w.ResentSamples)
	// A writer sends nothing while it has no reader, and capture's own drops are not the network's.
	disturbed := g.Since(e.Profile.Rematched) < settleIn || g.captureDropped()
	for rise, total := range map[*Rise]uint64{
		&m.Rises.Holes: w.Holes, &m.Rises.DeadlinesMissed: w.DeadlinesMissed,
		&m.Rises.LivelinessLost: w.LivelinessLost, &m.Rises.IncompleteDatagrams: w.IncompleteDatagrams,
	} {
		if disturbed {
			rise.rebase(total)
		}
		g.follow(rise, total)
	}
	return true
}

func (g *Graph) captureDropped() bool { return !g.lastDrop.IsZero() && g.Since(g.lastDrop) < Window }

// CaptureReliable reports whether a packet that capture has not seen of late was really not sent.
func (g *Graph) CaptureReliable() bool { return g.Capture.Works() && !g.captureDropped() }

func (g *Graph) countMatch(t fact.MatchTraffic) bool {
	if _, ignored := g.ignored[t.Writer.Prefix]; ignored {
		return true
	}
	e := g.endpointOnWire(t.Reader, false)
	if e == nil {
		return false
	}
	m := g.measure(e)
	acks := m.Acks[t.Writer]
	if acks == nil {
		if len(m.Acks) >= MaxListedMatches {
			g.Drops++
			return true
		}
		if m.Acks == nil {
			m.Acks = map[wire.GUID]*Acks{}
		}
		acks = &Acks{since: g.Now}
		m.Acks[t.Writer] = acks
		g.links.followed[e] = struct{}{}
	}
	acks.MatchTraffic = t
	requests := t.RequestedSamples + t.NackFrags - t.EarlyNackFrags
	if g.Since(acks.since) < settleIn/2 {
		acks.Requests.rebase(requests)
	}
	g.follow(&acks.Requests, requests)
	return true
}

func (g *Graph) noteUnreachable(u fact.Unreachable) {
	g.noteRefusal(u)
	if u.Reason == "port" {
		return
	}
	for _, p := range g.Participants {
		if slices.Contains(p.Addresses(), u.Destination.Addr()) {
			p.Unreachable = &u
		}
	}
}

// Probe takes in what probes have counted.
func (g *Graph) Probe(counts []fact.Probed) {
	for _, count := range counts {
		if e := g.Endpoints[count.Writer]; e != nil && (e.Measures == nil || e.Probed == nil || *e.Probed != count) {
			g.measure(e).Probed = &count
		}
	}
}
