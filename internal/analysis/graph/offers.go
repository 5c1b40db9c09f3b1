package graph

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A serviceBook has what services follow from, beside the endpoints.
type serviceBook struct {
	stale   bool
	notices map[wire.GUID]*announcer
	// past has, in a capture file, every offer that has been made.
	past  map[offerKey]Party
	byKey map[fact.ServiceKey]*Service
	calls []fact.Calls
}

// An announcer is a writer of the announcement topic.
type announcer struct {
	ara.Notices
	since time.Time
}

type offerKey struct {
	participant wire.GUIDPrefix
	address     ara.Address
}

// Notice takes in a change on the announcement topic. It may come just before its writer is known.
func (g *Graph) Notice(writer wire.GUID, n ara.Notice) {
	a := g.services.notices[writer]
	if a == nil {
		if len(g.services.notices) >= maxParticipants {
			g.Drops++
			return
		}
		a = &announcer{since: g.Now}
		g.services.notices[writer] = a
	}
	a.Notices = a.With(n)
	g.services.stale = true
	if !n.Stopped {
		g.rememberOffer(writer.Prefix, n.Address, "topic")
	}
}

// noteOffers is told of each change in what a participant announces, or in its state.
func (g *Graph) noteOffers(p *Participant) {
	offers := ara.ParseUserData(p.Data.UserData)
	g.services.stale = g.services.stale || len(offers)+len(g.Services) > 0
	for _, at := range offers {
		g.rememberOffer(p.Data.Prefix, at, "user_data")
	}
}

func (g *Graph) rememberOffer(participant wire.GUIDPrefix, at ara.Address, discovery string) {
	if g.Vantage == File && len(g.services.past) < maxOffers {
		g.services.past[offerKey{participant, at}] = Party{Address: at, Discovery: discovery, Withdrawn: true}
	}
}

// offers returns a provider, with no endpoints yet, for each instance that is announced.
func (g *Graph) offers() (providers []*Party) {
	all := maps.Clone(g.services.past)
	add := func(participant wire.GUIDPrefix, at ara.Address, discovery string) {
		if _, known := all[offerKey{participant, at}]; !known && len(all) >= maxOffers {
			g.Drops++
			return
		}
		all[offerKey{participant, at}] = Party{Address: at, Discovery: discovery}
	}
	for prefix, p := range g.Participants {
		for _, at := range ara.ParseUserData(p.Data.UserData) {
			add(prefix, at, "user_data")
		}
	}
	for writer, a := range g.services.notices {
		if e := g.Endpoints[writer]; e != nil && e.Gone.IsZero() {
			for _, n := range a.Notices {
				add(writer.Prefix, n.Address, "topic")
			}
		} else if g.Since(a.since) > earlyPatience {
			delete(g.services.notices, writer)
		}
	}
	for key, party := range all {
		party.Participant = g.Participants[key.participant]
		if party.Participant != nil && (party.Participant.Gone.IsZero() || g.Vantage == File) {
			providers = append(providers, &party)
		}
	}
	slices.SortFunc(providers, func(a, b *Party) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), cmp.Compare(a.Instance, b.Instance), cmp.Compare(a.Version.String(), b.Version.String()))
	})
	return providers
}

// Protection follows the end-to-end faults of a writer of a service.
type Protection struct {
	Repeated, Inserted, Skipped, Reordered, Late, Corrupt Rise
	late                                                  uint64
}

// protect is given a writer's traffic before its measures are.
func (g *Graph) protect(e *Endpoint, w *fact.WriterTraffic) {
	if e.Protection == nil {
		e.Protection = &Protection{}
		e.Protection.Corrupt.rebase(0)
	}
	p := e.Protection
	// The times of a sample and of capture can be compared only on one host.
	if budget := e.Data.QoS.LatencyBudget; budget > 0 && e.Application().Local && w.Delays.Count > 0 && w.Delays.Max > budget.Seconds() {
		p.late++
	}
	g.follow(&p.Corrupt, w.Corrupt)
	// A new reader is given old samples, and a writer that had no reader has sent nothing.
	disturbed := g.Since(e.Profile.Rematched) < settleIn || g.captureDropped() || e.Wire == nil || e.Wire.LastSample.Before(e.Profile.Rematched)
	for rise, total := range map[*Rise]uint64{
		&p.Repeated: w.Repeated, &p.Inserted: w.Inserted, &p.Skipped: w.Holes, &p.Reordered: w.Reordered, &p.Late: w.Expired + p.late,
	} {
		if disturbed {
			rise.rebase(total)
		}
		g.follow(rise, total)
	}
}
