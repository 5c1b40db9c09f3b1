package graph

import (
	"cmp"
	"hash/fnv"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// UnknownDomain is the domain of a participant of which only some packets were captured.
const UnknownDomain = -1

// A Participant is an application's membership of one domain.
type Participant struct {
	entity
	// Reported is what its middleware says of it, or nil.
	Reported *fact.VendorStatus
	// Data has only the prefix, and perhaps vendor and domain, unless Announced.
	Data      *discovery.ParticipantData
	Announced bool
	// Source is where its announcement came from.
	Source      netip.AddrPort
	Location    fact.Location
	Application *Application
	State       State
	Endpoints   map[wire.EntityID]*Endpoint
	ROS         ros.Entities
	// toolNodes and otherNodes say which kinds of ROS 2 node it has ever had.
	toolNodes, otherNodes bool
	// pastNodes has, in a capture file, every node that it has had.
	pastNodes []string

	// Contact is how far ddsmond's own discovery has got with it, or nil when it takes no part.
	Contact *Contact
	// Overheard says that capture hears it, and ddsmond's own participant does not.
	Overheard bool
	// HadAddress says that its namespace once had an address that it announces.
	HadAddress bool

	Traffic *fact.ParticipantTraffic
	// Usage has the rates of IPv4, then IPv6: packets and bytes in, then packets and bytes out.
	Usage *[2][4]Meter
	// Unreachable is the latest ICMP error about one of its addresses, other than a closed port.
	Unreachable *fact.Unreachable
	Sockets     []fact.Socket
	SocketDrops Rise
	// ClosedSocketDrops were counted by sockets that it no longer has.
	ClosedSocketDrops uint64

	// inbound has what writers were seen to send it, and met those that it sent to out of capture's sight.
	inbound map[inboundKey]*trail
	met     map[wire.GUIDPrefix]bool
	reach   *appconfig.Reach
	// apart has those that it is shown not to know.
	apart map[*Participant]bool
	// topicsHash sums up the topics that it has used.
	topicsHash uint64
	// heldTopics are those on which it is listed as lost.
	heldTopics []*Topic
}

// Contact is the state of ddsmond's own discovery of a participant.
type Contact struct {
	// Answered says that it has addressed ddsmond, and Complete that all its endpoints have been known at some time.
	Answered, Complete bool
	Since              time.Time
	// Relayed says that a Discovery Server told of it.
	Relayed bool
	// LastMulticast is when ddsmond's socket last got a packet that it sent to the group.
	LastMulticast time.Time
	// Repeats are the last two times, the latest first, that it repeated its announcement to ddsmond alone.
	Repeats [2]time.Time
}

// A Departure is a participant that went.
type Departure struct {
	Application *Application
	Domain      int
	// Topics is equal for two runs of one program.
	Topics uint64
	// Ended is the last that it is known to have lived, which for a lost one is well before Gone.
	Seen, Ended, Gone time.Time
	DiscoveryBytes    uint64
	PasserBy          bool
}

// Knows reports whether an event about this participant needs no whereabouts.
func (g *Graph) Knows(p *discovery.ParticipantData) bool {
	known := g.Participants[p.Prefix]
	return known != nil && known.Announced || own.Is(p)
}

// Discover takes in a discovery event. Whereabouts count only for a participant that the graph does not know.
func (g *Graph) Discover(event discovery.Event, where Whereabouts) {
	g.Advance(event.Time)
	// Capture may tell of one of ours before it has seen the announcement that says so.
	if _, ignored := g.ignored[event.Participant.Prefix]; ignored || own.Is(event.Participant) {
		g.ignore(event)
		return
	}
	p := g.Participants[event.Participant.Prefix]
	switch event.Kind {
	case discovery.ParticipantSeen, discovery.ParticipantChanged:
		g.seeParticipant(p, event, where)
	case discovery.ParticipantGone:
		if p != nil {
			g.participantGone(p, event.Reason)
		}
	case discovery.EndpointSeen, discovery.EndpointChanged:
		if p == nil && g.Vantage != Active {
			p = g.unannounced(event.Participant.Prefix)
		}
		if p != nil && p.State != Died {
			g.seeEndpoint(p, event.Endpoint)
		}
	case discovery.EndpointGone:
		if e := g.Endpoints[event.Endpoint.GUID]; e != nil {
			g.endpointGone(e, event.Reason == discovery.LeaseExpired)
		}
	}
}

func (g *Graph) ignore(event discovery.Event) {
	prefix := event.Participant.Prefix
	if p := g.Participants[prefix]; p != nil {
		g.removeParticipant(p)
	}
	if _, known := g.ignored[prefix]; !known && len(g.ignored) >= maxParticipants {
		g.Drops++
	} else if event.Kind == discovery.ParticipantGone {
		g.ignored[prefix] = g.Now
	} else {
		g.ignored[prefix] = time.Time{}
	}
}

func (g *Graph) seeParticipant(p *Participant, event discovery.Event, where Whereabouts) {
	// Capture stands in for a participant whose endpoint is announced first.
	d := event.Participant
	announced := len(d.MetatrafficUnicast)+len(d.MetatrafficMulticast)+len(d.DefaultUnicast)+len(d.DefaultMulticast) > 0 || d.Builtin != 0
	if p != nil && !p.Announced {
		defer g.inherit(p)()
		p = nil
	}
	if p == nil {
		p = g.addParticipant(event.Participant, where)
		if p == nil {
			return
		}
		p.Announced = announced
	}
	p.Data = event.Participant
	if event.Source.IsValid() {
		p.Source = event.Source
	}
	if event.Kind == discovery.ParticipantSeen && p.State != Died {
		g.revive(p)
	}
	g.markParticipant(p, Identity)
}

// inherit removes a participant that was known only by its packets. The function that it returns
// gives what was learnt of it to the one that has been announced in its place.
func (g *Graph) inherit(old *Participant) func() {
	endpoints := slices.SortedFunc(maps.Values(old.Endpoints), bySerial)
	g.removeParticipant(old)
	return func() {
		p := g.Participants[old.Data.Prefix]
		if p == nil {
			return
		}
		p.Seen = old.Seen
		p.Traffic = old.Traffic
		p.Usage = old.Usage
		g.setNodes(p, old.ROS)
		for _, e := range endpoints {
			if heir := g.seeEndpoint(p, e.Data); heir != nil {
				heir.Seen = e.Seen
				heir.Measures = e.Measures
				g.measure(heir)
			}
		}
	}
}

func (g *Graph) addParticipant(data *discovery.ParticipantData, where Whereabouts) *Participant {
	if len(g.Participants) >= maxParticipants {
		g.Drops++
		return nil
	}
	p := &Participant{entity: g.newEntity(), Data: data, Location: where.Location, Endpoints: map[wire.EntityID]*Endpoint{}}
	p.Application = g.applicationFor(p, where)
	p.Application.Participants = append(p.Application.Participants, p)
	g.Participants[data.Prefix] = p
	g.settleState(p.Application)
	g.markParticipant(p, Identity|Counts)
	return p
}

// unannounced adds a participant of which only packets have been seen.
func (g *Graph) unannounced(prefix wire.GUIDPrefix) *Participant {
	if _, ignored := g.ignored[prefix]; ignored {
		return nil
	}
	return g.addParticipant(&discovery.ParticipantData{Prefix: prefix, Domain: UnknownDomain}, Whereabouts{})
}

func (g *Graph) revive(p *Participant) {
	p.Gone = time.Time{}
	g.releaseTopics(p)
	g.setState(p, Alive)
}

func (g *Graph) setState(p *Participant, state State) {
	if p.State == state {
		return
	}
	p.State = state
	g.markParticipant(p, Identity)
	g.settleState(p.Application)
}

func (g *Graph) participantGone(p *Participant, reason discovery.GoneReason) {
	state := Left
	if reason == discovery.LeaseExpired {
		state = cmp.Or(p.State, Expired)
		if usage := p.Application.Usage; usage != nil && usage.State != fact.Running {
			state = map[fact.RunState]State{fact.Stopped: Frozen, fact.Exited: Died}[usage.State]
		}
	}
	g.depart(p, state)
}

// depart ends a participant's life. One that is lost stays for a while, to be reported.
func (g *Graph) depart(p *Participant, state State) {
	if p.IsPasserBy() {
		state = Left
	}
	for _, e := range slices.SortedFunc(maps.Values(p.Endpoints), bySerial) {
		g.endpointGone(e, state.Lost())
	}
	if p.Gone.IsZero() {
		p.Gone = g.Now
		p.Contact = nil
		departure := Departure{p.Application, p.Data.Domain, p.topicsHash, p.Seen, p.Seen, p.Gone, 0, p.IsPasserBy()}
		if state == Left {
			departure.Ended = p.Gone
		} else if p.Application.Process != nil {
			departure.Ended = p.Application.lastExisted
		} else {
			departure.Ended = p.Gone.Add(-p.Data.Lease)
		}
		if p.Traffic != nil {
			departure.DiscoveryBytes = p.Traffic.Discovery.InBytes + p.Traffic.Discovery.OutBytes
		}
		g.Departures = append(g.Departures[max(0, len(g.Departures)+1-maxDepartures):], departure)
	}
	g.setState(p, state)
	if state == Left && g.Vantage != File {
		g.removeParticipant(p)
	}
}

func (g *Graph) removeParticipant(p *Participant) {
	for _, e := range p.Endpoints {
		g.removeEndpoint(e)
	}
	g.releaseTopics(p)
	p.Removed = true
	delete(g.Participants, p.Data.Prefix)
	g.markParticipant(p, Identity)
	a := p.Application
	a.Participants = slices.DeleteFunc(a.Participants, func(other *Participant) bool { return other == p })
	g.settleState(a)
}

// Unwatch removes all that is in a domain, with no finding.
func (g *Graph) Unwatch(domain int) {
	for _, p := range g.Participants {
		if p.Data.Domain == domain {
			g.removeParticipant(p)
		}
	}
}

// SetContact records how far ddsmond's own discovery has got with a participant.
func (g *Graph) SetContact(prefix wire.GUIDPrefix, contact Contact) {
	p := g.Participants[prefix]
	if p == nil || !p.Gone.IsZero() {
		return
	}
	if p.Contact == nil {
		p.Contact = &Contact{Since: g.Now}
	}
	p.Overheard = false
	p.Contact.Relayed = contact.Relayed
	p.Contact.LastMulticast = contact.LastMulticast
	if contact.Repeats[0].Sub(p.Contact.Repeats[0]) > time.Second {
		p.Contact.Repeats = [2]time.Time{contact.Repeats[0], p.Contact.Repeats[0]}
	}
	p.Contact.Answered, p.Contact.Complete = p.Contact.Answered || contact.Answered, p.Contact.Complete || contact.Complete
}

// Addresses lists the IP addresses at which the participant says that it receives.
func (p *Participant) Addresses() (addresses []netip.Addr) {
	for _, locator := range slices.Concat(p.Data.MetatrafficUnicast, p.Data.DefaultUnicast) {
		if at, ok := locator.UDP(); ok && !slices.Contains(addresses, at.Addr()) {
			addresses = append(addresses, at.Addr())
		}
	}
	return addresses
}

func hashOf(s string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(s)) // a hash takes all
	return h.Sum64()
}

// RecentArrivals counts the participants that have joined of late. Those that were there when watching began have not.
func (g *Graph) RecentArrivals() (n int) {
	recent := func(seen time.Time) bool { return g.Since(seen) < Window+riseBucket && seen.Sub(g.Start) > startUp }
	for _, p := range g.Participants {
		if p.Gone.IsZero() && recent(p.Seen) {
			n++
		}
	}
	for _, d := range g.Departures {
		if recent(d.Seen) {
			n++
		}
	}
	return n
}

// WasThereAtStart reports whether a participant is older than the watching. In a capture file that cannot be told.
func (g *Graph) WasThereAtStart(p *Participant) bool {
	if process := p.Application.Process; process != nil && process.Started.After(g.Start) {
		return false
	}
	return g.Vantage == Active && p.Seen.Sub(g.Start) <= 2*startUp
}
