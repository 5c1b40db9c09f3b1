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
			at := g.Now
			for _, e := range t.Living(true) {
				if counted := g.countedAt(e, g.Flow(e)); counted.Before(at) && !g.isSilentInMemory(e) {
					at = counted
				}
			}
			t.history = append(t.history, reading{at, t.written})
			for len(t.history) > 2 && g.Since(t.history[1].at) >= floor.window() {
				t.history = t.history[1:]
			}
		}
	}
}

// SeesAllWriters reports whether a topic has a writer, and each one's samples would show.
func (g *Graph) SeesAllWriters(t *Topic) bool {
	writers := t.Living(true)
	return len(writers) > 0 && !slices.ContainsFunc(writers, func(e *Endpoint) bool { return !g.isWatched(e, g.Flow(e)) && !g.isSilentInMemory(e) })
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

// Written returns how many samples a topic with a floor has had of late, and in what time.
func (t *Topic) Written() (samples uint64, span time.Duration) {
	if len(t.history) == 0 {
		return 0, 0
	}
	first := t.history[0]
	last := t.history[len(t.history)-1]
	return last.written - first.written, last.at.Sub(first.at)
}
