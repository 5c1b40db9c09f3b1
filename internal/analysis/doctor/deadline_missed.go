package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

var deadlineMissed = Check{
	Code: "deadline_missed", Severity: warning, Settle: time.Second, Blind: withoutTraffic,
	HiddenBy: []*Check{&participantLost, &livelinessLost, &packetLoss},
	Symptom:  "Data is stale.",
	Signal:   "The vendor's own status rises. Without one, a writer on the wire twice lets its announced deadline pass within 12 s, or has been silent for two deadlines and a second.",
	Remedy:   "Write more often, or promise less.",
	Limit:    "On the wire, instances are not told apart. Of a writer that capture cannot see, only silence is found, where it has no keys and shared memory or tracing shows that. A writer that was silent before ddsmond came cannot be told from one that has yet to write its first sample.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			deadline := e.Data.QoS.Deadline
			if !e.Announced() || deadline == discovery.Infinite || !e.Gone.IsZero() {
				continue
			}
			origin := "vendor"
			missed, _ := g.Recent(&e.VendorDeadlines)
			if missed == 0 && (e.Vendor == nil || e.Vendor.DeadlineMissed == nil) {
				origin = "wire"
				missed = missedOnWire(g, e, deadline)
			}
			if missed == 0 && origin == "wire" {
				missed, origin = missedUnseen(g, e, deadline)
			}
			if missed == 0 {
				continue
			}
			f := about(fmt.Sprint(e.Serial), only(e))
			f.Summary = fmt.Sprintf("%s has just missed its deadline of %s on %s %s.", who(e), deadline, topicOf(e), text.Count(missed, "time"))
			f.Evidence = Evidence{"deadline_seconds": deadline.Seconds(), "missed": missed, "origin": origin}
			longer := 2 * deadline
			if e.Wire != nil {
				f.Evidence["longest_interval_seconds"] = e.Wire.LongestInterval.Seconds()
				longer = max(longer, (e.Wire.LongestInterval * 3 / 2).Round(time.Millisecond))
			}
			f.Fix = fmt.Sprintf("Write at least every %s; or, on both sides, %s.", deadline,
				qosAdvice(discovery.PolicyDeadline, &discovery.QoS{Deadline: longer}).to(e.Participant))
			findings = append(findings, f)
		}
		return findings
	},
}

func missedOnWire(g *graph.Graph, e *graph.Endpoint, deadline time.Duration) uint64 {
	if !g.CaptureReliable() || deadline <= 0 || !e.Data.Writer {
		return 0
	}
	if e.Wire == nil || e.Wire.Samples == 0 {
		return missedFromTheStart(g, e, deadline)
	}
	// A writer that has disposed of an instance owes it nothing.
	if silence := silenceOf(g, e, e.Wire.LastSample); silence-time.Second > 2*deadline && e.Wire.Disposals == 0 {
		return uint64(silence / deadline)
	}
	if missed, _ := g.Recent(&e.Rises.DeadlinesMissed); missed >= 2 {
		return missed
	}
	return 0
}

// missedUnseen goes by shared memory or tracing, where they show that no sample was written. A
// writer with keys may have disposed of its instances.
func missedUnseen(g *graph.Graph, e *graph.Endpoint, deadline time.Duration) (missed uint64, origin string) {
	silence := g.KnownSilence(e)
	if deadline <= 0 || silence-time.Second <= 2*deadline || e.Data.GUID.Entity.IsKeyed() {
		return 0, ""
	}
	if e.Traced != nil {
		return uint64(silence / deadline), "trace"
	}
	return uint64(silence / deadline), "shm"
}

// missedFromTheStart is for a writer that has written nothing since watching began. One that came
// later has not started yet, and owes nothing.
func missedFromTheStart(g *graph.Graph, e *graph.Endpoint, deadline time.Duration) uint64 {
	silence := silenceOf(g, e, g.Start)
	if !g.WasThereAtStart(e.Participant) || silence-time.Second <= 2*deadline || g.Flow(e).Samples > 0 || e.Wire != nil && e.Wire.Disposals > 0 {
		return 0
	}
	return uint64(silence / deadline)
}

// silenceOf returns for how long since a moment capture would have heard a writer, had it spoken.
func silenceOf(g *graph.Graph, e *graph.Endpoint, since time.Time) time.Duration {
	if g.WhyUnseen(e) != "" {
		return 0
	}
	for reader := range e.Peers() {
		if reader.Gone.IsZero() {
			return min(g.Counted.Sub(since), g.Since(e.Seen), g.Counted.Sub(g.CaptureSince), g.Since(e.Profile.Rematched))
		}
	}
	return 0
}
