package graph

import (
	"math"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A rateState is where the measuring of a writer's rate stands.
type rateState struct {
	origin Origin
	// hidden is why what the writer writes now would not show.
	hidden string
	// started says that there is a rate to tell. Until then the meters wait, from waitingSince, for two
	// samples beyond the first countedBefore.
	started       bool
	waitingSince  time.Time
	countedBefore uint64
	// beat is the last sample before this period, and beatCount the count with it.
	beat      time.Time
	beatCount uint64
}

const tooFewSamples = "a rate takes two samples, and some time to watch them"

// WhyNoRate says why a writer whose samples are counted has no rate. One that has sent nothing needs no reason.
func (g *Graph) WhyNoRate(e *Endpoint, flow Flow) string {
	switch {
	case e.Measures == nil || e.SampleRate.Count > 0 || flow.Samples == 0:
		return ""
	case e.rate.hidden != "":
		return e.rate.hidden
	}
	return tooFewSamples
}

// AwaitsRate reports whether a slow writer has sent its first sample, and a second would give it a rate.
// Latched topics and calls are not waited for, since they often have only one.
func (g *Graph) AwaitsRate() bool {
	for e := range g.Measured {
		d := e.Data
		hasSample := !e.rate.beat.IsZero() || e.counted != nil && e.rate.hidden == "" && !e.counted.rate.lastRise().IsZero()
		if hasSample && e.SampleRate.Count == 0 && d.QoS.Durability == discovery.Volatile && !plumbing.Is(d.Topic) && !ros.IsCall(d.Topic, d.TypeName) {
			return true
		}
	}
	return false
}

func (g *Graph) meterWriter(e *Endpoint) {
	if !e.Data.Writer {
		return
	}
	flow := g.Flow(e)
	if flow.IsCounted() {
		if flow.Origin != e.rate.origin {
			g.resetRate(e, flow, "")
			e.counted.settled = false
		}
		g.countLapses(e, flow)
		g.meterCounted(e, false)
		return
	}
	// Out of sight, a writer may still send to a reader that the graph leaves out. Its silence then proves nothing.
	outOfSight := ""
	if flow.Unobservable == "" && flow.Origin == FromWire && g.Vantage != File {
		outOfSight = g.WhyUnseen(e)
	}
	hidden := flow.Unobservable
	if outOfSight != "" && g.isOverdue(e, flow) {
		hidden = outOfSight
	}
	if hidden != e.rate.hidden || flow.Origin != e.rate.origin {
		g.resetRate(e, flow, hidden)
	}
	g.countLapses(e, flow)
	if hidden != "" || !g.startRate(e, flow) {
		return
	}
	now := g.Now
	if outOfSight != "" {
		now = flow.Last
	} else if flow.Origin == FromWire {
		now = g.Counted
	}
	e.SampleRate.read(now, float64(flow.Samples))
	if flow.Origin != FromVendor {
		e.ByteRate.read(now, float64(flow.Bytes))
	}
	if e.SampleRate.preview() {
		e.ByteRate.preview()
		g.refineRate(e, flow)
		g.markEndpoint(e, Counts|Rates)
	}
}

// isOverdue reports whether a writer has sent nothing since its readers changed, or for longer than is its habit.
func (g *Graph) isOverdue(e *Endpoint, flow Flow) bool {
	if e.Wire == nil || !flow.Last.After(e.Profile.Rematched) {
		return true
	}
	interval := min(e.Wire.LongestInterval, Window)
	if e.SampleRate.Mean > 0 {
		interval = time.Duration(min(1/e.SampleRate.Mean, Window.Seconds()) * float64(time.Second))
	}
	return g.Since(flow.Last) > max(time.Second, interval*5/2)
}

func (g *Graph) resetRate(e *Endpoint, flow Flow, hidden string) {
	next := rateState{origin: flow.Origin, hidden: hidden, waitingSince: g.Now}
	if flow.Origin == e.rate.origin {
		next.countedBefore = e.rate.countedBefore
		if hidden != "" {
			next.countedBefore = max(flow.Samples, e.rate.countedBefore)
		}
	}
	e.rate = next
	e.SampleRate = Meter{}
	e.ByteRate = Meter{}
	g.markEndpoint(e, Counts|Rates)
}

// startRate starts the meters at a sample, and reports whether there is a rate to tell.
func (g *Graph) startRate(e *Endpoint, flow Flow) bool {
	r := &e.rate
	if r.started {
		return true
	}
	if r.beat.IsZero() && g.Since(flow.Last) > darkAfter {
		r.countedBefore = flow.Samples // they are from before the writer was out of sight
	}
	if r.beat.IsZero() && flow.Samples > r.countedBefore && !flow.Last.IsZero() {
		r.beat = flow.Last
		r.beatCount = flow.Samples
		if r.countedBefore == 0 && g.Since(flow.First) < Window {
			r.beat = flow.First
			r.beatCount = 1
		}
		r.waitingSince = r.beat
		e.SampleRate.read(r.beat, float64(r.beatCount))
		e.ByteRate.read(r.beat, float64(flow.Bytes)*float64(r.beatCount)/float64(flow.Samples))
	}
	hasSecond := !r.beat.IsZero() && flow.Samples > r.beatCount
	isUntimed := flow.Samples > 0 && flow.Last.IsZero()
	r.started = hasSecond || isUntimed || g.Since(r.waitingSince) > idleAfter
	return r.started
}

// closeRate sums up a writer's period.
func (g *Graph) closeRate(e *Endpoint) {
	if e.counted != nil && e.counted.origin == e.rate.origin {
		g.meterCounted(e, true)
	}
	if !e.rate.started {
		return
	}
	flow := g.Flow(e)
	if g.Vantage != File && flow.Samples == e.rate.beatCount && e.SampleRate.Mean > 0 && g.Since(flow.Last).Seconds()*e.SampleRate.Mean < 2.5 {
		return // a writer that is slower than the period has not stopped, so its period goes on
	}
	if g.Vantage != File && e.SampleRate.rates.Count == 0 {
		return
	}
	e.ByteRate.close()
	if e.SampleRate.close() || g.Vantage == File {
		g.refineRate(e, flow)
		g.markEndpoint(e, Rates)
	}
	e.rate.beat = flow.Last
	e.rate.beatCount = flow.Samples
}

// refineRate measures a steady writer from sample to sample, so that 10 Hz does not read as 9.8 or 10.2.
func (g *Graph) refineRate(e *Endpoint, flow Flow) {
	r := &e.rate
	if g.Vantage == File {
		r.beat = flow.First
		r.beatCount = 1
	}
	span := flow.Last.Sub(r.beat).Seconds()
	if r.beat.IsZero() || span <= 0 || flow.Samples <= r.beatCount {
		return
	}
	rough := e.SampleRate.Mean
	fine := float64(flow.Samples-r.beatCount) / span
	if g.Vantage == File {
		e.SampleRate.Count = max(e.SampleRate.Count, 1)
		e.ByteRate.Count = max(e.ByteRate.Count, 1)
		e.SampleRate.correct(fine)
		e.ByteRate.correct(fine * float64(flow.Bytes) / float64(flow.Samples))
		g.markEndpoint(e, Counts)
	} else if math.Abs(fine-rough)*e.SampleRate.Period.Seconds() <= 1.5 && rough > 0 {
		e.SampleRate.correct(fine)
		e.ByteRate.correct(e.ByteRate.Mean * fine / rough)
	}
}
