package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

var unreachableLocator = Check{
	Code: "unreachable_locator", Severity: failure, Settle: 2 * time.Second, Needs: NeedsKernelOrCapture,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Peers are discovered, or half so, and nothing flows.",
	Signal:   "A participant announces only addresses that its host no longer has, or that have no route from here, or from which it does not send while it answers nobody.",
	Remedy:   "Make the participant announce an address that its peers can reach, and restart it after its host changes address.",
	System: func(g *graph.Graph) (findings []Finding) {
		for p := range living(g) {
			addresses := p.Addresses()
			why := whyUnreachable(g, p, addresses)
			if why == "" {
				continue
			}
			f := Finding{Key: fmt.Sprint(p.Application.Serial), Subjects: []*graph.Participant{p}}
			f.Summary = fmt.Sprintf("%s tells its peers to send to %s, %s.", p.Application, text.List(textsOf(addresses)), why)
			f.Evidence = Evidence{"announced": textsOf(addresses), "reason": why}
			good := "an address that its peers can reach"
			if source := p.Source.Addr(); source.IsValid() && !slices.Contains(addresses, source) {
				f.Evidence["source"] = source.String()
				if !source.IsLoopback() && !p.HadAddress {
					good = source.String()
				}
			}
			f.Fix = fmt.Sprintf(advice{
				cyclone: "In CYCLONEDDS_URI, remove General/ExternalNetworkAddress or set it to %s, and restart it. It reads its address only at start.",
				fast:    "Set the interfaceWhiteList of its UDP transport to %s, and restart it. It reads its addresses only at start.",
				other:   "Make it announce %s, and restart it.",
			}.to(p), good)
			findings = append(findings, f)
		}
		return findings
	},
}

func whyUnreachable(g *graph.Graph, p *graph.Participant, addresses []netip.Addr) string {
	if len(addresses) == 0 {
		return ""
	}
	if home := g.NetworkOf(p); home != nil && !slices.ContainsFunc(addresses, func(a netip.Addr) bool { return home.InterfaceOf(a) != nil }) {
		if p.HadAddress {
			return "which its host no longer has"
		}
		if isStuck(g, p) {
			return "which is not an address of its host"
		}
	}
	rejected := p.Unreachable != nil && g.Since(p.Unreachable.Last) < graph.Window && p.Unreachable.Reason != "prohibited"
	source := p.Source.Addr()
	moved := source.IsValid() && !source.IsLoopback() && !slices.Contains(addresses, source)
	if !isStuck(g, p) && (!moved || !rejected) {
		return ""
	}
	if here := g.OwnNetwork(); here != nil && !slices.ContainsFunc(addresses, func(a netip.Addr) bool {
		_, routed := here.RouteTo(a)
		return routed || here.InterfaceOf(a) != nil
	}) {
		return "to which this host has no route"
	}
	if moved {
		return fmt.Sprintf("but its packets come from %s, and nothing gets through to it", source)
	}
	if rejected {
		return "which the network says is unreachable"
	}
	return ""
}

// isStuck reports whether unicast has never got through to a participant. It may still hear multicast.
func isStuck(g *graph.Graph, p *graph.Participant) bool {
	if p.Data.Protected {
		return false
	}
	if p.Contact != nil {
		return !p.Contact.Complete
	}
	heard := g.Hearing[p.Data.Prefix]
	return isDeaf(g, p) || heard.Called > time.Second && !heard.Reached && len(p.Endpoints) == 0
}
