package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var noReader = Check{
	Code: "no_reader", Severity: info, Settle: 2 * time.Second,
	Symptom: "A writer publishes a topic that nobody reads. Healthy systems have these too.",
	Signal:  "The topic has writers and no reader, and no other finding says why. The plumbing, services, actions and command-line tools of ROS 2 are left out.",
	Remedy:  "Start the reader, or correct the topic's name.",
	Topic: func(g *graph.Graph, t *graph.Topic) []Finding {
		sought := func(other *graph.Topic) bool { return g.StrayWriters(other) == t }
		if len(t.Readers)+len(t.LostReaders) > 0 || plumbing.Is(t.Name) || t.IsServerSide(true) || isOfCallsOrTools(t) || slices.ContainsFunc(g.Topics[t.Name], sought) {
			return nil
		}
		writers := endpointsOf(t.Writers)
		if slices.ContainsFunc(writers, g.AcknowledgedByUnannounced) {
			return nil
		}
		f := about("", writers)
		f.Summary = fmt.Sprintf("Nobody reads %s, which %s.", ros.Display(t.Name), do(writers, "write"))
		f.Evidence = Evidence{"writers": len(writers)}
		f.Fix = advice{
			ros:   "If a subscriber is expected, start it, or check the name, the namespace and the remappings.",
			other: "If a reader is expected, start it, or check the spelling of the topic.",
		}.to(f.Subjects[0])
		return []Finding{f}
	},
}
