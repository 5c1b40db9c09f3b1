package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var wrongInterface = Check{
	Code: "wrong_interface", Severity: warning, Settle: 2 * time.Second, Needs: NeedsKernel,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Two hosts do not see each other, while each works by itself.",
	Signal:   "A local participant uses only interfaces that have no gateway and no peer behind them, such as a container bridge, while peers of its domain are heard on another. One that uses loopback alone is taken to mean it.",
	Remedy:   "Name the interface in the participant's configuration.",
	System: func(g *graph.Graph) (findings []Finding) {
		here := g.OwnNetwork()
		if here == nil {
			return nil
		}
		peers := peersByInterface(g, here)
		for p := range living(g) {
			if len(peers[p.Data.Domain]) == 0 || g.NetworkOf(p) != here {
				continue
			}
			used := deadEnds(p, here, peers[p.Data.Domain])
			if len(used) == 0 {
				continue
			}
			better := ""
			for name := range peers[p.Data.Domain] {
				if better == "" || name < better {
					better = name
				}
			}
			findings = append(findings, Finding{
				Key: fmt.Sprint(p.Application.Serial), Subjects: []*graph.Participant{p},
				Summary: fmt.Sprintf("%s uses only %s, which leads nowhere, while %s can be heard on %s.",
					p.Application, text.List(used), applicationsOf(peers[p.Data.Domain][better]), better),
				Evidence: Evidence{"uses": used, "peers_on": better, "peers": len(peers[p.Data.Domain][better])},
				Fix: fmt.Sprintf(advice{
					cyclone: `Set CYCLONEDDS_URI='<General><Interfaces><NetworkInterface name=%q/></Interfaces></General>' and restart it.`,
					fast:    "Add the address of %s to the interfaceWhiteList of its UDP transport, and restart it.",
					other:   "Let it use the interface %s, and restart it.",
				}.to(p), better),
			})
		}
		return findings
	},
}

// peersByInterface sorts the participants of other hosts by domain, and by the interface that leads to them.
func peersByInterface(g *graph.Graph, here *fact.Network) map[int]map[string][]*graph.Participant {
	peers := map[int]map[string][]*graph.Participant{}
	for p := range living(g) {
		source := p.Source.Addr()
		if !source.IsValid() || here.InterfaceOf(source) != nil {
			continue
		}
		if route, ok := here.RouteTo(source); ok {
			if peers[p.Data.Domain] == nil {
				peers[p.Data.Domain] = map[string][]*graph.Participant{}
			}
			peers[p.Data.Domain][route.Interface] = append(peers[p.Data.Domain][route.Interface], p)
		}
	}
	return peers
}

// deadEnds lists the interfaces of a participant, if all of them but loopback are dead ends.
func deadEnds(p *graph.Participant, here *fact.Network, peers map[string][]*graph.Participant) (names []string) {
	for _, address := range p.Addresses() {
		link := here.InterfaceOf(address)
		if link == nil || address.IsLoopback() {
			continue
		}
		if len(peers[link.Name]) > 0 || slices.ContainsFunc(here.Routes, func(r fact.Route) bool { return r.Interface == link.Name && r.Gateway.IsValid() }) {
			return nil
		}
		names = append(names, link.Name)
	}
	return slices.Compact(names)
}
