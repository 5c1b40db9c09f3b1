package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var rosCallsUnanswered = Check{
	Code: "ros_calls_unanswered", Severity: failure, Blind: withoutTraffic,
	HiddenBy: []*Check{&participantLost}, CausedBy: []*Check{&nodeStalled},
	Symptom: "A service is listed and ready, and calls to it hang or time out.",
	Signal: "Requests are written and no reply is: two or more for 4 s, or one for 30 s, and for twice as long as the server has ever taken. " +
		"The result of an action may take any time.",
	Remedy: "Find out what keeps the server's executor from running its callback.",
	Limit: "A call that was made before ddsmond came is not seen. A server that answers some calls is not reported; its count of unanswered ones shows that. " +
		"In Fast DDS's shared memory, a message of the server that was missed may have been a reply, so only later calls count, until the server is found mute; tracing misses none.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, topics := range g.Topics {
			for _, t := range topics {
				if t.Wait.Overdue && len(t.Callers()) > 0 && len(t.Living(false)) > 0 && !hasOnlyMixedCallers(t) {
					findings = append(findings, unanswered(g, t))
				}
			}
		}
		return findings
	},
}

// hasOnlyMixedCallers reports whether ros_rmw_mix tells why no reply comes.
func hasOnlyMixedCallers(t *graph.Topic) bool {
	servers := t.Living(false)
	return !slices.ContainsFunc(t.Callers(), func(client *graph.Endpoint) bool {
		return slices.ContainsFunc(servers, func(server *graph.Endpoint) bool { return !framesDiffer(client.Profile.Vendor, server.Profile.Vendor) })
	})
}

func unanswered(g *graph.Graph, t *graph.Topic) Finding {
	name, _ := ros.Parse(t.Name)
	servers := t.Living(false)
	clients := t.Callers()
	waited := g.Since(t.Wait.Since)
	f := about(fmt.Sprint(t.Domain, t.Name), servers, clients)
	f.Blamed = participantsOf(some(servers))
	f.Summary = fmt.Sprintf("%s the %s %s, and has answered none of the last %s in %s. %s for it.",
		do(servers, "serve"), name.Kind, name.Name, text.Count(t.Wait.Calls, "call"), text.Duration(waited), do(clients, "wait"))
	f.Evidence = Evidence{"name": name.Name, "kind": name.Kind, "calls": t.Wait.Calls, "waited_seconds": waited.Seconds()}
	f.Fix = "Check that the node is spun, and that no callback blocks its executor. A callback that itself waits for a service needs " +
		"a multi-threaded executor and a callback group of its own."
	return f
}
