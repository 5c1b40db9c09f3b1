package graph

import (
	"maps"
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// An inboundKey names a writer, and one reader of a participant or with a zero entity all of them.
type inboundKey struct {
	writer wire.GUID
	reader wire.EntityID
}

// A trail is what a writer has been seen to send one way.
type trail struct {
	destination               netip.AddrPort
	lastSample, lastHeartbeat time.Time
	// asks counts the seconds in which it wanted an acknowledgement, from firstAsk to lastAsk.
	asks              int
	firstAsk, lastAsk time.Time
	// packets counts its samples' packets since the packet filter was last looked at, and filter is what that showed.
	packets uint64
	filter  Reason
	// fragments is what has come for it since the kernel last reassembled a datagram, or nil.
	fragments *fragmentRun
	// held and failed are the latest sightings of other sources, by stage.
	held   *[fact.Taken + 1]sighting
	failed *fact.Sighting
}

type sighting struct {
	at       time.Time
	evidence Reason
}

// Outbound is where a writer's samples have gone.
type Outbound struct {
	// multicast is what went to a group, and named nobody.
	multicast trail
	// LastUnicast and LastMulticast are the times of its last samples of each kind.
	LastUnicast, LastMulticast time.Time
	// busySince is when the run of samples began that has gone on to now, with no long pause.
	busySince time.Time
	// lastAstray is the last sample to an address that no participant is known to have.
	lastAstray time.Time
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func (t *trail) follow(p *fact.Passage) {
	t.destination = p.Destination
	t.packets += p.Packets
	t.followFragments(p)
	t.lastSample = later(t.lastSample, p.LastSample)
	t.lastHeartbeat = later(t.lastHeartbeat, p.LastHeartbeat)
	if p.Asks == 0 {
		return
	}
	if p.LastAsk.Sub(t.lastAsk) > Window {
		t.asks = 0
		t.firstAsk = p.LastAsk
	}
	t.asks++
	t.lastAsk = p.LastAsk
}

func (g *Graph) countPassage(p *fact.Passage) {
	writer := g.Endpoints[p.Writer]
	if writer == nil || plumbing.Is(writer.Data.Topic) {
		return
	}
	out := &g.measureWriter(writer).Outbound
	if !p.LastSample.IsZero() && p.LastSample.Sub(later(out.LastUnicast, out.LastMulticast)) > linkPatience {
		out.busySince = p.LastSample
	}
	if p.Destination.Addr().IsMulticast() {
		out.LastMulticast = later(out.LastMulticast, p.LastSample)
	} else {
		out.LastUnicast = later(out.LastUnicast, p.LastSample)
	}
	switch {
	case len(p.To) == 0 && p.Destination.Addr().IsMulticast():
		out.multicast.follow(p)
	case len(p.To) == 0:
		out.lastAstray = later(out.lastAstray, p.LastSample)
	}
	for _, prefix := range p.To {
		if t := g.trailTo(wire.GUID{Prefix: prefix, Entity: p.Reader}, writer); t != nil {
			t.follow(p)
			g.links.reassembly.awaited = g.links.reassembly.awaited || p.Fragmented > 0
			g.links.samplesCame = g.links.samplesCame || p.Packets > 0 && g.inOwnNetwork(g.Participants[prefix])
		}
	}
}

// trailTo finds or makes the trail from a writer to a reader, or to a participant. It is nil for an unknown one.
func (g *Graph) trailTo(reader wire.GUID, writer *Endpoint) *trail {
	p := g.Participants[reader.Prefix]
	if p == nil {
		return nil
	}
	key := inboundKey{writer.Data.GUID, reader.Entity}
	if t := p.inbound[key]; t != nil {
		return t
	}
	if len(p.inbound) >= maxTrails {
		g.Drops++
		return nil
	}
	if p.inbound == nil {
		p.inbound = map[inboundKey]*trail{}
	}
	p.inbound[key] = &trail{}
	for _, e := range p.Endpoints {
		if !e.Data.Writer && e.Profile.Topic == writer.Profile.Topic {
			g.links.followed[e] = struct{}{}
		}
	}
	return p.inbound[key]
}

// Witness takes in what a source other than capture shows of a link.
func (g *Graph) Witness(s fact.Sighting) {
	writer := g.Endpoints[s.Writer]
	if writer == nil || plumbing.Is(writer.Data.Topic) {
		return
	}
	t := g.trailTo(s.Reader, writer)
	switch {
	case t == nil:
	case s.Failed:
		t.failed = &s
	default:
		if t.held == nil {
			t.held = new([fact.Taken + 1]sighting)
		}
		t.held[s.Stage] = sighting{later(t.held[s.Stage].at, s.Time), Reason(s.Evidence)}
	}
}

// Meet takes in that one participant has been seen to send to another by a way that capture cannot see.
func (g *Graph) Meet(from, to wire.GUIDPrefix) {
	p := g.Participants[from]
	if p == nil || g.Participants[to] == nil {
		return
	}
	if p.met == nil {
		p.met = map[wire.GUIDPrefix]bool{}
	}
	p.met[to] = true
}

func (g *Graph) forgetSightings() {
	for _, p := range g.Participants {
		maps.DeleteFunc(p.inbound, func(key inboundKey, _ *trail) bool { return g.Endpoints[key.writer] == nil })
		maps.DeleteFunc(p.met, func(prefix wire.GUIDPrefix, _ bool) bool { return g.Participants[prefix] == nil })
	}
	maps.DeleteFunc(g.Refusals, func(_ netip.Addr, r Refusal) bool { return g.Since(r.Last) > departureMemory })
}

// hasNoEvidence reports whether no link of a reader can have any.
func (g *Graph) hasNoEvidence(reader *Endpoint) bool {
	p := reader.Participant
	return !g.Capture.Works() && len(p.inbound)+len(p.met) == 0 && reader.Measures == nil && !g.links.mayBeConfined && !g.links.hasLists &&
		p.Data.Authentication == nil
}

// A Refusal is the ICMP errors about RTPS packets to one host.
type Refusal struct {
	// Last is the time of the last of any kind.
	Last time.Time
	// ClosedPort is one to which an announcement went in vain, at ClosedAt.
	ClosedPort uint16
	ClosedAt   time.Time
}

func (g *Graph) noteRefusal(u fact.Unreachable) {
	address := u.Destination.Addr()
	r, known := g.Refusals[address]
	if !known && len(g.Refusals) >= maxParticipants {
		g.Drops++
		return
	}
	r.Last = later(r.Last, u.Last)
	if _, wellKnown := wire.DomainOfPort(int(u.Destination.Port())); wellKnown && u.Reason == "port" {
		if r.ClosedPort == 0 || u.Destination.Port() < r.ClosedPort {
			r.ClosedPort = u.Destination.Port()
		}
		r.ClosedAt = u.Last
	}
	g.Refusals[address] = r
}
