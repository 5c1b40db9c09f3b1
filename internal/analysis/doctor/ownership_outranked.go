package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var ownershipOutranked = Check{
	Code: "ownership_outranked", Severity: info, Settle: 2 * time.Second,
	Symptom: "A writer's samples arrive, and the reader never sees them. A standby writer is meant to fare so.",
	Signal:  "A topic with no key has exclusive ownership, and one of its matched writers is weaker than another.",
	Remedy:  "Stop the stronger writer, or change the strengths.",
	Limit:   "On a topic with a key each instance has its own owner, which is not followed.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		for _, readers := range t.Readers {
			if readers.Data.QoS.Ownership != discovery.Exclusive || readers.Data.GUID.Entity.IsKeyed() {
				continue
			}
			writers := slices.Collect(readers.Endpoints[0].Peers())
			if len(writers) < 2 {
				continue
			}
			owner := slices.MaxFunc(writers, func(a, b *graph.Endpoint) int {
				return cmp.Compare(a.Data.QoS.OwnershipStrength, b.Data.QoS.OwnershipStrength)
			})
			strength := owner.Data.QoS.OwnershipStrength
			weaker := slices.DeleteFunc(writers, func(w *graph.Endpoint) bool { return w.Data.QoS.OwnershipStrength == strength })
			if len(weaker) == 0 {
				continue
			}
			f := about(fmt.Sprint(readers.ID), weaker, only(owner))
			f.Summary = fmt.Sprintf("%s owns %s with a strength of %d. While it lives and has written, readers discard what %s.", who(owner), topicOf(owner), strength, do(weaker, "write"))
			f.Evidence = Evidence{"strength": strength, "weaker_writers": len(weaker)}
			f.Fix = "If that is not meant, stop the owner, give the other a greater ownership strength, or make ownership shared on all sides."
			findings = append(findings, f)
		}
		return findings
	},
}
