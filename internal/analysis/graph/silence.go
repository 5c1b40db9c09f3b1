package graph

import (
	"iter"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A lull is what has been seen of a steady writer since its count last rose.
type lull struct {
	// unread is how many of its participant's messages had been missed in shared memory by the time since, for each port.
	unread map[uint32]uint64
	since  time.Time
	// heard is when its participant, on another host, was first heard well after its last sample.
	heard time.Time
	// stopped says that shared memory has shown it to have stopped.
	stopped bool
}

// Silence returns for how long a steady writer is seen to have written nothing, and whether that is long enough to call it stopped.
func (g *Graph) Silence(e *Endpoint) (silence time.Duration, stopped bool) {
	if e.Measures == nil || e.Pace.Interval() == 0 || e.Participant.State != Alive {
		return 0, false
	}
	p := &e.Pace
	if g.Since(p.Last) < time.Second || plumbing.Is(e.Data.Topic) || ros.IsCall(e.Data.Topic, e.Data.TypeName) {
		return 0, false
	}
	// Its participant's discovery and acknowledgements go on, and some of those are missed. Its samples were
	// seen often enough to call it steady, so they will be seen when it writes again.
	if p.lull.stopped {
		return g.Since(p.Last), true
	}
	if !p.watched.IsZero() {
		silence = g.countedAt(e, g.Flow(e)).Sub(later(p.Last, p.watched))
	}
	if from := g.clearSince(e); !from.IsZero() {
		silence = max(silence, g.Since(later(p.Last, from)), g.silenceDespiteMisses(e))
	}
	return silence, silence > p.patience() && g.isInReach(e)
}

// followLull is due every tick, after followPace.
func (g *Graph) followLull(e *Endpoint) {
	if !e.Data.Writer || e.Pace.Interval() == 0 {
		return
	}
	p := &e.Pace
	if segment := g.Segments[e.Data.GUID.Prefix]; segment != nil && p.lull.since.IsZero() {
		p.lull.unread = segment.UnreadCount
		p.lull.since = g.Now
	}
	if traffic := e.Participant.Traffic; traffic != nil && p.lull.heard.IsZero() && traffic.Last.Sub(p.Last) > p.patience()/2 {
		p.lull.heard = traffic.Last
	}
	_, stopped := g.Silence(e)
	p.lull.stopped = stopped && !g.clearSince(e).IsZero()
}

// isInReach reports whether a silent writer's samples would have come. A network that is down silences all of a host.
func (g *Graph) isInReach(e *Endpoint) bool {
	if e.Application().Local || e.Participant.Traffic == nil {
		return true
	}
	heard := e.Pace.lull.heard
	return !heard.IsZero() && g.Since(heard) > 2*e.Pace.Interval()
}

// sharedQueues yields the readers to which a writer sends every sample through shared memory, with their queues.
func (g *Graph) sharedQueues(e *Endpoint) iter.Seq2[*Endpoint, *Queue] {
	return func(yield func(*Endpoint, *Queue) bool) {
		if g.Segments[e.Data.GUID.Prefix] == nil || !e.Gone.IsZero() || e.Data.DataSharing {
			return
		}
		for reader := range e.Peers() {
			q := g.QueueOf(reader)
			if q == nil || !q.Stalled.IsZero() || reader.Data.Filter != nil || reader.Application() == e.Application() || !SharesMemory(e, reader) {
				continue
			}
			if !yield(reader, q) {
				return
			}
		}
	}
}

// clearSince returns since when every message of a writer to one of its readers in shared memory has been read, or zero.
// It shows silence where the count does not: for a writer whose last sample was missed, or that has never written.
func (g *Graph) clearSince(e *Endpoint) (since time.Time) {
	for reader, q := range g.sharedQueues(e) {
		unread := g.Segments[e.Data.GUID.Prefix].Unread[q.ID.Number]
		from := later(later(q.Missed, unread), later(e.Seen, reader.Seen))
		if since.IsZero() || from.Before(since) {
			since = from
		}
	}
	return since
}

// silenceDespiteMisses returns the time that would be left silent if each missed message had been a sample, at half the writer's rate.
func (g *Graph) silenceDespiteMisses(e *Endpoint) (silence time.Duration) {
	l := &e.Pace.lull
	if l.since.IsZero() {
		return 0
	}
	for reader, q := range g.sharedQueues(e) {
		unread := g.Segments[e.Data.GUID.Prefix].UnreadCount[q.ID.Number]
		missed := unread - min(unread, l.unread[q.ID.Number])
		watched := g.Since(later(l.since, later(q.Missed, reader.Seen)))
		left := watched.Seconds() - 2*float64(missed)*e.Pace.Interval().Seconds()
		silence = max(silence, time.Duration(max(left, 0)*float64(time.Second)))
	}
	return silence
}
