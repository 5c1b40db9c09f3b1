package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var noWriter = Check{
	Code: "no_writer", Severity: info, Settle: 2 * time.Second,
	Symptom: "A reader waits for a topic that nobody writes. Healthy systems have these too.",
	Signal:  "The topic has readers and no writer, and no other finding says why. The plumbing, services, actions and command-line tools of ROS 2 are left out. The note says so if no other host was heard at all, or if a listed peer has the well-known ports closed.",
	Remedy:  "Start the writer, or correct the topic's name.",
	Topic: func(g *graph.Graph, t *graph.Topic) []Finding {
		if len(t.Writers)+len(t.LostWriters) > 0 || plumbing.Is(t.Name) || t.IsServerSide(false) || isOfCallsOrTools(t) || g.StrayWriters(t) != nil {
			return nil
		}
		readers := endpointsOf(t.Readers)
		if slices.ContainsFunc(readers, g.AcknowledgesUnannounced) {
			return nil
		}
		f := about("", readers)
		f.Summary = fmt.Sprintf("Nobody writes %s, which %s.", ros.Display(t.Name), do(readers, "read"))
		f.Evidence = Evidence{"readers": len(readers)}
		f.Fix = advice{
			ros:   "If data is expected, start the publisher, or check the name, the namespace and the remappings.",
			other: "If data is expected, start the writer, or check the spelling of the topic.",
		}.to(f.Subjects[0])
		if g.Alone {
			f.Summary = fmt.Sprintf("Nobody on this host writes %s, which %s, and no other host was heard at all.", ros.Display(t.Name), do(readers, "read"))
			f.Evidence["other_hosts"] = 0
			f.Fix += " If it runs on another host, look there with `ddsmond doctor --peer HOST`, and compare the domain ids."
		}
		for _, peer := range f.Subjects[0].Reach().Peers {
			if host, err := netip.ParseAddr(peer); err == nil && !host.IsLoopback() && !g.IsOwnAddress(host) && !slices.Contains(g.OtherHosts(), host) {
				f.Summary += closedPorts(g, f.Subjects[0], host)
			}
		}
		return []Finding{f}
	},
}
