package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
)

var e2eFault = Check{
	Code: "e2e_fault", Severity: failure, Needs: NeedsCapture,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "An AUTOSAR consumer discards data, or reports faults of end-to-end protection.",
	Signal: "On a topic of a service, a writer's messages are repeated, inserted, lost or out of order on their way to a best-effort reader; " +
		"miss their deadline, lifespan or latency budget; stop for longer than a manual liveliness lease; or fail their checksum. " +
		"For a reliable reader, only repeats that nobody asked for count, in three different seconds of the last 12. The evidence names the fault.",
	Remedy: "Mend the link or the writer, as the finding says.",
	Limit: "A resend that a reliable reader asked for is counted, and is no finding. Only faults upstream of capture show, and apart from corruption " +
		"none in the first 2 s of a match. The latency budget is checked only for writers of this host.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			at, element, ok := ara.Locate(e.Data.Topic, e.Data.QoS.Partitions)
			if !ok || !e.Data.Writer || !e.Gone.IsZero() && g.Vantage != graph.File {
				continue
			}
			for _, fault := range faultsOf(g, e) {
				if fault.count == 0 {
					continue
				}
				f := about(fmt.Sprint(e.Serial, fault.kind), only(e))
				f.Summary = fmt.Sprintf("%s on %s of %s from %s: %s, %s of late.", fault.title, element, serviceName(at), who(e), fault.what, text.Count(fault.count, "time"))
				f.Evidence = serviceEvidence(at)
				f.Fix = fault.fix
				f.Evidence["fault"], f.Evidence["element"], f.Evidence["count"] = fault.kind, element, fault.count
				findings = append(findings, f)
			}
		}
		return findings
	},
}

type e2eCount struct {
	count                  uint64
	kind, title, what, fix string
}

func faultsOf(g *graph.Graph, e *graph.Endpoint) []e2eCount {
	p := e.Protection
	qos := &e.Data.QoS
	if p == nil {
		p = &graph.Protection{}
	}
	recent := func(r *graph.Rise, counts bool) uint64 {
		if amount, _ := g.Recent(r); counts {
			return amount
		}
		return 0
	}
	exposed := isExposed(g, e)
	_, repeats := g.Recent(&p.Repeated)
	late := recent(&p.Late, true)
	blocked := recent(&e.Rises.LivelinessLost, true)
	if qos.Deadline != discovery.Infinite && e.Gone.IsZero() {
		late += max(missedOnWire(g, e, qos.Deadline), recent(&e.Rises.DeadlinesMissed, true))
	}
	if e.Gone.IsZero() && unasserted(g, e) > qos.LivelinessLease {
		blocked++
	}
	return []e2eCount{
		{recent(&p.Repeated, exposed || repeats >= leastLossReadings), "repetition", "Repetition", "a message came again unasked",
			"Look for a loop in the network, or a gateway that forwards twice."},
		{recent(&p.Inserted, true), "insertion", "Insertion", "a message was numbered far ahead of those that followed it",
			"Look for a second sender with this writer's GUID, and turn on the RTPS checksum."},
		{recent(&p.Skipped, exposed), "loss", "Loss", "sequence numbers were skipped", lossFix},
		{recent(&p.Reordered, exposed), "wrong order", "Wrong order", "a message came after a later one", "Keep the traffic on one path, or make the topic reliable."},
		{late, "delay", "Delay", "a deadline, a lifespan or a latency budget was overrun", "Find what holds the writer up, or allow it more time in the QoS."},
		{blocked, "blocked access", "Blocked access", "the writer was silent for longer than its lease", "Find what blocks the writer, or have it assert its liveliness."},
		{recent(&p.Corrupt, true), "corruption", "Corruption", "a message failed its checksum or length", "Look for a faulty link, switch or network card, or a device that rewrites packets."},
	}
}

// isExposed reports whether a writer has a reader that gets its messages as they come, and should get all.
func isExposed(g *graph.Graph, e *graph.Endpoint) bool {
	readers := slices.Collect(e.Peers())
	return g.WhyUnseen(e) == "" &&
		slices.ContainsFunc(readers, func(r *graph.Endpoint) bool { return r.Data.QoS.Reliability == discovery.BestEffort }) &&
		!slices.ContainsFunc(readers, func(r *graph.Endpoint) bool { return r.Data.Filter != nil || r.Data.QoS.TimeBasedFilter > 0 })
}
