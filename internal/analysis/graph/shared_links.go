package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// The evidence of shared memory.
const (
	putInQueue      Reason = "its samples go into the reader's queue in shared memory"
	takenFromQueue  Reason = "its samples go into a queue in shared memory, which the reader's process empties"
	putInPool       Reason = "its samples go into a data-sharing pool that the reader uses"
	sharedAck       Reason = "the reader acknowledges its samples in shared memory"
	throughIceoryx  Reason = "it publishes to an iceoryx daemon, from which the reader's process fetches samples"
	QueueStalled    Reason = "the reader's process does not empty its queue in shared memory"
	SharedUnacked   Reason = "the reader answers in shared memory, and acknowledges nothing new"
	DifferentDaemon Reason = "they take each other for clients of one iceoryx daemon, and each has its own"
)

const (
	// StalledAfter is how long a reader must have stood still. It is longer than the slowest default heartbeat, the 3 s of Fast DDS.
	StalledAfter = 3500 * time.Millisecond
	// sightingGap is how long a writer that goes on may be unseen among its participant's other messages: one such heartbeat.
	sightingGap = 3 * time.Second
)

func (g *Graph) witness(writer, reader *Endpoint, stage fact.Stage, at time.Time, evidence Reason) {
	if !at.IsZero() {
		g.Witness(fact.Sighting{Writer: writer.Data.GUID, Reader: reader.Data.GUID, Stage: stage, Time: at, Evidence: string(evidence)})
	}
}

func (g *Graph) witnessFailure(writer, reader *Endpoint, stage fact.Stage, evidence Reason) {
	g.Witness(fact.Sighting{Writer: writer.Data.GUID, Reader: reader.Data.GUID, Stage: stage, Failed: true, Time: g.Now, Evidence: string(evidence)})
}

// witnessShared tells the links of a writer what shared memory shows of them.
func (g *Graph) witnessShared(writer *Endpoint) {
	if !writer.Data.Writer || !writer.Announced() || plumbing.Is(writer.Data.Topic) {
		return
	}
	for reader := range writer.Peers() {
		switch {
		case writer.Shared.Iceoryx != nil:
			g.witnessIceoryx(writer, reader)
		case reader.Application() != writer.Application():
			g.witnessRoute(writer, reader)
			g.witnessPool(writer, reader)
			g.witnessAcks(writer, reader)
		}
	}
}

// stretched moves the time of a sighting on while its writer may have written unseen.
func (g *Graph) stretched(writer *Endpoint, at time.Time) time.Time {
	if at.IsZero() || writer.SampleRate.Mean == 0 || writer.Shared.Writer.Exact && !at.Before(writer.Shared.Writer.Dated.Time) {
		return at
	}
	return at.Add(min(sightingGap, g.Since(at)))
}

func (g *Graph) witnessRoute(writer, reader *Endpoint) {
	q := g.QueueOf(reader)
	_, overflows := g.Overflows(writer)
	for _, route := range writer.Shared.Writer.Routes {
		// A sample that overflows its segment may be gone before it is read.
		if q == nil || route.Port != q.ID || route.Data == 0 || overflows {
			continue
		}
		at := g.stretched(writer, route.LastData)
		if at.IsZero() {
			g.witness(writer, reader, fact.Matched, g.Now, putInQueue)
		} else if q.Stalled.IsZero() && q.Full.IsZero() {
			g.witness(writer, reader, fact.Arrived, at, takenFromQueue)
		} else {
			g.witness(writer, reader, fact.Sent, at, putInQueue)
		}
	}
}

func (g *Graph) witnessPool(writer, reader *Endpoint) {
	w := &writer.Shared.Writer
	mount := g.mountOf(reader.Participant)
	if !w.Pooled || !reader.Data.DataSharing || mount == 0 || mount != g.mountOf(writer.Participant) {
		return
	}
	if known, _ := g.acquaintance(writer, reader, false); known && !w.Dated.Time.Before(reader.Seen) {
		g.witness(writer, reader, fact.Sent, w.Dated.Time, putInPool)
	}
}

func (g *Graph) witnessAcks(writer, reader *Endpoint) {
	if reader.Measures == nil || reader.Shared == nil {
		return
	}
	a := reader.Shared.Acks[writer.Data.GUID]
	if a == nil {
		return
	}
	// A reader also greets a writer that does not know it.
	if a.Acknowledged > 0 || len(writer.Shared.Writer.Routes) > 0 {
		g.witness(writer, reader, fact.Matched, g.Now, sharedAck)
	}
	g.witness(writer, reader, fact.Arrived, g.stretched(writer, a.advanced), sharedAck)
	if a.IsStalled() {
		g.witnessFailure(writer, reader, fact.Arrived, SharedUnacked)
	}
}

// IsStalled reports whether the reader has been seen to repeat its number long after the writer had more.
// An acknowledgement that was not seen proves nothing.
func (a *SharedAcks) IsStalled() bool {
	return a.Lag > 0 && !a.Behind.IsZero() && a.Last.Sub(a.Behind) >= StalledAfter
}

func (g *Graph) witnessIceoryx(writer, reader *Endpoint) {
	switch port := IceoryxOf(reader); {
	case port == nil || !sharesIceoryx(writer, reader):
	case HaveTwoDaemons(writer, reader):
		g.witnessFailure(writer, reader, fact.Sent, DifferentDaemon)
	case writer.Shared.Iceoryx.Subscribers > 0:
		g.witness(writer, reader, fact.Matched, g.Now, throughIceoryx)
		both := writer.Shared.Moved
		if reader.Shared.Moved.Before(both) {
			both = reader.Shared.Moved
		}
		g.witness(writer, reader, fact.Arrived, both, throughIceoryx)
	}
}

// A Stall is a reader whose process does not empty its queue in shared memory, and the writers that it has there.
type Stall struct {
	Reader  *Endpoint
	Writers []*Endpoint
	Since   time.Time
	// Queue is nil for an iceoryx port.
	Queue *Queue
}

// Stalls lists those that have lasted.
func (g *Graph) Stalls() (stalls []Stall) {
	hasLasted := func(since time.Time) bool { return !since.IsZero() && g.Since(since) >= StalledAfter }
	add := func(s Stall) {
		s.Writers = SharedWriters(s.Reader)
		if len(s.Writers) > 0 {
			stalls = append(stalls, s)
		}
	}
	for e := range g.inShared {
		if port := IceoryxOf(e); port != nil && !e.Removed && hasLasted(port.Stalled) {
			add(Stall{Reader: e, Since: port.Stalled})
		}
	}
	for reader, q := range g.ReadersAt(func(q *Queue) bool { return hasLasted(q.Stalled) }) {
		if g.Since(reader.Seen) >= time.Second {
			add(Stall{Reader: reader, Since: q.Stalled, Queue: q})
		}
	}
	return stalls
}

// ReadersAt returns the Fast DDS readers whose queues are in some state.
func (g *Graph) ReadersAt(isIn func(*Queue) bool) (readers map[*Endpoint]*Queue) {
	numbers := map[uint32]bool{}
	for id, q := range g.queues {
		if isIn(q) {
			numbers[id.Number] = true
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	readers = map[*Endpoint]*Queue{}
	for _, p := range g.Participants {
		if g.mountOf(p) == 0 {
			continue
		}
		for _, e := range p.Endpoints {
			if e.Data.Writer || !e.Announced() {
				continue
			}
			if q := g.QueueOf(e); q != nil && isIn(q) {
				readers[e] = q
			}
		}
	}
	return readers
}

// SharedWriters lists the writers of other processes that reach a reader through a queue in shared memory.
func SharedWriters(reader *Endpoint) (writers []*Endpoint) {
	for writer := range reader.Peers() {
		isPooled := writer.Data.DataSharing && reader.Data.DataSharing
		if writer.Application() != reader.Application() && SharesMemory(writer, reader) && !isPooled && len(writers) < MaxListedMatches {
			writers = append(writers, writer)
		}
	}
	return writers
}

func (g *Graph) witnessStalls() {
	for _, s := range g.Stalls() {
		for _, writer := range s.Writers {
			g.witnessFailure(writer, s.Reader, fact.Arrived, QueueStalled)
		}
	}
}
