package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// halfDeafAfter is longer than the slowest default heartbeat of discovery.
const halfDeafAfter = 4 * time.Second

var oneWayDiscovery = Check{
	Code: "one_way_discovery", Severity: failure, Settle: 3 * time.Second,
	HiddenBy: []*Check{&participantLost, &unreachableLocator, &socketOverflow, &wrongInterface, &multicastBlocked},
	Symptom:  "Ping works and DDS does not.",
	Signal:   "A participant's announcements arrive here, and it answers neither ddsmond nor the participants that capture sees addressing it. A collector also finds a participant that one agent hears and another does not.",
	Remedy:   "Let UDP from the other hosts through that host's firewall, multicast included.",
	Limit:    "With multicast blocked in one direction only, most stacks still find each other by answering in unicast. Nothing is wrong then, and nothing is reported.",
	System: func(g *graph.Graph) (findings []Finding) {
		byHost := map[string][]*graph.Participant{}
		for p := range living(g) {
			if isDeaf(g, p) && !p.Source.Addr().IsLoopback() && !g.IsOwnAddress(p.Source.Addr()) {
				byHost[p.Source.Addr().String()] = append(byHost[p.Source.Addr().String()], p)
			}
		}
		for address, deaf := range byHost {
			deaf = sorted(deaf)
			first := wire.DiscoveryMulticastPort(max(deaf[0].Data.Domain, 0))
			findings = append(findings, Finding{
				Key: address, Subjects: some(deaf),
				Summary:  fmt.Sprintf("Announcements of %s arrive from %s, but nothing sent there is answered: it does not hear this side.", applicationsOf(deaf), address),
				Evidence: Evidence{"address": address, "participants": len(deaf), "domain": deaf[0].Data.Domain},
				Fix: fmt.Sprintf("On %s, let inbound UDP through the firewall: ports %d to %d, the group 239.255.0.1, and the ports that the participant announces. "+
					"For example: `ufw allow in proto udp from THIS_HOST`.", address, first, first+249),
			})
		}
		return findings
	},
}

// isDeaf reports whether a participant is addressed and never answers. One that is protected has a right to.
func isDeaf(g *graph.Graph, p *graph.Participant) bool {
	if p.Data.Protected || p.Overheard || len(p.Addresses()) == 0 {
		return false
	}
	if p.Contact != nil {
		// One that hears multicast alone does address us, and then never tells its endpoints.
		return !p.Contact.Complete && (!p.Contact.Answered || len(p.Endpoints) == 0 && g.Since(p.Contact.Since) > halfDeafAfter)
	}
	heard := g.Hearing[p.Data.Prefix]
	// It must have been alive, and silent, well after it was first addressed.
	return !heard.Answers && heard.Addressed >= 3 && p.Traffic != nil && p.Traffic.Last.Sub(heard.FirstAddressed) > time.Second
}
