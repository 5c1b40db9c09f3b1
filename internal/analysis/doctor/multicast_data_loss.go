package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var multicastDataLoss = Check{
	Code: "multicast_data_loss", Severity: warning, Needs: NeedsCapture,
	HiddenBy: []*Check{&participantLost, &socketOverflow, &ipFragmentLoss},
	Symptom:  "A topic is fine with one subscriber, and loses samples once there is a second, most of all on Wi-Fi.",
	Signal:   "What `packet_loss` looks for shows on a writer whose samples go by multicast, and on no writer of that host whose samples go by unicast.",
	Remedy:   "Keep data off multicast.",
	System: func(g *graph.Graph) (findings []Finding) {
		all := losses(g)
		for _, l := range all {
			if !onlyInMulticast(g, l, all) {
				continue
			}
			f := l.Finding
			f.Summary += " They go by multicast, as they may with a second reader, and no loss shows in unicast."
			f.Evidence["multicast"] = true
			f.Fix = fmt.Sprintf(advice{
				cyclone: "Add <General><AllowMulticast>spdp</AllowMulticast></General> to %s of the writer, so that only discovery uses multicast, and restart it.",
				fast:    "Take the multicastLocatorList out of the readers' profiles, so that data goes by unicast. The writer's is in %s.",
				other:   "Give the readers no multicast address, or turn multicast for data off in %s.",
			}.to(l.writer.Participant), configOf(l.writer.Participant))
			findings = append(findings, f)
		}
		return findings
	},
}

func byMulticast(g *graph.Graph, writer *graph.Endpoint) bool {
	last := writer.Outbound.LastMulticast
	return !last.IsZero() && g.Since(last) < graph.Window && !writer.Participant.Source.Addr().IsLoopback()
}

func onlyInMulticast(g *graph.Graph, l lostPackets, all []lostPackets) bool {
	return byMulticast(g, l.writer) && !slices.ContainsFunc(all, func(other lostPackets) bool {
		return other.writer.Participant.Host() == l.writer.Participant.Host() && !byMulticast(g, other.writer)
	})
}
