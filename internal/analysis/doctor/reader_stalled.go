package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// stalledAfter is longer than the slowest default heartbeat, the 3 s of Fast DDS.
const stalledAfter = 3500 * time.Millisecond

// lostBeforeTheReader are the grounds of a broken link for which its reader is not to blame.
var lostBeforeTheReader = []graph.Reason{graph.Filtered, graph.LostOnTheWay, graph.NeverAnswered, graph.NeverWhole}

var readerStalled = Check{
	Code: "reader_stalled", Severity: failure, Needs: NeedsCapture,
	CausedBy: []*Check{&participantLost, &socketOverflow, &ipFragmentLoss},
	Symptom:  "One subscriber blocks the publisher, and with it the other subscribers.",
	Signal:   "A reliable reader's acknowledged number stands still for 3.5 s while the writer's heartbeats ask for more.",
	Remedy:   "Make the reader take its samples, or make it best-effort.",
	System: func(g *graph.Graph) (findings []Finding) {
		if !g.CaptureReliable() {
			return nil
		}
		for reader := range g.Measured {
			for guid, acks := range reader.Acks {
				writer := g.Endpoints[guid]
				if writer == nil || acks.Unanswered < 2 || acks.WaitingSince.IsZero() || !writer.Gone.IsZero() || !reader.Gone.IsZero() {
					continue
				}
				waited := g.Since(acks.WaitingSince)
				if waited < stalledAfter || writer.Measures == nil || writer.Wire == nil || writer.Wire.LastHeartbeat.Sub(acks.WaitingSince) < stalledAfter/2 {
					continue
				}
				if link, _ := reader.Links.To(writer); slices.Contains(lostBeforeTheReader, link.Reason) {
					continue
				}
				f := about(fmt.Sprint(reader.Serial, writer.Serial), only(reader), only(writer))
				f.Blamed = []*graph.Participant{reader.Participant}
				f.Summary = fmt.Sprintf("%s has acknowledged nothing on %s for %s, and is %s behind. %s must keep them, and blocks once a KEEP_ALL history is full.",
					who(reader), topicOf(writer), text.Duration(waited), text.Count(acks.Lag, "sample"), who(writer))
				f.Evidence = Evidence{"acknowledged": acks.Acknowledged, "lag": acks.Lag, "unanswered_heartbeats": acks.Unanswered, "stalled_seconds": waited.Seconds()}
				f.Fix = "See why the reader does not run or does not take its samples. If it may miss some, " + advice{
					ros:     "subscribe with best-effort reliability, such as rclcpp::SensorDataQoS().",
					cyclone: "call dds_qset_reliability with DDS_RELIABILITY_BEST_EFFORT for it.",
					fast:    "set its qos.reliability().kind = BEST_EFFORT_RELIABILITY_QOS.",
					other:   "make it BEST_EFFORT.",
				}.to(reader.Participant)
				findings = append(findings, f)
			}
		}
		return findings
	},
}
