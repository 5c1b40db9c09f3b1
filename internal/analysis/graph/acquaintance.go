package graph

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// surroundings is what holds for every link in one round.
type surroundings struct {
	// patience is how long a fault must have lasted. A crowd of arrivals slows every discovery down.
	patience time.Duration
	// mayBeConfined says that one participant has only loopback, and another is on another host.
	mayBeConfined bool
	capturing     bool
	// hostsInFile has the pairs of addresses between which a capture file holds unicast.
	hostsInFile map[[2]netip.Addr]bool
	// undecided says that a pair has shown no contact, and will be judged by that soon.
	undecided bool
}

// crowd is how many recent arrivals make discovery slow.
const crowd = 8

func (g *Graph) survey() surroundings {
	s := surroundings{patience: linkPatience, capturing: g.Capture.Works()}
	if g.isOverloaded() {
		s.patience = 2 * linkPatience
	}
	if g.RecentArrivals() >= crowd {
		s.patience = Window
	}
	var confined, remote bool
	for _, p := range g.Participants {
		confined = confined || p.OnlyLoopback()
		remote = remote || g.IsRemote(p)
	}
	s.mayBeConfined = confined && remote
	if g.Vantage == File {
		s.hostsInFile = map[[2]netip.Addr]bool{}
		for pair, c := range g.Conversations {
			if from := g.Participants[pair.From]; from != nil && c.Packets > 0 {
				s.hostsInFile[[2]netip.Addr{from.Source.Addr(), c.Destination.Addr()}] = true
			}
		}
	}
	return s
}

// isOverloaded reports whether processes on this host may wait seconds for their turn.
func (g *Graph) isOverloaded() bool {
	const waitingPerCore = 6
	return g.Kernel != nil && g.Kernel.Host != nil && g.Kernel.Host.Load > float64(waitingPerCore*g.Kernel.Host.Cores)
}

// LinksUndecided reports whether watching for a few seconds more would settle if two participants know each other.
func (g *Graph) LinksUndecided() bool { return g.links.undecided }

// OnlyLoopback reports whether a participant receives on loopback alone.
func (p *Participant) OnlyLoopback() bool {
	found := false
	for _, list := range [...][]wire.Locator{p.Data.MetatrafficUnicast, p.Data.DefaultUnicast} {
		for _, locator := range list {
			at, isUDP := locator.UDP()
			if isUDP && !at.Addr().IsLoopback() || !isUDP && !locator.Kind.IsSharedMemory() {
				return false
			}
			found = found || isUDP
		}
	}
	return found
}

// IsRemote reports whether a participant's packets come from outside this network namespace.
func (g *Graph) IsRemote(p *Participant) bool {
	source := p.Source.Addr()
	return g.OwnNetwork() != nil && source.IsValid() && !source.IsLoopback() && !g.inOwnNetwork(p) && !g.IsOwnAddress(source)
}

// Exchange is what capture has seen one participant send another.
type Exchange struct {
	// Named and Any are the last message that named the other, and the last of any kind.
	Named, Any time.Time
	// Satisfied is its last acknowledgement that asked for nothing.
	Satisfied time.Time
	// Destination is where the last named one went.
	Destination netip.AddrPort
}

// Exchange sums up what one participant has sent another. The participants of one Cyclone DDS process speak for each other.
func (g *Graph) Exchange(from, to *Participant) (e Exchange) {
	for _, a := range from.Application.Participants {
		for _, b := range to.Application.Participants {
			c, known := g.Conversations[Pair{a.Data.Prefix, b.Data.Prefix}]
			if !known || !standsFor(a, from) || !standsFor(b, to) {
				continue
			}
			if c.Last.After(e.Named) {
				e.Named = c.Last
				e.Destination = c.Destination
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

// IsClient reports whether a participant learns of others from a Fast DDS Discovery Server.
func (p *Participant) IsClient() bool {
	role := p.Data.Property("PARTICIPANT_TYPE")
	return role != "" && role != "SIMPLE" || p.Contact != nil && p.Contact.Relayed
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

// settleApart records which participants are shown not to know each other, so that they do not count as matched.
func (g *Graph) settleApart() {
	found := map[*Participant]map[*Participant]bool{}
	part := func(p, q *Participant) {
		if found[p] == nil {
			found[p] = map[*Participant]bool{}
		}
		found[p][q] = true
	}
	for reader := range g.links.followed {
		for _, writer := range reader.separate {
			part(writer.Participant, reader.Participant)
			part(reader.Participant, writer.Participant)
		}
	}
	for _, links := range g.links.broken {
		for _, link := range links {
			if link.Stage == fact.Discovered {
				part(link.Writer.Participant, link.Reader.Participant)
				part(link.Reader.Participant, link.Writer.Participant)
			}
		}
	}
	for _, p := range g.Participants {
		if maps.Equal(p.apart, found[p]) {
			continue
		}
		p.apart = found[p]
		for _, e := range p.Endpoints {
			g.markEndpoint(e, Matching|Counts)
		}
	}
}

// HasStrangers reports whether a participant is shown not to know another with which it shares a topic.
func (p *Participant) HasStrangers() bool { return len(p.apart) > 0 }

// dropSeparate takes out the links between two systems that are kept apart on purpose, and each work by themselves.
func (g *Graph) dropSeparate(links *Links, reader *Endpoint) {
	reader.separate = nil
	isApart := func(l Link) bool { return l.State == Broken && l.Stage == fact.Discovered }
	if links.Counts[Broken] == 0 || links.Counts[Unverified]+links.Counts[Delivering]+links.Counts[Idle] == 0 {
		return
	}
	links.Listed = slices.DeleteFunc(links.Listed, func(l Link) bool {
		writer := l.Other
		if !isApart(l) || !g.IsConfined(reader.Participant) && !g.IsConfined(writer.Participant) || !g.hasReaderBeside(writer, reader) {
			return false
		}
		links.Counts[Broken]--
		reader.separate = append(reader.separate, writer)
		return true
	})
}

// hasReaderBeside reports whether a writer has a reader on its own side of the divide.
func (g *Graph) hasReaderBeside(writer, stranger *Endpoint) bool {
	for _, fit := range writer.Profile.Fits {
		for _, other := range fit.Readers.Endpoints {
			if fit.Matches() && other.Participant != stranger.Participant && g.IsRemote(other.Participant) == g.IsRemote(writer.Participant) &&
				g.IsConfined(other.Participant) == g.IsConfined(writer.Participant) {
				return true
			}
		}
	}
	return false
}

// IsConfined reports whether a participant looks for others only on its own host, at listed peers or through a server.
func (g *Graph) IsConfined(p *Participant) bool {
	return p.OnlyLoopback() || p.IsClient() || p.Reach().Scope != appconfig.Everywhere
}

// IsServer reports whether a participant is a Fast DDS Discovery Server.
func (p *Participant) IsServer() bool {
	role := p.Data.Property("PARTICIPANT_TYPE")
	return role == "SERVER" || role == "BACKUP"
}
