package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var rosNoServer = Check{
	Code: "ros_no_server", Severity: info, Settle: 2 * time.Second,
	Symptom: "A node waits for a service or an action. Healthy systems have these too.",
	Signal:  "A service or an action has a client and no server. It is one note, not one for each of its topics.",
	Remedy:  "Start the server, or correct the name.",
	Topic: func(g *graph.Graph, t *graph.Topic) []Finding {
		name, _ := ros.Parse(t.Name)
		if !name.OpensCalls() || len(t.Readers)+len(t.LostReaders) > 0 || ros.IsPlumbing(t.Name) || hasOnlyTools(t) {
			return nil
		}
		clients := endpointsOf(t.Writers)
		f := about("", clients)
		f.Summary = fmt.Sprintf("Nobody serves the %s %s, which %s.", name.Kind, name.Name, do(clients, "call"))
		f.Evidence = Evidence{"name": name.Name, "kind": name.Kind, "clients": len(clients)}
		f.Fix = "If it is needed, start its server, or check the name, the namespace and the remappings."
		for _, other := range g.Topics[t.Name] {
			if len(other.Readers) > 0 && other.Domain != t.Domain {
				f.Summary += fmt.Sprintf(" Domain %d has a server.", other.Domain)
			}
		}
		return []Finding{f}
	},
}

// isOfCallsOrTools reports whether a topic with one side is no news: it is a part of a service, or a passer-by's.
func isOfCallsOrTools(t *graph.Topic) bool {
	name, _ := ros.Parse(t.Name)
	return name.Part != "" || hasOnlyTools(t)
}

func hasOnlyTools(t *graph.Topic) bool {
	return !slices.ContainsFunc(endpointsOf(slices.Concat(t.Writers, t.Readers)), func(e *graph.Endpoint) bool { return !e.Participant.IsPasserBy() })
}
