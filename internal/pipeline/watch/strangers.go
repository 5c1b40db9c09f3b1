package watch

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// strangers are the participants that capture hears, for the case that ours does not. A firewall
// drops a packet after capture has seen it, and so does a host that has no route back.
type strangers struct {
	all map[wire.GUIDPrefix]*stranger
	// adopted has the prefixes that the graph knows from capture alone. Capture's goroutine reads it.
	adopted sync.Map
}

type stranger struct {
	event   discovery.Event
	since   time.Time
	traffic fact.ParticipantTraffic
	// lastKnown is when the graph last had it.
	lastKnown time.Time
}

// overhearStranger runs on capture's goroutine.
func (w *Watcher) overhearStranger(event discovery.Event) {
	s := &w.strangers
	prefix := event.Participant.Prefix
	if _, adopted := s.adopted.Load(prefix); !adopted && event.Kind > discovery.ParticipantGone {
		return
	}
	w.inbox.post(func() {
		if _, adopted := s.adopted.Load(prefix); adopted {
			w.discover(event)
		}
		switch known := s.all[prefix]; {
		case event.Kind > discovery.ParticipantGone:
		case event.Kind == discovery.ParticipantGone:
			delete(s.all, prefix)
			s.adopted.Delete(prefix)
		case known != nil:
			known.event = event
		case s.all == nil:
			s.all = map[wire.GUIDPrefix]*stranger{prefix: {event: event, since: time.Now()}}
		default:
			s.all[prefix] = &stranger{event: event, since: time.Now()} // capture's own table bounds them
		}
	})
}

// heard takes an event of our own participant, which knows better than capture.
func (s *strangers) heard(event discovery.Event) {
	switch {
	case event.Kind == discovery.ParticipantSeen:
		s.adopted.Delete(event.Participant.Prefix)
	case event.Kind == discovery.ParticipantGone && event.Reason != discovery.LeaseExpired:
		delete(s.all, event.Participant.Prefix)
	}
}

// strangerPatience is how long our participant has to hear one that capture has.
const strangerPatience = 700 * time.Millisecond

// adoptStrangers puts those in the graph that only capture hears, and greets them by unicast.
func (w *Watcher) adoptStrangers(traffic *fact.Traffic) {
	for _, t := range traffic.Participants {
		if s := w.strangers.all[t.Prefix]; s != nil {
			s.traffic = t
		}
	}
	for prefix, s := range w.strangers.all {
		known := w.graph.Participants[prefix]
		d := w.domains[s.event.Participant.Domain]
		if known != nil {
			s.lastKnown = w.graph.Now
		}
		switch {
		case known == nil && !s.traffic.Last.After(s.lastKnown):
			// One that died and was replaced stays in capture's table until its lease ends.
		case d == nil || d.participant == nil || time.Since(s.since) < strangerPatience:
		case known != nil && known.Overheard:
			if known.Gone.IsZero() && w.graph.Since(s.traffic.Last) < tickInterval*2 {
				greet(d, s)
			}
		case known != nil && (known.State != graph.Expired || !s.traffic.Last.After(known.Gone)):
		case w.shouldHear(d, s):
			w.adopt(s)
			traffic.Participants = append(traffic.Participants, s.traffic)
			greet(d, s)
		}
	}
}

// shouldHear reports whether a participant announces itself where ours is set to listen, or to a local one.
func (w *Watcher) shouldHear(d *domain, s *stranger) bool {
	config := &w.options.Participant
	if s.traffic.LastMulticast.IsZero() && !w.graph.CallsHere(s.event.Participant.Prefix) || config.NoMulticast || config.LoopbackOnly {
		return false
	}
	return len(config.Interfaces) == 0 || slices.Contains(d.participant.Stats().Interfaces, s.traffic.Interface)
}

func (w *Watcher) adopt(s *stranger) {
	p := s.event.Participant
	w.strangers.adopted.Store(p.Prefix, true)
	w.discover(discovery.Event{Kind: discovery.ParticipantSeen, Source: s.traffic.Source, Participant: p})
	w.graph.Overhear(p.Prefix)
	for _, e := range w.capture.Endpoints(p.Prefix) {
		w.discover(discovery.Event{Kind: discovery.EndpointSeen, Participant: p, Endpoint: e})
	}
}

// greet announces only to the host that a stranger's packets come from, whatever addresses it names.
func greet(d *domain, s *stranger) {
	for _, locator := range s.event.Participant.MetatrafficUnicast {
		if at, isUDP := locator.UDP(); isUDP && at.Addr().Is4() {
			d.participant.Announce(netip.AddrPortFrom(s.traffic.Source.Addr(), at.Port()))
			return
		}
	}
}

// domains lists those in which a participant is heard or a local process is, watched or not.
func (s *strangers) domains(g *graph.Graph) []int {
	found := map[int]bool{}
	for _, each := range s.all {
		found[each.event.Participant.Domain] = true
	}
	for _, p := range g.Participants {
		found[p.Data.Domain] = true
	}
	for _, local := range g.LocalDomains {
		if len(local.Indexes) > 0 || local.Unpaired < local.Listeners {
			found[local.Domain] = true
		}
	}
	delete(found, graph.UnknownDomain)
	return slices.Sorted(maps.Keys(found))
}
