package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var unreachableLocator = Check{
	Code: "unreachable_locator", Severity: failure, Settle: 2 * time.Second, Needs: NeedsKernelOrCapture,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Peers are discovered, or half so, and nothing flows.",
	Signal: "A participant announces only addresses that its host no longer has, or that have no route from here, or from which it does not send while it answers nobody. " +
		"A local process that is never heard has a socket bound to an address that is gone. Or a peer that it calls in vain is likely to have chosen the wrong one of its addresses.",
	Remedy: "Make the participant announce an address that its peers can reach, and restart it after its host changes address.",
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
				cyclone: "In " + strings.ReplaceAll(configOf(p), "%", "%%") + ", remove General/ExternalNetworkAddress or set it to %s, and restart it. It reads its address only at start.",
				fast:    "Set the interfaceWhiteList of its UDP transport to %s, and restart it. It reads its addresses only at start.",
				other:   "Make it announce %s, and restart it.",
			}.to(p), good)
			findings = append(findings, f)
		}
		for _, h := range g.Holders {
			if gone := vanishedAddresses(g, h); len(gone) > 0 {
				findings = append(findings, boundToNothing(h, gone))
			}
		}
		for key, r := range grouped(g.BrokenLinks(), func(link graph.BrokenLink) string { return keyOf(misaddressedEnd(g, link)) }) {
			findings = append(findings, misaddressed(g, key, r))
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
	if p.Overheard {
		return !talksHere(g, p) && (!isNeighbour(g, p) || !slices.Contains(p.Addresses(), p.Host()))
	}
	heard := g.Hearing[p.Data.Prefix]
	return isDeaf(g, p) || heard.Called > time.Second && !heard.Reached && len(p.Endpoints) == 0
}

// vanishedAddresses lists those to which an unheard process is bound, and that its host no longer has.
func vanishedAddresses(g *graph.Graph, h *graph.Holder) (gone []netip.Addr) {
	if h == nil || h.Unheard.IsZero() || h.Application == nil || h.Application.State == graph.Died || g.OwnNetwork() == nil {
		return nil
	}
	for _, address := range h.Bound {
		if !g.IsOwnAddress(address) && address.Is4() {
			gone = append(gone, address)
		}
	}
	return gone
}

func boundToNothing(h *graph.Holder, gone []netip.Addr) Finding {
	return Finding{
		Key: fmt.Sprint(h.Application.Serial), Applications: []*graph.Application{h.Application},
		Summary:  fmt.Sprintf("%s is bound to %s, which its host no longer has, so it is not heard and reaches nobody.", h.Application, text.List(textsOf(gone))),
		Evidence: Evidence{"announced": textsOf(gone), "reason": "which its host no longer has"},
		Fix: "Bring that address back, or restart it: it reads its address only at start. If it talks only to this host, hold it to loopback, " +
			"as with ROS_LOCALHOST_ONLY=1 or the interface lo, and it will outlast the network.",
	}
}

// misaddressedEnd returns the local end of a link that announces several addresses and calls the other in vain,
// while the other answers ddsmond, which tells it only one. Cyclone DDS sends to one address of a peer.
func misaddressedEnd(g *graph.Graph, link graph.BrokenLink) *graph.Participant {
	for _, pair := range ends(link) {
		p := pair[0]
		other := pair[1]
		if !g.Exchange(p, other).Any.IsZero() && len(strayAddresses(g, p, other)) > 0 && g.Exchange(other, p).Unicast.IsZero() &&
			other.Data.Vendor == wire.VendorCyclone && other.Contact != nil && other.Contact.Complete {
			return p
		}
	}
	return nil
}

// strayAddresses lists those of a local participant's that are not on the interface which leads to another host.
func strayAddresses(g *graph.Graph, p, other *graph.Participant) (stray []netip.Addr) {
	here := g.OwnNetwork()
	if here == nil || g.NetworkOf(p) != here || !g.IsRemote(other) {
		return nil
	}
	route, _ := here.RouteTo(other.Host())
	for _, address := range p.Addresses() {
		if link := here.InterfaceOf(address); link != nil && link.Name != route.Interface && !address.IsLoopback() {
			stray = append(stray, address)
		}
	}
	if len(stray) == len(p.Addresses()) {
		return nil
	}
	return stray
}

func misaddressed(g *graph.Graph, key string, r rift) Finding {
	p := misaddressedEnd(g, r[0])
	other := r.otherThan(p)
	stray := strayAddresses(g, p, other)
	good := slices.DeleteFunc(p.Addresses(), func(a netip.Addr) bool { return slices.Contains(stray, a) })[0]
	f := r.finding("chosen " + key)
	f.blame(p)
	f.Summary = fmt.Sprintf("%s announces %s, and calls %s in vain, which does answer ddsmond. That sends to one address of a peer, and has most likely chosen %s, which does not lead here. %s",
		p.Application, text.List(textsOf(p.Addresses())), other.Application, text.List(textsOf(stray)), r.harm())
	f.Evidence["announced"] = textsOf(p.Addresses())
	f.Fix = fmt.Sprintf("Make it announce only %s: %s, and restart it.", good, advice{
		cyclone: "list only that interface under General/Interfaces in " + configOf(p),
		fast:    "put that address in the interfaceWhiteList of its UDP transport, in " + configOf(p),
		other:   "allow it only that interface",
	}.to(p))
	return f
}
