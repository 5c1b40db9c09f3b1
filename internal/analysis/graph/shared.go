package graph

import (
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Shared is what shared memory shows of an endpoint.
type Shared struct {
	// Writer is for one of Fast DDS, and Acks has what a reader of Fast DDS told each writer.
	Writer fact.SharedWriter
	Acks   map[wire.GUID]*SharedAcks
	// Iceoryx is the port of a Cyclone DDS endpoint, and Moved when its count last rose.
	Iceoryx *fact.IceoryxPort
	Moved   time.Time
	// cutOff says that no reader of the writer empties its queue, so that its count stands still.
	cutOff bool
}

// SharedAcks is what a reliable reader was seen to tell one writer.
type SharedAcks struct {
	fact.SharedAck
	// Lag is how far the writer's heartbeats are past Acknowledged. Behind is since when they are, with
	// that number standing still, or zero.
	Lag    uint64
	Behind time.Time
	// Requested follows the requests for repair.
	Requested Rise
	// advanced is when the number last rose from one that had been seen.
	advanced time.Time
}

// A Segment is the memory from which a Fast DDS participant sends.
type Segment struct {
	fact.SharedSender
	// Filled follows the times that it had no room left.
	Filled Rise
}

// A Queue is the port at which a Fast DDS participant receives.
type Queue struct {
	fact.SharedPort
	// Full is since when it has had next to no free cell, or zero.
	Full time.Time
}

// sharedBook is the graph's state for shared memory.
type sharedBook struct {
	// SharedHealth is that of the source.
	SharedHealth fact.Health
	Segments     map[wire.GUIDPrefix]*Segment
	queues       map[fact.PortID]*Queue
	// inShared has the endpoints that the last reading showed.
	inShared map[*Endpoint]struct{}
}

// ReadShared takes in all that shared memory shows.
func (g *Graph) ReadShared(t *fact.SharedTraffic) {
	g.Advance(t.Time)
	g.SharedHealth = t.Health
	g.readSegments(t.Senders)
	g.readQueues(t.Ports)
	for _, exchange := range t.Exchanges {
		g.Meet(exchange.From, exchange.To)
	}
	before := g.inShared
	g.inShared = map[*Endpoint]struct{}{}
	for _, w := range t.Writers {
		g.readSharedWriter(w)
	}
	for _, ack := range t.Acks {
		g.readSharedAck(ack)
	}
	g.readIceoryx(t.Iceoryx)
	for e := range before {
		if _, shown := g.inShared[e]; !shown && !e.Removed {
			g.stopCounting(e, FromShared)
			e.Shared = nil
			g.markEndpoint(e, Counts)
		}
	}
	for e := range g.inShared {
		maps.DeleteFunc(e.Shared.Acks, func(writer wire.GUID, _ *SharedAcks) bool { return g.Endpoints[writer] == nil })
		g.witnessShared(e)
	}
	g.witnessStalls()
}

func (g *Graph) shared(e *Endpoint) *Shared {
	if e.Measures == nil || e.Shared == nil {
		g.measure(e).Shared = &Shared{}
	}
	g.inShared[e] = struct{}{}
	return e.Shared
}

func (g *Graph) readSegments(senders []fact.SharedSender) {
	segments := make(map[wire.GUIDPrefix]*Segment, len(senders))
	for _, sender := range senders {
		s := g.Segments[sender.Prefix]
		if s == nil {
			s = &Segment{}
			s.Filled.rebase(0)
		}
		s.SharedSender = sender
		g.follow(&s.Filled, sender.Fills)
		segments[sender.Prefix] = s
	}
	g.Segments = segments
}

func (g *Graph) readQueues(ports []fact.SharedPort) {
	queues := make(map[fact.PortID]*Queue, len(ports))
	for _, port := range ports {
		q := &Queue{SharedPort: port}
		if port.Queued >= port.Capacity-port.Capacity/8 {
			q.Full = g.Now
		}
		if old := g.queues[port.ID]; old != nil && !old.Full.IsZero() && !q.Full.IsZero() {
			q.Full = old.Full
		}
		queues[port.ID] = q
	}
	g.queues = queues
}

// mountOf returns the /dev/shm of a participant, or 0.
func (g *Graph) mountOf(p *Participant) fact.MountID {
	if s := g.Segments[p.Data.Prefix]; s != nil {
		return s.Mount
	}
	if process := p.Application.Process; process != nil {
		return process.SharedMemory
	}
	return 0
}

// QueueOf returns the port at which a Fast DDS reader receives, or nil.
func (g *Graph) QueueOf(reader *Endpoint) *Queue {
	if len(g.queues) == 0 || reader.Participant.Data.Vendor != wire.VendorFastDDS {
		return nil
	}
	for _, number := range reader.SharedMemoryPorts() {
		if q := g.queues[fact.PortID{Mount: g.mountOf(reader.Participant), Number: number}]; q != nil {
			return q
		}
	}
	return nil
}

// OnlySharedMemory reports whether a participant announces no way to reach it but that.
func (g *Graph) OnlySharedMemory(p *Participant) bool {
	return g.Segments[p.Data.Prefix] != nil && !slices.ContainsFunc(p.Data.MetatrafficUnicast, func(l wire.Locator) bool { return !l.Kind.IsSharedMemory() })
}

// localEndpoint returns the endpoint with a GUID. It adds one whose announcement ddsmond cannot get.
func (g *Graph) localEndpoint(guid wire.GUID, writer bool) *Endpoint {
	if e := g.Endpoints[guid]; e != nil {
		return e
	}
	p := g.Participants[guid.Prefix]
	if p == nil || !p.Gone.IsZero() || g.Vantage == Active && !p.Data.Protected && !g.OnlySharedMemory(p) {
		return nil
	}
	return g.seeEndpoint(p, &discovery.EndpointData{GUID: guid, Writer: writer})
}

func (g *Graph) readSharedWriter(w fact.SharedWriter) {
	e := g.localEndpoint(w.GUID, true)
	if e == nil {
		return
	}
	shared := g.shared(e)
	shared.Writer = w
	isHeard, upToDate, cutOff := g.hearersOf(e)
	shared.cutOff = cutOff && !w.Pooled
	if e.Traced != nil {
		return
	}
	if !w.Pooled && !isHeard {
		g.stopCounting(e, FromShared) // with no reader there, it puts nothing in shared memory
		return
	}
	c := g.countedBy(e, FromShared, w.Samples)
	c.sizes = w.Sizes
	c.rate.addDated(w.FirstDated)
	c.rate.addDated(w.Dated)
	c.rate.addUndated(w.Undated)
	current := w.Current
	if upToDate {
		current = g.Now
	}
	c.rate.hold(fact.Count{Samples: w.Samples, Time: current})
	g.setExact(e, w.Exact && (w.Pooled || upToDate))
}

// hearersOf says whether a writer has readers in shared memory; whether one of them gets every sample,
// on a route that is up to date; and whether they are all stalled.
func (g *Graph) hearersOf(writer *Endpoint) (isHeard, upToDate, cutOff bool) {
	routes := writer.Shared.Writer.Routes
	if g.OnlySharedMemory(writer.Participant) {
		// Its readers may be unknown.
		return true, slices.ContainsFunc(routes, func(r fact.SharedRoute) bool { return r.UpToDate }), false
	}
	cutOff = true
	for reader := range writer.Peers() {
		q := g.QueueOf(reader)
		if q == nil || reader.Application() == writer.Application() {
			continue
		}
		isHeard = true
		cutOff = cutOff && !q.Stalled.IsZero() && g.Since(q.Stalled) >= time.Second/2
		if reader.Data.Filter == nil && slices.ContainsFunc(routes, func(r fact.SharedRoute) bool { return r.Port == q.ID && r.UpToDate }) {
			return true, true, false
		}
	}
	return isHeard, false, isHeard && cutOff
}

func (g *Graph) readSharedAck(ack fact.SharedAck) {
	reader := g.localEndpoint(ack.Reader, false)
	writer := g.Endpoints[ack.Writer]
	if reader == nil || writer == nil {
		return
	}
	shared := g.shared(reader)
	a := shared.Acks[ack.Writer]
	switch {
	case a == nil && len(shared.Acks) >= MaxListedMatches:
		return
	case a == nil:
		if shared.Acks == nil {
			shared.Acks = map[wire.GUID]*SharedAcks{}
		}
		a = &SharedAcks{}
		shared.Acks[ack.Writer] = a
	case ack.Acknowledged > a.Acknowledged:
		a.advanced = ack.Rose
		a.Behind = time.Time{}
	}
	lag := lagBehind(writer, ack.Acknowledged)
	if a.AckNacks != ack.AckNacks || a.Lag != lag {
		g.markEndpoint(reader, Counts)
	}
	a.SharedAck = ack
	a.Lag = lag
	if lag > 0 && a.Behind.IsZero() {
		a.Behind = g.Now
	}
	g.follow(&a.Requested, ack.Requests)
}

func lagBehind(writer *Endpoint, acknowledged wire.SequenceNumber) (lag uint64) {
	if writer.Measures == nil || writer.Shared == nil {
		return 0
	}
	for _, route := range writer.Shared.Writer.Routes {
		lag = max(lag, uint64(max(route.Announced-acknowledged, 0)))
	}
	return lag
}

// Overflows reports whether a writer's large samples keep filling its segment. Together returns
// what its participant's writers put there when each writes one.
func (g *Graph) Overflows(writer *Endpoint) (together uint64, overflows bool) {
	s := g.Segments[writer.Data.GUID.Prefix]
	if s == nil || writer.LargestCounted() < s.SegmentBytes/8 || writer.Shared.Writer.Pooled {
		return 0, false
	}
	if _, readings := g.Recent(&s.Filled); readings < 2 {
		return 0, false
	}
	for _, e := range writer.Participant.Endpoints {
		if e.LargestCounted() > 0 && !e.Shared.Writer.Pooled {
			together += e.LargestCounted()
		}
	}
	return together, together > s.SegmentBytes
}

// GetsEveryCopy reports whether a reader has by UDP what a writer puts in shared memory.
func (g *Graph) GetsEveryCopy(writer, reader *Endpoint) bool {
	drops, _ := g.Recent(&reader.Participant.SocketDrops)
	return g.isCopiedToWire(writer) && len(reader.Participant.Sockets) > 0 && drops == 0 && reader.Data.QoS.Reliability == discovery.BestEffort
}
