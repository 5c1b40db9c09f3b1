package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var rosDuplicateServer = Check{
	Code: "ros_duplicate_server", Severity: warning, Settle: 2 * time.Second,
	Symptom: "Each call runs twice, and the client takes whichever answer comes first.",
	Signal:  "A service or an action has two servers, and both are seen to be alive. The services that every node has are left to ros_duplicate_node.",
	Remedy:  "Run one server, or give each its own namespace.",
	System: func(g *graph.Graph) (findings []Finding) {
		for topic, topics := range g.Topics {
			if !slices.ContainsFunc(topics, hasSeveralReaders) {
				continue
			}
			name, _ := ros.Parse(topic)
			if !name.OpensCalls() || ros.IsPlumbing(topic) {
				continue
			}
			for _, t := range topics {
				if servers := rivalServers(g, t); len(servers) > 1 {
					f := about(fmt.Sprint(t.Domain, t.Tag, topic), servers)
					f.Summary = fmt.Sprintf("The %s %s has %d servers, so each call runs in all of them: %s.", name.Kind, name.Name, len(servers), whoAll(servers))
					f.Evidence = Evidence{"name": name.Name, "kind": name.Kind, "servers": len(servers)}
					f.Fix = "End the one that was left running, or move one with `--ros-args -r __ns:=/NAME`."
					findings = append(findings, f)
				}
			}
		}
		return findings
	},
}

func hasSeveralReaders(t *graph.Topic) bool {
	return len(t.Readers) > 1 || len(t.Readers) == 1 && len(t.Readers[0].Endpoints) > 1
}

func rivalServers(g *graph.Graph, t *graph.Topic) []*graph.Endpoint {
	servers := slices.DeleteFunc(t.Living(false), func(e *graph.Endpoint) bool {
		rosType, _ := ros.TypeName(e.Data.TypeName)
		return e.Participant.State != graph.Alive || ros.IsPlumbingType(rosType)
	})
	if len(servers) < 2 {
		return nil
	}
	slices.SortFunc(servers, graph.BySerial)
	together := runningTogether(g, participantsOf(some(servers)))
	return slices.DeleteFunc(servers, func(e *graph.Endpoint) bool { return !slices.Contains(together, e.Participant) })
}
