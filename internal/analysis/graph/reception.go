package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A gauge turns single figures into a Summary for each period.
type gauge struct {
	Summary
	figures fact.Stat
}

// close ends a period, and reports whether it or the one before had a figure.
func (m *gauge) close(period time.Duration) bool {
	had := m.Count > 0
	m.Summary = Summary{}
	if f := m.figures; f.Count > 0 {
		m.Summary = Summary{period, f.Count, f.Sum / float64(f.Count), f.Min, f.Max}
	}
	m.figures = fact.Stat{}
	return had || m.Count > 0
}

// add makes s the summary of the sum of two rates. Its least and greatest are then bounds.
func (s *Summary) add(other Summary) {
	*s = Summary{max(s.Period, other.Period), max(s.Count, other.Count), s.Mean + other.Mean, s.Min + other.Min, s.Max + other.Max}
}

// pool makes s the summary of the figures of both.
func (s *Summary) pool(other Summary) {
	switch {
	case other.Count == 0:
	case s.Count == 0:
		*s = other
	default:
		count := s.Count + other.Count
		mean := (s.Mean*float64(s.Count) + other.Mean*float64(other.Count)) / float64(count)
		*s = Summary{max(s.Period, other.Period), count, mean, min(s.Min, other.Min), max(s.Max, other.Max)}
	}
}

// Throughput has the rates of samples and of bytes, and their latency in seconds. Each has the Count 0 where it is not known.
type Throughput struct{ Samples, Bytes, Latency Summary }

func (t *Throughput) add(other Throughput) {
	t.Samples.add(other.Samples)
	t.Bytes.add(other.Bytes)
	t.Latency.pool(other.Latency)
}

// Reception returns what a reader got in the last period. Tracing counts it. Otherwise it is what the writers
// wrote whose links deliver, so what is lost on the way is not taken off.
func (g *Graph) Reception(reader *Endpoint) Throughput {
	t := g.delivered(reader)
	m := reader.Measures
	if m == nil {
		return t
	}
	if m.Traced != nil && m.Traced.Rate.Count > 0 {
		written := t.Samples.Mean
		t.Samples = m.Traced.Rate.Summary
		if written > 0 {
			share := t.Samples.Mean / written
			t.Bytes = Summary{t.Bytes.Period, t.Bytes.Count, t.Bytes.Mean * share, t.Bytes.Min * share, t.Bytes.Max * share}
		}
	}
	if m.delay.Count > 0 {
		t.Latency = m.delay.Summary
	}
	return t
}

func (g *Graph) delivered(reader *Endpoint) (t Throughput) {
	links := reader.Links
	h := hearing{reader: reader}
	if links == nil || links.Counts[Unverified] > 0 || len(links.Listed) >= MaxListedMatches || h.mayBeSpared() {
		return t
	}
	hasBytes := true
	for _, link := range links.Listed {
		writer := link.Other
		if link.State != Delivering {
			continue
		}
		if writer.Measures == nil || writer.SampleRate.Count == 0 {
			return Throughput{}
		}
		hasBytes = hasBytes && writer.ByteRate.Count > 0
		t.add(Throughput{Samples: writer.SampleRate.Summary, Bytes: writer.ByteRate.Summary})
		// Only on one host are both times from one clock.
		if g.Vantage != File && writer.Application().Local && reader.Application().Local {
			t.Latency.pool(writer.delay.Summary)
		}
	}
	switch {
	case links.Counts[Delivering] == 0 && links.Counts[Idle]+links.Counts[Broken] > 0:
		t.Samples = Summary{Period: g.lastPeriod, Count: 1}
		t.Bytes = t.Samples
	case !hasBytes:
		t.Bytes = Summary{}
	}
	return t
}

// Totals returns what a participant's writers sent and its readers got, of those for which that is known.
func (g *Graph) Totals(p *Participant) (sent, received Throughput) {
	for _, e := range p.Endpoints {
		if !e.Data.Writer {
			received.add(g.Reception(e))
		} else if e.Measures != nil {
			sent.add(Throughput{Samples: e.SampleRate.Summary, Bytes: e.ByteRate.Summary})
		}
	}
	return sent, received
}

// closeReceptions marks the readers and participants whose figures may have changed. It is due after the writers' rates are closed.
func (g *Graph) closeReceptions() {
	g.lastPeriod = g.Since(later(g.periodStart, g.Start))
	for e := range g.Measured {
		changed := e.delay.close(g.lastPeriod)
		if e.Traced != nil && e.Traced.Rate.close() || changed {
			g.markEndpoint(e, Rates)
		}
	}
	for reader := range g.links.followed {
		if reader.Links != nil && reader.Links.Counts[Delivering] > 0 {
			g.markEndpoint(reader, Rates)
		}
	}
	for _, c := range g.changes.Endpoints {
		if c.Entity.changed&Rates != 0 {
			g.markParticipant(c.Entity.Participant, Rates)
		}
	}
}
