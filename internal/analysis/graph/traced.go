package graph

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The evidence of tracing.
const (
	tracedArrival Reason = "tracing counts its samples as they reach the reader"
	tracedTake    Reason = "tracing counts its samples as the application takes them"
	NoneReceived  Reason = "the writer writes, and tracing shows that the reader receives none of it"
)

// Traced is what tracing has counted of an endpoint.
type Traced struct {
	Written fact.TracedWriter
	// Readings are a reader's totals in each of the last seconds, oldest first.
	Readings []Reading
	// Rate is that of the samples that a reader receives.
	Rate Meter
	// since is when its count began. received has, for each writer, its last sample.
	since    time.Time
	received map[wire.GUID]time.Time
}

// A Reading is a reader's totals at one time, or what they grew by over some time.
type Reading struct {
	Time time.Time
	// Overtaken counts the samples that were taken when a newer one had already come.
	Received, Taken, Overtaken uint64
	// Delay sums up the times from write to take, over Timed samples of local writers.
	Delay time.Duration
	Timed uint64
}

// Latest returns a reader's totals.
func (t *Traced) Latest() Reading { return t.Readings[len(t.Readings)-1] }

// Growth returns what a reader's totals grew by in at most the last so long, and in how long it was.
func (t *Traced) Growth(within time.Duration) (growth Reading, took time.Duration) {
	to := t.Latest()
	from := t.Readings[slices.IndexFunc(t.Readings, func(r Reading) bool { return to.Time.Sub(r.Time) <= within })]
	growth = Reading{Received: to.Received - from.Received, Taken: to.Taken - from.Taken}
	// What a writer that has gone added to these goes with it.
	growth.Overtaken = to.Overtaken - min(from.Overtaken, to.Overtaken)
	if to.Timed > from.Timed && to.Delay > from.Delay {
		growth.Timed = to.Timed - from.Timed
		growth.Delay = to.Delay - from.Delay
	}
	return growth, to.Time.Sub(from.Time)
}

// traceBook is the graph's state for tracing.
type traceBook struct {
	// TraceHealth is that of the source.
	TraceHealth fact.Health
	traced      map[fact.ProcessID]fact.TracedProcess
}

// ReadTrace takes in all that tracing has counted. It is due before ReadShared, whose counts it outranks.
func (g *Graph) ReadTrace(t *fact.Trace) {
	g.Advance(t.Time)
	g.TraceHealth = t.Health
	before := g.traced
	g.traced = t.Processes
	written := map[*Endpoint]fact.TracedWriter{}
	for _, w := range t.Writers {
		written[g.localEndpoint(w.GUID, true)] = w
	}
	pairs := map[*Endpoint][]fact.TracedPair{}
	for _, pair := range t.Pairs {
		if pair.Writer.Entity.IsBuiltin() {
			continue // Cyclone DDS gives the readers of its built-in topics ordinary ids, and never announces them
		}
		reader := g.localEndpoint(pair.Reader, false)
		pairs[reader] = append(pairs[reader], pair)
	}
	var readers []*Endpoint
	for _, p := range g.Participants {
		process, isTraced := t.Processes[p.Application.Key.Process]
		if _, was := before[p.Application.Key.Process]; !isTraced && !was {
			continue
		}
		writes := slices.Contains(process.Writes, p.Data.Vendor)
		reads := slices.Contains(process.Reads, p.Data.Vendor)
		for _, e := range p.Endpoints {
			switch {
			// A sample that goes to iceoryx alone does not pass the probe.
			case e.Data.Writer && writes && !usesIceoryx(e):
				g.readTracedWriter(e, process, written[e])
			case !e.Data.Writer && reads:
				g.readTracedReader(e, process, pairs[e])
				readers = append(readers, e)
			case e.Measures != nil && e.Traced != nil:
				g.stopCounting(e, FromTrace)
				g.measure(e).Traced = nil
			}
		}
	}
	for _, reader := range readers {
		g.witnessSilence(reader)
	}
}

func (g *Graph) trace(e *Endpoint, process fact.TracedProcess) *Traced {
	if e.Measures == nil || e.Traced == nil {
		g.measure(e).Traced = &Traced{since: later(process.Since, e.Seen)}
	}
	return e.Traced
}

func (g *Graph) readTracedWriter(e *Endpoint, process fact.TracedProcess, w fact.TracedWriter) {
	traced := g.trace(e, process)
	traced.Written = w
	c := g.countedBy(e, FromTrace, w.Samples)
	if c.rate.first.Time.IsZero() {
		c.rate.hold(fact.Count{Time: traced.since})
	}
	c.rate.addDated(fact.Count{Samples: 1, Time: w.First})
	c.rate.addDated(fact.Count{Samples: w.Samples, Time: w.Last})
	c.rate.hold(fact.Count{Samples: w.Samples, Time: g.Now})
	switch {
	case w.Bytes != nil:
		c.sizes = fact.Stat{Count: w.Samples, Sum: float64(*w.Bytes)}
	case e.Wire != nil:
		c.sizes = fact.Stat{Count: e.Wire.Samples, Sum: float64(e.Wire.Bytes)}
	}
	g.setExact(e, true)
}

func (g *Graph) readTracedReader(e *Endpoint, process fact.TracedProcess, pairs []fact.TracedPair) {
	traced := g.trace(e, process)
	if traced.Readings == nil {
		traced.Readings = []Reading{{Time: traced.since}}
	}
	traced.received = make(map[wire.GUID]time.Time, len(pairs))
	now := Reading{Time: g.Now}
	for _, pair := range pairs {
		now.Received += pair.Received
		now.Taken += pair.Taken
		now.Overtaken += pair.Overtaken
		writer := g.Endpoints[pair.Writer]
		if writer == nil {
			continue
		}
		traced.received[pair.Writer] = pair.LastReceived
		g.witness(writer, e, fact.Arrived, pair.LastReceived, tracedArrival)
		g.witness(writer, e, fact.Taken, pair.LastTaken, tracedTake)
		if writer.Application().Local {
			now.Delay += pair.Delay
			now.Timed += pair.Timed
		}
	}
	traced.Rate.read(g.Now, float64(now.Received))
	oldest := traced.Readings[0]
	if now.Received != oldest.Received || now.Taken != oldest.Taken {
		g.markEndpoint(e, Counts)
	}
	traced.Readings = append(slices.DeleteFunc(traced.Readings, func(r Reading) bool { return g.Since(r.Time) > Window }), now)
}

// witnessSilence finds the writers that capture cannot see, and of whose samples a traced reader gets none.
func (g *Graph) witnessSilence(reader *Endpoint) {
	if !reader.Announced() || plumbing.Is(reader.Data.Topic) {
		return
	}
	for writer := range reader.Peers() {
		// A reader may ignore the writers of its own process, and does not announce that.
		h := hearing{writer: writer, reader: reader}
		if writer.Measures == nil || writer.counted == nil || writer.Application() == reader.Application() || h.mayBeSpared() {
			continue
		}
		// Discovery between the two may be slower than ddsmond's.
		from := later(later(reader.Traced.since, writer.Seen).Add(g.links.patience), reader.Traced.received[writer.Data.GUID])
		if writer.counted.rate.risesSince(from) >= int(linkPatience/time.Second) && g.whyPathUnseen(writer, reader) != "" {
			g.witnessFailure(writer, reader, fact.Arrived, NoneReceived)
		}
	}
}
