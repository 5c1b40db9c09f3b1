package graph

import (
	"cmp"
	"maps"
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
		g.followPace(e)
		g.followLull(e)
		for writer := range e.Acks {
			if g.Vantage != File && g.Endpoints[writer] == nil && g.Since(e.Acks[writer].LastAckNack) > Window {
				e.PastAcks = cmp.Or(e.PastAcks, &fact.MatchTraffic{})
				AddAcks(e.PastAcks, e.Acks[writer].MatchTraffic)
				delete(e.Acks, writer)
				g.markEndpoint(e, Counts)
			}
		}
	}
	g.followSupplies()
	for _, p := range g.Participants {
		g.meterParticipant(p)
	}
	g.Departures = slices.DeleteFunc(g.Departures, func(d Departure) bool { return g.Since(d.Gone) > departureMemory })
	if g.Vantage != File {
		g.forgetLost()
		g.forgetRestarts()
	}
	g.listUnheard()
	g.noteSolitude()
	g.followCalls()
	g.followRates()
	g.judgeLinks()
	g.gatherServices()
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
		g.closeRate(e)
		g.closeJitter(e)
	}
	g.closeReceptions()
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
	g.periodStart = g.Now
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
