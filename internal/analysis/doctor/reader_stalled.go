package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// lostBeforeTheReader are the grounds of a broken link for which its reader is not to blame.
var lostBeforeTheReader = []graph.Reason{graph.Filtered, graph.LostOnTheWay, graph.NeverAnswered, graph.NeverWhole, graph.NeverSent}

var readerStalled = Check{
	Code: "reader_stalled", Severity: failure, Blind: withoutAcknowledgements,
	CausedBy: []*Check{&participantLost, &socketOverflow, &ipFragmentLoss, &shmSegmentTooSmall},
	Symptom:  "One subscriber blocks the publisher, and with it the other subscribers.",
	Signal:   "A reliable reader's acknowledged number stands still for 3.5 s while the writer's heartbeats ask for more. Or a reader's queue in shared memory has not been read for that long, while a sample waits or nobody listens.",
	Remedy:   "Make the reader take its samples, or make it best-effort.",
	System: func(g *graph.Graph) (findings []Finding) {
		findings = sharedStalls(g)
		if !g.CaptureReliable() {
			return findings
		}
		for reader := range g.Measured {
			for guid, acks := range reader.Acks {
				writer := g.Endpoints[guid]
				if writer == nil || reader.Data.NoPositiveAcks || acks.Unanswered < 2 || acks.WaitingSince.IsZero() || !writer.Gone.IsZero() || !reader.Gone.IsZero() {
					continue
				}
				waited := g.Since(acks.WaitingSince)
				if waited < graph.StalledAfter || writer.Measures == nil || writer.Wire == nil || writer.Wire.LastHeartbeat.Sub(acks.WaitingSince) < graph.StalledAfter/2 {
					continue
				}
				if link, _ := reader.Links.To(writer); slices.Contains(lostBeforeTheReader, link.Reason) || link.State != graph.Broken && waited < g.Patience()+time.Second/2 {
					continue
				}
				evidence := Evidence{"acknowledged": acks.Acknowledged, "unanswered_heartbeats": acks.Unanswered}
				findings = append(findings, stalled(reader, writer, waited, acks.Lag, evidence))
			}
		}
		return findings
	},
}

func stalled(reader, writer *graph.Endpoint, waited time.Duration, lag uint64, evidence Evidence) Finding {
	f := about(fmt.Sprint(reader.Serial, writer.Serial), only(reader), only(writer))
	f.Blamed = []*graph.Participant{reader.Participant}
	f.Summary = fmt.Sprintf("%s has acknowledged nothing on %s for %s, and is %s behind. %s must keep them, and blocks once a KEEP_ALL history is full.",
		who(reader), topicOf(writer), text.Duration(waited), text.Count(lag, "sample"), who(writer))
	f.Evidence = evidence
	f.Evidence["lag"] = lag
	f.Evidence["stalled_seconds"] = waited.Seconds()
	f.Fix = "See why the reader does not run or does not take its samples. If it may miss some, " + advice{
		ros:     "subscribe with best-effort reliability, such as rclcpp::SensorDataQoS().",
		cyclone: "call dds_qset_reliability with DDS_RELIABILITY_BEST_EFFORT for it.",
		fast:    "set its qos.reliability().kind = BEST_EFFORT_RELIABILITY_QOS.",
		other:   "make it BEST_EFFORT.",
	}.to(reader.Participant)
	return f
}

func withoutAcknowledgements(g *graph.Graph) string {
	reason := NeedsCapture.missing(g)
	if reason != "" && g.SharedHealth.Works() {
		return strings.Replace(reason, "needs capture", "needs capture for what does not use shared memory", 1)
	}
	return reason
}
