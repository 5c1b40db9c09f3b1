package graph

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Vantage is how a graph gets its facts.
type Vantage uint8

// The vantages.
const (
	// Active is a host on which ddsmond takes part in discovery.
	Active Vantage = iota
	// Passive is a host on which it only captures.
	Passive
	// File is a capture file. What leaves stays in the graph.
	File
)

// A Graph is a DDS system.
type Graph struct {
	Vantage Vantage
	// Start and Now are the first and the latest time that the graph was told.
	Start, Now time.Time
	// Hostname is that of local applications.
	Hostname string

	Applications map[ApplicationKey]*Application
	Participants map[wire.GUIDPrefix]*Participant
	Endpoints    map[wire.GUID]*Endpoint
	// Topics has, for each name, the topic of every domain that uses it.
	Topics map[string][]*Topic
	// Measured has the endpoints of which capture, a probe or a vendor has told something, and the
	// writers that promise to write in time.
	Measured map[*Endpoint]struct{}
	// Services are the AUTOSAR ones, as of the last tick. Described, which the owner may set, has the
	// names of operations by interface.
	Services  []*Service
	Described map[string]ara.Names
	// RateFloors, which the owner may set, are the rates that topics must keep.
	RateFloors []RateFloor
	// Departures are the participants that went in the last minute, oldest first.
	Departures []Departure

	// Capture is the health of capture, which has counted the packets from CaptureSince to Counted.
	Capture               fact.Health
	CaptureSince, Counted time.Time
	Conversations         map[Pair]fact.Conversation
	// CaptureInterfaces, which the owner may set, are the only ones that are captured. None means all.
	CaptureInterfaces []string
	// Hearing sums the conversations up for each participant.
	Hearing map[wire.GUIDPrefix]Hearing

	// Holders are the local processes that hold the sockets of a watched domain.
	Holders map[fact.ProcessID]*Holder
	// Listening says that ddsmond's participants listen to multicast on every interface, and Applied which
	// Discovery Servers they have applied to.
	Listening bool
	Applied   map[string]bool
	// Alone says that no participant of another host is heard.
	Alone bool
	// Refusals has the ICMP errors about each host.
	Refusals map[netip.Addr]Refusal

	// Kernel is the latest reading of the kernel, or nil.
	Kernel       *fact.System
	LocalDomains []fact.LocalDomain
	// ReassemblyFailures follows the counter of each network namespace.
	ReassemblyFailures map[fact.NamespaceID]*Rise
	HostCPU            Meter

	// Sources, which the owner may set, has the health of ddsmond's own sources and outputs.
	Sources map[string]fact.Health
	sharedBook
	traceBook

	// Drops counts what was left out because a table was full.
	Drops uint64

	ignored      map[wire.GUIDPrefix]time.Time // own participants, and when each went
	early        earlyTraffic
	refusalsTold int
	links        linkBook
	types        typeBook
	services     serviceBook
	typeRequests []TypeRequest
	changes      Changes
	periodStart  time.Time
	lastPeriod   time.Duration
	lastDrop     time.Time
	hostClock    hostClock
	serial       uint64
}

// A Pair is two participants, in order.
type Pair struct{ From, To wire.GUIDPrefix }

// Hearing is what capture shows of whether a participant hears others.
type Hearing struct {
	// Addressed counts the packets of the longest conversation with it.
	Addressed      uint64
	FirstAddressed time.Time
	// Answers says that it has addressed someone, for as long as Called, and Reached that it has
	// shown that unicast gets to it.
	Answers, Reached bool
	Called           time.Duration
}

// New returns an empty graph.
func New(vantage Vantage, hostname string) *Graph {
	return &Graph{
		Vantage: vantage, Hostname: hostname,
		Applications: map[ApplicationKey]*Application{}, Participants: map[wire.GUIDPrefix]*Participant{},
		Endpoints: map[wire.GUID]*Endpoint{}, Topics: map[string][]*Topic{}, Measured: map[*Endpoint]struct{}{},
		Conversations: map[Pair]fact.Conversation{}, ReassemblyFailures: map[fact.NamespaceID]*Rise{},
		Hearing: map[wire.GUIDPrefix]Hearing{}, ignored: map[wire.GUIDPrefix]time.Time{}, types: typeBook{},
		Applied: map[string]bool{}, Refusals: map[netip.Addr]Refusal{},
		links: linkBook{
			followed: map[*Endpoint]struct{}{}, broken: map[*Endpoint][]BrokenLink{}, outbound: map[*Endpoint]struct{}{},
			surroundings: surroundings{patience: linkPatience},
		},
		services: serviceBook{notices: map[wire.GUID]*announcer{}, past: map[offerKey]Party{}},
		early:    earlyTraffic{writers: map[wire.GUID]earlyWriter{}, matches: map[[2]wire.GUID]earlyMatch{}, reports: map[wire.GUID]earlyReport{}},
	}
}

// Advance moves the graph's time on. It never goes back.
func (g *Graph) Advance(now time.Time) {
	if g.Start.IsZero() {
		g.Start = now
	}
	if now.After(g.Now) {
		g.Now = now
	}
}

// Since returns how long ago a moment was.
func (g *Graph) Since(moment time.Time) time.Duration { return g.Now.Sub(moment) }

// An Aspect is a part of an entity that can change by itself.
type Aspect uint8

// The aspects.
const (
	// Identity is what the entity announces, and its state. It is set for a new one.
	Identity Aspect = 1 << iota
	// Matching is whom an endpoint matches.
	Matching
	// Counts are its counters and gauges, and Rates its figures for a period.
	Counts
	Rates
	// Linked is the verdicts on an endpoint's links.
	Linked
)

// An entity is what applications, participants and endpoints have in common.
type entity struct {
	// Serial tells the order in which entities came.
	Serial uint64
	// Seen is when it came, and Gone when it went, or zero.
	Seen, Gone time.Time
	// Removed says that it is no longer in the graph.
	Removed bool
	changed Aspect
}

func (g *Graph) newEntity() entity {
	g.serial++
	return entity{Serial: g.serial, Seen: g.Now}
}

// Changes lists what has changed, in the order in which it first did.
type Changes struct {
	Applications []Change[Application]
	Participants []Change[Participant]
	Endpoints    []Change[Endpoint]
	Topics       []*Topic
	// Services says that they have been worked out anew, and Calls that their calls have.
	Services, Calls bool
}

// A Change names an entity and the aspects of it that changed.
type Change[T any] struct {
	Entity  *T
	Aspects Aspect
}

// TakeChanges returns what has changed since the last call.
func (g *Graph) TakeChanges() Changes {
	for _, t := range g.changes.Topics {
		g.spreadMatches(t)
		t.changed = false
	}
	g.judgeChanged()
	c := g.changes
	g.changes = Changes{}
	takeAspects(c.Applications, func(a *Application) *entity { return &a.entity })
	takeAspects(c.Participants, func(p *Participant) *entity { return &p.entity })
	takeAspects(c.Endpoints, func(e *Endpoint) *entity { return &e.entity })
	return c
}

func takeAspects[T any](changes []Change[T], of func(*T) *entity) {
	for i := range changes {
		e := of(changes[i].Entity)
		changes[i].Aspects = e.changed
		e.changed = 0
	}
}

func mark[T any](list *[]Change[T], whole *T, e *entity, aspects Aspect) {
	if e.changed == 0 {
		*list = append(*list, Change[T]{Entity: whole})
	}
	e.changed |= aspects
}

func (g *Graph) markApplication(a *Application, aspects Aspect) {
	mark(&g.changes.Applications, a, &a.entity, aspects)
}

func (g *Graph) markParticipant(p *Participant, aspects Aspect) {
	mark(&g.changes.Participants, p, &p.entity, aspects)
	if aspects&Identity != 0 {
		g.noteOffers(p)
	}
}

func (g *Graph) markEndpoint(e *Endpoint, aspects Aspect) {
	mark(&g.changes.Endpoints, e, &e.entity, aspects)
	if aspects&Identity != 0 && isServiceTopic(e.Data.Topic) {
		g.services.stale = true
	}
}

// markTopic marks the topics of that name in every domain, since a check may compare them.
func (g *Graph) markTopic(t *Topic) {
	for _, each := range append([]*Topic{t}, g.Topics[t.Name]...) {
		if !each.changed {
			each.changed = true
			g.changes.Topics = append(g.changes.Topics, each)
		}
	}
}
