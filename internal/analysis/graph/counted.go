package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// counted is the account of a writer whose samples shared memory or tracing counts. Such counts
// never go through the meters of capture, which take each reading for the truth at that time.
type counted struct {
	origin Origin
	rate   countedRate
	exact  bool
	// sizes sums up those that are known, and meanSize is theirs in the period that began with sizesBefore.
	sizes, sizesBefore fact.Stat
	meanSize           float64
	// estimates are the rates of each second of this period.
	estimates fact.Stat
	// settled says that a whole period has given it a rate.
	settled bool
}

// countedBy returns the account of a writer, which starts anew when another source counts it.
func (g *Graph) countedBy(e *Endpoint, origin Origin, samples uint64) *counted {
	if e.Measures == nil || e.counted == nil || e.counted.origin != origin {
		g.measureWriter(e).counted = &counted{origin: origin}
	}
	if e.counted.rate.latest.Samples != samples {
		g.markEndpoint(e, Counts)
	}
	return e.counted
}

func (g *Graph) setExact(e *Endpoint, exact bool) {
	if e.counted.exact != exact {
		e.counted.exact = exact
		g.markEndpoint(e, Counts)
	}
}

// stopCounting drops a writer's account, if it is from that source.
func (g *Graph) stopCounting(e *Endpoint, origin Origin) {
	if e.Measures != nil && e.counted != nil && e.counted.origin == origin {
		e.counted = nil
		g.markEndpoint(e, Counts)
	}
}

// Flow returns what a writer has sent, by one source: tracing; else a count in shared memory that
// misses nothing; else a probe, capture or the vendor; else what was sampled in shared memory.
func (g *Graph) Flow(e *Endpoint) Flow {
	network := g.networkFlow(e)
	network.OnWire = network.Unobservable == "" && network.Origin == FromWire
	network.NoBytes = network.Origin == FromVendor
	if e.Measures == nil || e.counted == nil {
		return network
	}
	c := e.counted
	isSampled := c.origin == FromShared && e.Shared.Iceoryx == nil && !e.Shared.Writer.Pooled
	if isSampled && network.Unobservable == "" {
		return network
	}
	flow := Flow{Origin: c.origin, Samples: c.rate.latest.Samples, Last: c.rate.lastRise(), Inexact: !c.exact, OnWire: network.OnWire, NoBytes: true}
	switch {
	case c.origin == FromTrace && e.Traced.Written.Bytes != nil:
		flow.Bytes = *e.Traced.Written.Bytes
		flow.NoBytes = false
	case network.OnWire:
		flow.Bytes = network.Bytes
		flow.NoBytes = false
	}
	return flow
}

// IsCounted reports whether the flow is from shared memory or from tracing.
func (f Flow) IsCounted() bool { return f.Origin == FromShared || f.Origin == FromTrace }

// KnownSilence returns for how long shared memory or tracing shows that a writer has written nothing
// since its last sample. It is 0 where a sample could have gone unseen.
func (g *Graph) KnownSilence(e *Endpoint) time.Duration {
	if e.Measures == nil || e.counted == nil || e.counted.rate.latest.Samples == 0 {
		return 0
	}
	return e.counted.rate.silence()
}

// LargestCounted returns the size of the largest sample that was seen in shared memory, or 0.
func (e *Endpoint) LargestCounted() uint64 {
	if e.Measures == nil || e.Shared == nil {
		return 0
	}
	return uint64(e.Shared.Writer.Sizes.Max)
}

// Why a counted writer has no rate.
const (
	readersStalled = "its readers do not empty their queues in shared memory, so its count stands still"
	notSeenLately  = "none of its samples has been seen in shared memory of late, among those of its process's other writers; --trace counts them all"
)

// meterCounted gives a counted writer its rate. A new writer gets each second's estimate, and from
// its first whole period on that of each period.
func (g *Graph) meterCounted(e *Endpoint, periodEnds bool) {
	c := e.counted
	if e.Pace.lull.stopped && c.rate.latest.Samples == e.Pace.total {
		c.rate.hold(fact.Count{Samples: e.Pace.total, Time: g.Now})
	}
	s, known := c.rate.mean(g.Since(later(g.periodStart, g.Start)))
	if hidden := g.whyStale(e, s); hidden != e.rate.hidden {
		e.rate.hidden = hidden
		g.markEndpoint(e, Counts)
	}
	if !known || e.rate.hidden != "" {
		c.settled = false
		g.setRates(e, Summary{}, 0)
		return
	}
	c.estimates.Add(s.rate())
	if c.settled && !periodEnds {
		return
	}
	if sized := c.sizes.Count - c.sizesBefore.Count; sized > 0 {
		c.meanSize = (c.sizes.Sum - c.sizesBefore.Sum) / float64(sized)
	}
	g.setRates(e, Summary{s.length(), c.estimates.Count, s.rate(), c.estimates.Min, c.estimates.Max}, c.meanSize)
	if periodEnds {
		c.settled = s.length() >= shortestWindow
		c.estimates = fact.Stat{}
		c.sizesBefore = c.sizes
	}
}

// whyStale says why the rate of a span would say nothing of now.
func (g *Graph) whyStale(e *Endpoint, s span) string {
	age := g.Since(e.counted.rate.latest.Time)
	switch {
	case e.counted.origin == FromShared && e.Shared.cutOff:
		return readersStalled
	case age < Window || s.length() > 0 && s.rate() > 0 && age.Seconds()*s.rate() < 3:
		return ""
	}
	return notSeenLately
}

func (g *Graph) setRates(e *Endpoint, samples Summary, size float64) {
	old := e.SampleRate.Summary
	if old.Count == 0 && samples.Count == 0 || old.Count > 0 && samples.Count > 0 && old.Max == 0 && samples.Max == 0 {
		return
	}
	e.SampleRate = Meter{Summary: samples}
	e.ByteRate = Meter{}
	if size > 0 || samples.Max == 0 {
		e.ByteRate.Summary = Summary{samples.Period, samples.Count, samples.Mean * size, samples.Min * size, samples.Max * size}
	}
	g.markEndpoint(e, Counts|Rates)
}

// howToCount says what would count a writer whose samples do not pass capture.
func (g *Graph) howToCount(e *Endpoint, reason string) string {
	const probe = "`--set probe=TOPIC`"
	problem := g.traced[e.Application().Key.Process].Problem
	switch {
	case !e.Data.Writer && problem == "":
		return "--trace on its host counts what it receives and takes"
	case !e.Application().Local:
		return "ddsmond on its host counts its samples, as does " + probe
	case problem != "":
		return "it cannot be traced (" + problem + "), and " + probe + " counts its samples"
	case reason == unseenShared && g.SharedHealth.Works():
		return "none of its samples has been seen there, as when it writes little beside a busy writer; --trace counts them all"
	case reason == unseenShared:
		return "shm.enabled or --trace counts its samples, as does " + probe
	}
	return "--trace counts its samples, as does " + probe
}

// isCopiedToWire reports whether capture has all that a writer puts in shared memory. Fast DDS 2
// sends a best-effort sample both ways.
func (g *Graph) isCopiedToWire(e *Endpoint) bool {
	if e.Measures == nil || e.Shared == nil || e.Wire == nil || e.Wire.Samples == 0 || len(e.Shared.Writer.Routes) == 0 {
		return false
	}
	// Shared memory is read a moment after capture.
	return g.Since(e.Wire.LastSample) < time.Second || uint64(e.Wire.LastSequence) >= e.Shared.Writer.Samples && e.counted != nil
}

// AwaitsReaders reports whether shared memory or tracing shows a reader in trouble that is too young to judge.
func (g *Graph) AwaitsReaders() bool {
	isYoung := func(since time.Time) bool { return !since.IsZero() && g.Since(since) < StalledAfter+time.Second }
	for _, s := range g.Segments {
		if _, readings := g.Recent(&s.Filled); readings == 1 {
			return true
		}
	}
	for e := range g.Measured {
		if port := IceoryxOf(e); port != nil && isYoung(port.Stalled) {
			return true
		}
		if e.Traced != nil && !e.Data.Writer && g.Since(e.Traced.since) < StalledAfter+time.Second && e.Traced.Latest().Received > e.Traced.Latest().Taken+1 {
			return true
		}
	}
	return len(g.ReadersAt(func(q *Queue) bool { return isYoung(q.Stalled) || isYoung(q.Full) })) > 0
}
