package graph

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Tick reads the meters and forgets what is old. It is due about every second, after the sources have told their news.
func (g *Graph) Tick(now time.Time) {
	g.Advance(now)
	for e := range g.Measured {
		g.meterWriter(e)
		for writer := range e.Acks {
			if g.Vantage != File && g.Endpoints[writer] == nil && g.Since(e.Acks[writer].LastAckNack) > Window {
				AddAcks(&e.PastAcks, e.Acks[writer].MatchTraffic)
				delete(e.Acks, writer)
				g.markEndpoint(e, Counts)
			}
		}
	}
	for _, p := range g.Participants {
		g.meterParticipant(p)
	}
	g.Departures = slices.DeleteFunc(g.Departures, func(d Departure) bool { return g.Since(d.Gone) > departureMemory })
	if g.Vantage != File {
		g.forgetLost()
	}
	g.listUnheard()
	g.noteSolitude()
	g.judgeLinks()
	g.gatherServices()
}

func (g *Graph) meterWriter(e *Endpoint) {
	if !e.Data.Writer {
		return
	}
	flow := g.Flow(e)
	if unseen := flow.Unobservable != ""; unseen != e.unseen {
		e.unseen = unseen
		g.markEndpoint(e, Counts)
	}
	if flow.Unobservable != "" || flow.Origin != e.origin || flow.Origin == FromWire && g.hasGoneDark(e, flow) {
		if e.SampleRate.Count > 0 {
			g.markEndpoint(e, Counts|Rates)
		}
		e.SampleRate = Meter{}
		e.ByteRate = Meter{}
		e.beat = time.Time{}
		e.origin = flow.Origin
		if flow.Unobservable != "" || g.hasGoneDark(e, flow) {
			return
		}
	}
	if e.SampleRate.lastTime.IsZero() && flow.Samples > 1 && g.Since(flow.First) < 2*time.Second {
		// Counting from the first sample gives a new writer a rate at once.
		e.SampleRate.read(flow.First, 1)
		e.ByteRate.read(flow.First, float64(flow.Bytes)/float64(flow.Samples))
		e.beat = flow.First
		e.beatCount = 1
	}
	now := g.Now
	if flow.Origin == FromWire {
		now = g.Counted
	}
	e.SampleRate.read(now, float64(flow.Samples))
	if flow.Origin != FromVendor {
		e.ByteRate.read(now, float64(flow.Bytes))
	}
	if e.SampleRate.preview() {
		e.ByteRate.preview()
		g.refineRate(e, flow)
		g.markEndpoint(e, Rates)
	}
}

// hasGoneDark reports whether a writer that was on the wire no longer would be, as when its last reader has left.
func (g *Graph) hasGoneDark(e *Endpoint, flow Flow) bool {
	return g.Vantage != File && flow.Origin == FromWire && g.Since(flow.Last) > time.Second && g.WhyUnseen(e) != ""
}

// refineRate measures a steady writer from sample to sample, so that 10 Hz does not read as 9.8 or 10.2.
func (g *Graph) refineRate(e *Endpoint, flow Flow) {
	if g.Vantage == File {
		e.beat = flow.First
		e.beatCount = 1
	}
	span := flow.Last.Sub(e.beat).Seconds()
	if e.beat.IsZero() || span <= 0 || flow.Samples <= e.beatCount {
		return
	}
	rough := e.SampleRate.Mean
	fine := float64(flow.Samples-e.beatCount) / span
	if g.Vantage == File {
		e.SampleRate.Count, e.ByteRate.Count = max(e.SampleRate.Count, 1), max(e.ByteRate.Count, 1)
		e.SampleRate.correct(fine)
		e.ByteRate.correct(fine * float64(flow.Bytes) / float64(flow.Samples))
	} else if math.Abs(fine-rough)*e.SampleRate.Period.Seconds() <= 1.5 && rough > 0 {
		e.SampleRate.correct(fine)
		e.ByteRate.correct(e.ByteRate.Mean * fine / rough)
	}
}

func (g *Graph) meterParticipant(p *Participant) {
	if p.Traffic == nil || !p.Gone.IsZero() {
		return
	}
	if p.Usage == nil {
		p.Usage = new([2][4]Meter)
	}
	for family, counts := range [...]fact.Packets{p.Traffic.IPv4, p.Traffic.IPv6} {
		if counts == (fact.Packets{}) {
			continue
		}
		for i, total := range [...]uint64{counts.InPackets, counts.InBytes, counts.OutPackets, counts.OutBytes} {
			p.Usage[family][i].read(g.Counted, float64(total))
		}
	}
}

// ClosePeriod sums up the rates of the period that ends now.
func (g *Graph) ClosePeriod() {
	for e := range g.Measured {
		if !e.Data.Writer {
			continue
		}
		flow := g.Flow(e)
		if g.Vantage != File && flow.Samples == e.beatCount && e.SampleRate.Mean > 0 && g.Since(flow.Last).Seconds()*e.SampleRate.Mean < 2.5 {
			continue // a writer that is slower than the period has not stopped, so its period goes on
		}
		e.ByteRate.close()
		if e.SampleRate.close() || g.Vantage == File {
			g.refineRate(e, flow)
			g.markEndpoint(e, Rates)
		}
		e.beat = flow.Last
		e.beatCount = flow.Samples
	}
	for _, p := range g.Participants {
		for i := 0; p.Usage != nil && i < 8; i++ {
			if p.Usage[i/4][i%4].close() {
				g.markParticipant(p, Rates)
			}
		}
	}
	for _, a := range g.Applications {
		if a.CPU.close() {
			g.markApplication(a, Rates)
		}
	}
	g.HostCPU.close()
	if g.Vantage != File {
		maps.DeleteFunc(g.ignored, func(_ wire.GUIDPrefix, gone time.Time) bool { return !gone.IsZero() && g.Since(gone) > earlyPatience })
		maps.DeleteFunc(g.Conversations, func(pair Pair, c fact.Conversation) bool {
			return (g.Participants[pair.From] == nil || g.Participants[pair.To] == nil) && g.Since(later(c.Last, c.LastUnnamed)) > Window
		})
		maps.DeleteFunc(g.Hearing, func(prefix wire.GUIDPrefix, _ Hearing) bool { return g.Participants[prefix] == nil })
	}
	g.forgetTypes()
	g.gatherServices()
}

func (g *Graph) forgetLost() {
	var lost []*Participant
	for _, p := range g.Participants {
		// A frozen process may yet come back, so it stays for as long as it exists.
		if !p.Gone.IsZero() && p.State != Frozen {
			lost = append(lost, p)
		}
	}
	slices.SortFunc(lost, func(a, b *Participant) int { return cmp.Or(a.Gone.Compare(b.Gone), cmp.Compare(a.Serial, b.Serial)) })
	for i, p := range lost {
		if !p.Removed && (len(lost)-i > maxLost || g.Since(p.Gone) > LostRetention) {
			g.removeParticipant(p)
		}
	}
}
