package graph

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Exchange is what capture has seen one participant send another.
type Exchange struct {
	// Named and Any are the last message that named the other, and the last of any kind.
	Named, Any time.Time
	// Satisfied is its last acknowledgement that asked for nothing.
	Satisfied time.Time
	// Unicast is the last named one that went to the other alone, as every answer does.
	Unicast time.Time
	// Asking is for how long it has wanted answers to the heartbeats of discovery, if it still does.
	Asking time.Duration
}

// Exchange sums up what one participant has sent another. The participants of one Cyclone DDS process speak for each other.
func (g *Graph) Exchange(from, to *Participant) (e Exchange) {
	for _, a := range from.Application.Participants {
		for _, b := range to.Application.Participants {
			c, known := g.Conversations[Pair{a.Data.Prefix, b.Data.Prefix}]
			if !known || !standsFor(a, from) || !standsFor(b, to) {
				continue
			}
			e.Named = later(e.Named, c.Last)
			e.Unicast = later(e.Unicast, c.LastUnicast)
			if !c.LastAsk.IsZero() && g.Since(c.LastAsk) < Window {
				e.Asking = max(e.Asking, c.LastAsk.Sub(c.FirstAsk), time.Nanosecond)
			}
			e.Any = later(e.Any, later(c.Last, c.LastUnnamed))
			e.Satisfied = later(e.Satisfied, c.LastSatisfied)
		}
	}
	return e
}

func standsFor(speaker, p *Participant) bool {
	return speaker == p || p.Data.Vendor == wire.VendorCyclone && speaker.Data.Domain == p.Data.Domain
}

// acquaintance says whether the participants of two endpoints are shown to know each other, or why they are shown not to.
func (g *Graph) acquaintance(writer, reader *Endpoint, visible bool) (known bool, apart Reason) {
	p := writer.Participant
	q := reader.Participant
	if p == q || p.met[q.Data.Prefix] && q.met[p.Data.Prefix] {
		return true, ""
	}
	out := g.Exchange(p, q)
	back := g.Exchange(q, p)
	known = !out.Any.IsZero() && !back.Any.IsZero() || !out.Satisfied.IsZero() || !back.Satisfied.IsZero()
	if p.State != Alive || q.State != Alive || p.met[q.Data.Prefix] || q.met[p.Data.Prefix] {
		return known, ""
	}
	if !known && (p.OnlyLoopback() && g.inOwnNetwork(p) && g.IsRemote(q) || q.OnlyLoopback() && g.inOwnNetwork(q) && g.IsRemote(p)) && !SharesMemory(writer, reader) {
		return false, OnlyLoopback
	}
	if !g.silenceCounts(p, q, visible) {
		return known, ""
	}
	// One whose answers go astray may still be heard by what it sends to all.
	unanswered := max(unansweredFor(out, back, q), unansweredFor(back, out, p))
	if unanswered >= g.links.patience {
		return false, NoReply
	}
	g.links.undecided = g.links.undecided || unanswered > 0
	satisfied := later(out.Satisfied, back.Satisfied)
	if !g.hasLapsed(p, q, later(out.Any, satisfied)) && !g.hasLapsed(q, p, later(back.Any, satisfied)) {
		g.links.undecided = g.links.undecided || !known && (g.willLapse(p) || g.willLapse(q))
		return known, ""
	}
	if last := later(out.Named, back.Named); !known && !last.IsZero() && g.Since(last) < Window {
		return false, NoReply
	}
	return false, NoContact
}

// unansweredFor returns for how long one has asked another that has never answered. Not every vendor names whom it answers.
func unansweredFor(asking, answering Exchange, asked *Participant) time.Duration {
	if vendor := asked.Data.Vendor; !answering.Unicast.IsZero() || vendor != wire.VendorCyclone && vendor != wire.VendorFastDDS {
		return 0
	}
	return asking.Asking
}

// silenceCounts reports whether all that two participants say to each other would show in capture.
func (g *Graph) silenceCounts(p, q *Participant, visible bool) bool {
	if g.Vantage == File {
		a := p.Source.Addr()
		b := q.Source.Addr()
		visible = g.links.hostsInFile[[2]netip.Addr{a, b}] || g.links.hostsInFile[[2]netip.Addr{b, a}]
		visible = visible && p.Application != q.Application
	}
	// A server's clients meet only when they have business, and protected messages may hide their address.
	return visible && g.CaptureReliable() && g.capturesBoth(p, q) && !hasOtherWay(p, q) &&
		!p.Data.Protected && !q.Data.Protected && (!p.IsClient() || !q.IsClient())
}

// capturesBoth reports whether capture covers the interfaces of two participants. Each has shown that by a unicast packet.
func (g *Graph) capturesBoth(p, q *Participant) bool {
	return g.Hearing[p.Data.Prefix].Answers && g.Hearing[q.Data.Prefix].Answers
}

// hasOtherWay reports whether two participants both offer a transport that is not UDP, and could use it.
func hasOtherWay(p, q *Participant) bool {
	sameMachine := p.Location.Announced.Machine == q.Location.Announced.Machine
	return slices.ContainsFunc(p.Data.MetatrafficUnicast, func(l wire.Locator) bool {
		_, isUDP := l.UDP()
		return !isUDP && (sameMachine || !l.Kind.IsSharedMemory()) &&
			slices.ContainsFunc(q.Data.MetatrafficUnicast, func(other wire.Locator) bool { return other.Kind == l.Kind })
	})
}

// hasLapsed reports whether p has missed a turn at which it would have sent to q, had it known q. last is when it last did.
func (g *Graph) hasLapsed(p, q *Participant, last time.Time) bool {
	watching := later(g.CaptureSince, g.lastDrop)
	together := later(p.Seen, q.Seen)
	if g.Since(together) < g.links.patience || p.Traffic == nil {
		return false
	}
	silence := g.Counted.Sub(later(watching, last))
	switch {
	case !last.IsZero():
		// They have met, and part only when a lease runs out. Only these two vendors are known to keep talking.
		keepsTalking := p.Data.Vendor == wire.VendorCyclone || p.Contact != nil && g.Since(p.Contact.Repeats[0]) < linkPatience*2
		return keepsTalking && silence-linkPatience > max(p.Data.Lease, q.Data.Lease) && p.Traffic.Last.Sub(last) > linkPatience
	case bornAfter(p, watching) || bornAfter(q, watching):
		return true // every vendor greets a newcomer at once
	case p.Data.Vendor == wire.VendorCyclone:
		return silence-time.Second > assertionPeriod(p) && p.Traffic.Last.After(watching)
	case p.Data.Vendor == wire.VendorFastDDS && p.Contact != nil:
		// It repeats its announcement to all that it knows, or to none: ddsmond's own copy tells when. One copy may get lost on a network.
		round := p.Contact.Repeats[1]
		if g.inOwnNetwork(p) {
			round = p.Contact.Repeats[0]
		}
		return round.Sub(later(watching, together)) > time.Second && p.Contact.Repeats[0].Before(g.Counted)
	}
	return false
}

// willLapse reports whether hasLapsed will soon come true for a participant that stays silent.
func (g *Graph) willLapse(p *Participant) bool {
	return g.Since(p.Seen) < Window &&
		(p.Data.Vendor == wire.VendorCyclone && assertionPeriod(p) < Window || p.Data.Vendor == wire.VendorFastDDS && p.Contact != nil)
}

// assertionPeriod is how often a Cyclone DDS participant tells all that it knows that it lives, and has that acknowledged.
func assertionPeriod(p *Participant) time.Duration {
	lease := p.Data.Lease
	return max(lease/5*4, lease-2*time.Second)
}

// bornAfter reports whether a participant did not exist at a moment since which capture has run.
func bornAfter(p *Participant, moment time.Time) bool {
	if process := p.Application.Process; process != nil && process.Started.Sub(moment) > startTimeError {
		return true
	}
	return p.Traffic != nil && p.Traffic.First.Sub(moment) > p.Data.Lease
}

// startTimeError is how far off a process's start time may be: the kernel gives the time of boot in whole seconds.
const startTimeError = time.Second
