package graph

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A RateFloor is the least that the writers of the topics which a pattern names must write together.
type RateFloor struct {
	Topic string
	MinHz float64
}

// A rate is measured over the time that floorSamples take at the floor, within these bounds.
const (
	floorSamples        = 10
	shortestFloorWindow = 3 * time.Second
	longestFloorWindow  = 10 * time.Minute
)

type reading struct {
	at      time.Time
	written uint64
	// missed counts the messages in shared memory that could have been its samples, as of the time taken.
	// unsure says that only this bounds a writer's count.
	missed uint64
	taken  time.Time
	unsure bool
}

func (f RateFloor) window() time.Duration {
	return max(shortestFloorWindow, time.Duration(min(floorSamples/f.MinHz, longestFloorWindow.Seconds())*float64(time.Second)))
}

// FloorOf returns the highest floor that is set for a topic.
func (g *Graph) FloorOf(topic string) (highest RateFloor, found bool) {
	for _, floor := range g.RateFloors {
		if floor.MinHz > highest.MinHz && floor.Names(topic) {
			highest = floor
		}
	}
	return highest, highest.MinHz > 0
}

// Names reports whether the floor is for a topic. A pattern leaves out plumbing, and the parts of services and actions.
func (f RateFloor) Names(topic string) bool {
	name, _ := ros.Parse(topic)
	return f.Topic == topic || topic != "" && name.Part == "" && !plumbing.Is(topic) && ros.Matches(f.Topic, topic)
}

func (g *Graph) followRates() {
	if len(g.RateFloors) == 0 {
		return
	}
	for name, topics := range g.Topics {
		floor, found := g.FloorOf(name)
		for _, t := range topics {
			if !found || !g.SeesAllWriters(t) {
				t.history = nil
				continue
			}
			r := g.readTopic(t)
			if n := len(t.history); n > 0 && r.missed < t.history[n-1].missed && (r.unsure || t.isUnsure()) {
				t.history = nil // a reader has left, and its queue with it
			}
			t.history = append(t.history, r)
			for len(t.history) > 2 && g.Since(t.history[1].at) >= floor.window() {
				t.history = t.history[1:]
			}
		}
	}
}

func (g *Graph) readTopic(t *Topic) reading {
	r := reading{at: g.Now, written: t.written, taken: g.Now}
	for _, e := range t.Living(true) {
		flow := g.Flow(e)
		missed, _ := g.missedOf(e)
		r.missed += missed
		switch counted := g.countedAt(e, flow); {
		case g.isSilentInMemory(e):
		case !g.isWatched(e, flow):
			r.unsure = true
		case counted.Before(r.at):
			r.at = counted
		}
	}
	return r
}

// missedOf counts the messages from a writer's participant to its readers that were missed in shared memory, and says whether those were all counted of late.
func (g *Graph) missedOf(e *Endpoint) (missed uint64, known bool) {
	for reader, q := range g.sharedQueues(e) {
		missed += g.Segments[e.Data.GUID.Prefix].UnreadCount[q.ID.Number]
		known = known || g.Since(later(q.Missed, later(e.Seen, reader.Seen))) >= shortestWindow
	}
	return missed, known
}

func (t *Topic) isUnsure() bool {
	return slices.ContainsFunc(t.history, func(r reading) bool { return r.unsure })
}

// SeesAllWriters reports whether a topic has a writer, and each one's samples would show, or be counted as missed.
func (g *Graph) SeesAllWriters(t *Topic) bool {
	writers := t.Living(true)
	return len(writers) > 0 && !slices.ContainsFunc(writers, func(e *Endpoint) bool {
		_, isBounded := g.missedOf(e)
		return !g.isWatched(e, g.Flow(e)) && !g.isSilentInMemory(e) && !isBounded
	})
}

// isSilentInMemory reports whether shared memory shows that a writer has written nothing of late.
func (g *Graph) isSilentInMemory(e *Endpoint) bool {
	from := g.clearSince(e)
	return !from.IsZero() && g.Since(from) >= time.Second && (e.Measures == nil || g.Since(e.Pace.Last) >= time.Second)
}

// Living returns the writers, or the readers, of a topic that have not gone.
func (t *Topic) Living(writers bool) (living []*Endpoint) {
	side := t.Readers
	if writers {
		side = t.Writers
	}
	for _, p := range side {
		for _, e := range p.Endpoints {
			if e.Gone.IsZero() {
				living = append(living, e)
			}
		}
	}
	return living
}

// Written returns how many samples a topic with a floor has had of late, how many more may have been missed, and in what time.
func (t *Topic) Written() (samples, missed uint64, span time.Duration) {
	if len(t.history) == 0 {
		return 0, 0, 0
	}
	first := t.history[0]
	last := t.history[len(t.history)-1]
	samples = last.written - first.written
	switch {
	case !t.isUnsure():
		return samples, 0, last.at.Sub(first.at)
	case last.missed < first.missed:
		return 0, 0, 0
	}
	return samples, last.missed - first.missed, last.at.Sub(first.taken)
}
