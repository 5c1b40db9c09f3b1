package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var wrongInterface = Check{
	Code: "wrong_interface", Severity: warning, Settle: 2 * time.Second, Needs: NeedsKernel,
	HiddenBy: []*Check{&participantLost, &discoveryConfined},
	Symptom:  "Two hosts do not see each other, while each works by itself.",
	Signal: "A local participant uses only interfaces that have no gateway and no peer behind them, such as a container bridge, while peers of its domain are heard on another. " +
		"Or it is shown not to know a participant of its topic, and does not use the interface that leads there. With loopback alone, that counts if its sockets are bound to any address, as when it started before the network.",
	Remedy: "Name the interface in the participant's configuration.",
	System: func(g *graph.Graph) (findings []Finding) {
		here := g.OwnNetwork()
		if here == nil {
			return nil
		}
		for key, r := range riftsBy(g, func(link graph.BrokenLink) string {
			p, _ := misplacedEnd(g, here, link)
			return keyOf(p)
		}) {
			findings = append(findings, misplaced(g, here, key, r))
		}
		peers := peersByInterface(g, here)
		for p := range living(g) {
			if len(peers[p.Data.Domain]) == 0 || g.NetworkOf(p) != here || slices.ContainsFunc(findings, func(f Finding) bool { return f.Key == keyOf(p) }) {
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
				Fix:      interfaceFix(p, better),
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

func interfaceFix(p *graph.Participant, better string) string {
	return advice{
		cyclone: fmt.Sprintf(`Put <General><Interfaces><NetworkInterface name=%q/></Interfaces></General> in %s, and restart it.`, better, configOf(p)),
		fast:    fmt.Sprintf("Add the address of %s to the interfaceWhiteList of its UDP transport, in %s, and restart it.", better, configOf(p)),
		other:   fmt.Sprintf("Let it use the interface %s, and restart it.", better),
	}.to(p)
}

func interfacesOf(p *graph.Participant, here *fact.Network) (names []string) {
	for _, address := range p.Addresses() {
		if link := here.InterfaceOf(address); link != nil && !slices.Contains(names, link.Name) {
			names = append(names, link.Name)
		}
	}
	return names
}

// misplacedEnd returns the local end of a link that does not use the interface on which the other is, and that interface.
func misplacedEnd(g *graph.Graph, here *fact.Network, link graph.BrokenLink) (p *graph.Participant, better string) {
	usual, _ := here.RouteTo(netip.IPv4Unspecified())
	for _, pair := range ends(link) {
		used := interfacesOf(pair[0], here)
		if g.NetworkOf(pair[0]) != here || len(used) == 0 || pair[1].OnlyLoopback() {
			continue
		}
		var wanted []string
		if route, found := here.RouteTo(pair[1].Host()); found && g.IsRemote(pair[1]) {
			wanted = []string{route.Interface}
		} else if !slices.Contains(used, usual.Interface) {
			wanted = interfacesOf(pair[1], here)
		}
		if len(wanted) > 0 && !slices.ContainsFunc(wanted, func(name string) bool { return slices.Contains(used, name) }) {
			return pair[0], wanted[0]
		}
	}
	return nil, ""
}

func misplaced(g *graph.Graph, here *fact.Network, key string, r rift) Finding {
	p, better := misplacedEnd(g, here, r[0])
	used := interfacesOf(p, here)
	f := r.finding(key)
	f.blame(p)
	f.Summary = fmt.Sprintf("%s uses only %s, while %s can be heard on %s. %s", p.Application, text.List(used), r.otherThan(p).Application, better, r.harm())
	f.Evidence["uses"] = used
	f.Evidence["peers_on"] = better
	f.Evidence["peers"] = len(f.Subjects) - 1
	f.Fix = interfaceFix(p, better)
	if p.OnlyLoopback() {
		f.Fix = "Most likely it started before the network was up, and it reads its addresses only at start. Restart it, and start it after network-online.target. Or: " + f.Fix
	}
	return f
}
