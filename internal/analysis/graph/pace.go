package graph

import (
	"math"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A writer is steady after this many samples with no pause, over this long. It has stopped after stopSilence, or
// stopIntervals of its own if that is longer.
const (
	steadySamples = 5
	steadySpan    = 1500 * time.Millisecond
	stopSilence   = 2500 * time.Millisecond
	stopIntervals = 5
)

// Pace is how steadily a writer writes, by whichever source counts its samples.
type Pace struct {
	// Last is its latest sample.
	Last time.Time
	// Intervals sums up the times between its samples in the last period, in seconds, where the source has them.
	Intervals fact.Stat

	intervals fact.Stat
	origin    Origin
	total     uint64
	// watched is since when a sample would have shown, or zero.
	watched time.Time
	// The run is its samples since the last pause.
	runStart   time.Time
	runSamples uint64
	lull       lull
}

// Interval returns the usual time between the samples of a writer that is or was steady, and else 0.
func (p *Pace) Interval() time.Duration {
	span := p.Last.Sub(p.runStart)
	if p.runSamples < steadySamples || span < steadySpan {
		return 0
	}
	return span / time.Duration(p.runSamples)
}

func (p *Pace) patience() time.Duration { return max(stopSilence, stopIntervals*p.Interval()) }

// isWatched reports whether the writer's count is up to date.
func (g *Graph) isWatched(e *Endpoint, flow Flow) bool {
	if flow.Unobservable != "" || !e.Gone.IsZero() || flow.Origin != FromProbe && !e.hasLivingPeer() {
		return false
	}
	if flow.IsCounted() {
		return g.Since(g.countedAt(e, flow)) < stopSilence
	}
	return flow.Origin != FromWire || g.CaptureReliable() && g.WhyUnseen(e) == ""
}

// countedAt returns the time at which a writer's count is known to have held.
func (g *Graph) countedAt(e *Endpoint, flow Flow) time.Time {
	if flow.IsCounted() {
		return e.counted.rate.latest.Time
	}
	return g.Now
}

// followPace is due every tick.
func (g *Graph) followPace(e *Endpoint) {
	if !e.Data.Writer || !e.Announced() {
		return
	}
	p := &e.Pace
	flow := g.Flow(e)
	if !g.isWatched(e, flow) {
		p.watched = time.Time{}
	} else if p.watched.IsZero() {
		p.watched = g.Now
	}
	if flow.Unobservable != "" {
		return
	}
	// Another source counts from another start, which but for capture may be long before ddsmond's.
	if flow.Origin != p.origin && (p.total > 0 || flow.Origin != FromWire && g.WasThereAtStart(e.Participant) && e.Seen.Sub(g.Start) <= 2*startUp) {
		if p.total == 0 {
			e.Profile.Topic.unwatched += flow.Samples
		}
		p.total = flow.Samples
		e.Profile.Topic.history = nil
		g.startRun(e, flow)
	}
	p.origin = flow.Origin
	if flow.Samples <= p.total {
		return
	}
	fresh := flow.Samples - p.total
	last := flow.Last
	if last.IsZero() {
		last = g.Now
	}
	if flow.Origin == FromShared && e.Shared.Writer.Dated.Samples < flow.Samples {
		last = g.dateMissed(e, fresh, last)
	}
	switch {
	case p.total == 0 && !flow.First.IsZero():
		p.runStart = flow.First
		p.runSamples = fresh - 1
	case p.Last.IsZero() || p.runSamples > 0 && last.Sub(p.Last) > max(stopSilence, 3*p.Last.Sub(p.runStart)/time.Duration(p.runSamples)):
		p.runStart = last
		p.runSamples = 0
	default:
		p.runSamples += fresh
	}
	p.total = flow.Samples
	p.Last = last
	p.lull = lull{}
	e.Profile.Topic.written += fresh
}

// dateMissed estimates when the last of some samples was written that shared memory did not show. A heartbeat
// tells of them only seconds later.
func (g *Graph) dateMissed(e *Endpoint, missed uint64, told time.Time) time.Time {
	p := &e.Pace
	last := told
	if from := g.clearSince(e); !from.IsZero() && from.Before(last) {
		last = later(from, p.Last)
	}
	if due := p.Last.Add(time.Duration(min(missed, math.MaxUint16)) * p.Interval()); p.Interval() > 0 && last.Sub(due) > time.Second {
		return due
	}
	return last
}

// startRun begins a writer's run with the samples that shared memory has dated so far.
func (g *Graph) startRun(e *Endpoint, flow Flow) {
	p := &e.Pace
	if flow.Origin != FromShared || !p.Last.IsZero() {
		return
	}
	if w := &e.Shared.Writer; w.FirstDated.Time.After(g.Start) && w.Dated.Samples >= w.FirstDated.Samples {
		p.runStart = w.FirstDated.Time
		p.runSamples = w.Dated.Samples - w.FirstDated.Samples
		p.Last = w.Dated.Time
	}
}

// PaceUndecided reports whether a steady writer has just paused, or a call waits, so that a few more seconds would tell.
func (g *Graph) PaceUndecided() bool {
	for e := range g.Measured {
		if silence, stopped := g.Silence(e); !stopped && silence > max(time.Second, 2*e.Pace.Interval()) {
			return true
		}
		if e.Announced() && e.Profile.Topic.Wait.Calls > 0 && g.Since(e.Profile.Topic.Wait.Since) < 2*stopSilence {
			return true
		}
	}
	return false
}

func (g *Graph) closeJitter(e *Endpoint) {
	p := &e.Pace
	// A slow writer's figure takes several periods.
	if p.intervals.Count >= 2 {
		p.Intervals = p.intervals
		p.intervals = fact.Stat{}
		g.markEndpoint(e, Rates)
	}
}
