package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

var livelinessLost = Check{
	Code: "liveliness_lost", Severity: failure, Settle: time.Second, Blind: withoutTraffic,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Readers take a running writer for dead, and its data is stale.",
	Signal:   "The vendor's own status rises, or a writer with manual liveliness has neither written nor asserted its liveliness for longer than its lease.",
	Remedy:   "Write or assert within the lease, or use automatic liveliness.",
	Limit:    "A writer that capture cannot see, and whose vendor reports nothing, is not checked.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			qos := &e.Data.QoS
			if !e.Data.Writer || !e.Announced() || qos.LivelinessLease == discovery.Infinite || !e.Gone.IsZero() {
				continue
			}
			f := about(fmt.Sprint(e.Serial), only(e))
			f.Evidence = Evidence{"lease_seconds": qos.LivelinessLease.Seconds(), "kind": qos.Liveliness.String(), "origin": "wire"}
			reported, _ := g.Recent(&e.VendorLiveliness)
			lapses, _ := g.Recent(&e.Rises.LivelinessLost)
			switch silence := unasserted(g, e); {
			case silence > qos.LivelinessLease:
				f.Summary = fmt.Sprintf("%s has shown no life on %s for %s, and its lease is %s.", who(e), topicOf(e), text.Duration(silence), qos.LivelinessLease)
				f.Evidence["silent_seconds"] = silence.Seconds()
			case reported > 0 || lapses >= 2:
				f.Summary = fmt.Sprintf("%s has just let its lease of %s on %s run out %s.", who(e), qos.LivelinessLease, topicOf(e), text.Count(max(reported, lapses), "time"))
				f.Evidence["lost"] = max(reported, lapses)
				if reported > 0 {
					f.Evidence["origin"] = "vendor"
				}
			default:
				continue
			}
			f.Fix = fmt.Sprintf("Write, or call %s, at least every %s; or use automatic liveliness on both sides.",
				advice{ros: "the publisher's assert_liveliness()", cyclone: "dds_assert_liveliness", other: "assert_liveliness()"}.to(e.Participant), qos.LivelinessLease/2)
			findings = append(findings, f)
		}
		return findings
	},
}

// unasserted returns how long a writer with manual liveliness has been silent on the wire.
func unasserted(g *graph.Graph, e *graph.Endpoint) time.Duration {
	if e.Data.QoS.Liveliness == discovery.Automatic || !g.CaptureReliable() {
		return 0
	}
	last := e.Seen
	if e.Wire != nil && e.Wire.LastAssertion.After(last) {
		last = e.Wire.LastAssertion
	}
	if t := e.Participant.Traffic; e.Data.QoS.Liveliness == discovery.ManualByParticipant && t != nil && t.LastAssertion.After(last) {
		last = t.LastAssertion
	}
	return silenceOf(g, e, last)
}
