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

// Capture sees a packet before the host's packet filter does. So a best-effort sample that it saw has
// arrived only if the kernel's counters do not miss it.
type filterWatch struct {
	filterRead          time.Time
	filtered, delivered uint64
	samplesCame         bool
	// chatter counts the discovery packets that came for local participants since then, and chatterOf has each one's total.
	chatter   uint64
	chatterOf map[wire.GUIDPrefix]uint64
	// unassigned is the packets a second that it drops of some writer, where several could be that one.
	unassigned float64
}

const (
	// leastFiltered is how many dropped packets it takes to compare their number with a writer's.
	leastFiltered = 8
	// filterSpan is the shortest time over which they are compared.
	filterSpan = 1500 * time.Millisecond
)

// ExpectsSamples reports whether samples have come for a local reader since the packet filter was last looked at.
func (g *Graph) ExpectsSamples() bool { return g.links.samplesCame }

// FilteredLinks lists the links among which the packet filter drops one's samples, if their rates do not
// tell which, and how many packets it drops a second.
func (g *Graph) FilteredLinks() (suspects []BrokenLink, perSecond float64) {
	if g.links.unassigned == 0 {
		return nil, 0
	}
	for reader := range g.links.followed {
		for _, link := range cmp.Or(reader.Links, &noLinks).Listed {
			if link.Reason == Filtered {
				return nil, 0
			}
			if link.Reason == maybeFiltered {
				suspects = append(suspects, BrokenLink{link.Other, reader, link.Verdict})
			}
		}
	}
	slices.SortFunc(suspects, func(a, b BrokenLink) int { return cmp.Or(bySerial(a.Reader, b.Reader), bySerial(a.Writer, b.Writer)) })
	return suspects, g.links.unassigned
}

// WatchFilter compares what capture saw come for local readers with what the kernel reassembled, and handed to sockets.
func (g *Graph) WatchFilter(network *fact.Network) {
	w := &g.links.filterWatch
	if network == nil {
		return
	}
	g.watchReassembly(network)
	delivered := network.UDP.InDatagrams + network.UDP.InErrors
	dropped := network.Filtered - min(network.Filtered, w.filtered)
	span := g.Since(w.filterRead)
	if span < filterSpan || dropped > 0 && dropped < leastFiltered && span < Window {
		return
	}
	trails := g.localTrails()
	var captured uint64
	for _, t := range trails {
		captured += t.packets
	}
	w.unassigned = 0
	w.samplesCame = false
	var blamed map[*trail]Reason
	if !w.filterRead.IsZero() && dropped >= leastFiltered && captured > 0 {
		expected := captured
		if !g.dropsMulticast() {
			expected += w.chatter
		}
		missing := expected - min(expected, delivered-w.delivered)
		blamed = blameFilter(trails, captured, dropped, missing)
		if missing >= dropped/2 {
			w.unassigned = float64(dropped) / span.Seconds()
		}
	}
	for _, t := range trails {
		t.packets = 0
		t.filter = blamed[t]
	}
	w.chatter = 0
	maps.DeleteFunc(w.chatterOf, func(prefix wire.GUIDPrefix, _ uint64) bool {
		_, isOwn := g.ignored[prefix]
		return !isOwn && g.Participants[prefix] == nil
	})
	w.filterRead = g.Now
	w.filtered = network.Filtered
	w.delivered = delivered
}

// countChatter follows the discovery that reaches this host, ddsmond's too, which would hide as many missing samples.
func (g *Graph) countChatter(t *fact.ParticipantTraffic) {
	w := &g.links.filterWatch
	_, isOwn := g.ignored[t.Prefix]
	if !isOwn && g.Participants[t.Prefix] == nil || !g.IsOwnAddress(t.Source.Addr()) {
		return
	}
	if w.chatterOf == nil {
		w.chatterOf = map[wire.GUIDPrefix]uint64{}
	}
	if before, known := w.chatterOf[t.Prefix]; known {
		w.chatter += t.Discovery.InPackets - min(before, t.Discovery.InPackets)
	}
	w.chatterOf[t.Prefix] = t.Discovery.InPackets
}

func (g *Graph) dropsMulticast() bool {
	for _, p := range g.Participants {
		if g.MulticastDropped(p) {
			return true
		}
	}
	return false
}

func (g *Graph) localTrails() (trails []*trail) {
	for _, p := range g.Participants {
		if len(p.inbound) > 0 && g.inOwnNetwork(p) {
			trails = slices.AppendSeq(trails, maps.Values(p.inbound))
		}
	}
	return trails
}

// blameFilter returns the trails that the dropped packets could be. Other UDP
// traffic hides missing packets, and other drops add to the filter's count, so it takes both to be sure.
func blameFilter(trails []*trail, captured, dropped, missing uint64) map[*trail]Reason {
	slack := 3 + 0.2*float64(dropped)
	var alike, fewer []*trail
	for _, t := range trails {
		if t.packets >= leastFiltered/2 && math.Abs(float64(t.packets)-float64(dropped)) <= slack {
			alike = append(alike, t)
		}
		if t.packets > 0 && float64(t.packets) <= float64(dropped)+slack {
			fewer = append(fewer, t)
		}
	}
	suspects := alike
	reason := maybeFiltered
	switch {
	case len(alike) == 1 && alike[0].filter == Filtered:
		reason = Filtered // a burst of discovery must not clear it
	case missing < min(dropped, captured)/2:
	case float64(captured) <= float64(dropped)+slack && missing >= captured*3/4:
		suspects = fewer
		reason = Filtered
	case len(alike) == 1:
		reason = Filtered
	default:
		suspects = fewer
	}
	blamed := map[*trail]Reason{}
	for _, t := range suspects {
		blamed[t] = reason
	}
	return blamed
}

// MulticastDropped reports whether capture saw a participant's last multicast, and ddsmond's socket did not get it.
func (g *Graph) MulticastDropped(p *Participant) bool {
	if !g.Listening || p.Traffic == nil || p.Traffic.LastMulticast.IsZero() || !p.Gone.IsZero() {
		return false
	}
	// The first may have come before ddsmond's participant had joined.
	return p.Overheard || p.Contact != nil && p.Traffic.LastMulticast.Sub(p.Contact.LastMulticast) > time.Second &&
		p.Traffic.LastMulticast.Sub(g.Start) > time.Second/2
}
