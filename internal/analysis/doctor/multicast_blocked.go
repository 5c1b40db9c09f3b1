package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var multicastBlocked = Check{
	Code: "multicast_blocked", Severity: failure, Settle: time.Second, Needs: NeedsCapture,
	HiddenBy: []*Check{&participantLost, &unreachableLocator, &wrongInterface, &discoveryConfined},
	Symptom:  "Ping works and DDS does not, across a router, a VPN or an access point, or even on one host.",
	Signal: "Capture sees announcements that ddsmond's socket never gets, which is this host's firewall. Or a writer and a reader on two hosts both answer " +
		"ddsmond by unicast, are shown not to know each other, and no multicast comes from the other host. Or one is in a container, for which this host is the router.",
	Remedy: "Let multicast through, or give each side the other as a peer.",
	Limit:  "A host from which nothing at all arrives must be named with `--peer`, or in a local application's list of peers.",
	System: func(g *graph.Graph) (findings []Finding) {
		rifts := riftsBy(g, func(link graph.BrokenLink) string {
			for _, pair := range ends(link) {
				if g.MulticastDropped(pair[0]) && !g.IsRemote(pair[1]) {
					return "here"
				}
			}
			if p := unheardEnd(g, link); p != nil {
				return p.Host().String()
			}
			return ""
		})
		if f, found := firewallHere(g, rifts["here"]); found {
			findings = append(findings, f)
		}
		for key, r := range rifts {
			if key != "here" {
				findings = append(findings, blockedOnTheWay(g, key, r))
			}
		}
		for key, r := range riftsBy(g, func(link graph.BrokenLink) string { return keyOf(containedEnd(g, link)) }) {
			findings = append(findings, contained(g, key, r))
		}
		return findings
	},
}

// isNeighbour reports whether a participant's packets come from a network to which this host is attached.
func isNeighbour(g *graph.Graph, p *graph.Participant) bool {
	here := g.OwnNetwork()
	if here == nil {
		return false
	}
	route, found := here.RouteTo(p.Host())
	return found && !route.Gateway.IsValid() || here.InterfaceOf(p.Host()) != nil
}

// isWanted reports whether this host would have any use for others in a domain: it has a loose end there, or nothing at all.
func isWanted(g *graph.Graph, domain int) bool {
	idle := true
	for p := range living(g) {
		if !p.Application.Local || p.Data.Domain != domain {
			continue
		}
		idle = idle && p.Overheard
		for _, e := range p.Endpoints {
			if e.Profile.Present().Matched == 0 && !plumbing.Is(e.Data.Topic) {
				return true
			}
		}
	}
	return idle
}

func firewallHere(g *graph.Graph, r rift) (Finding, bool) {
	var dropped []*graph.Participant
	wanted := map[int]bool{}
	for p := range living(g) {
		if !g.MulticastDropped(p) {
			continue
		}
		if _, known := wanted[p.Data.Domain]; !known {
			wanted[p.Data.Domain] = isWanted(g, p.Data.Domain)
		}
		apart := slices.ContainsFunc(r, func(link graph.BrokenLink) bool { return link.Writer.Participant == p || link.Reader.Participant == p })
		// One that others know by unicast does without multicast.
		shutOut := p.Overheard && g.Since(p.Seen) >= 2*time.Second && wanted[p.Data.Domain] && isNeighbour(g, p) && !talksHere(g, p)
		if apart || shutOut {
			dropped = append(dropped, p)
		}
	}
	if len(dropped) == 0 {
		return Finding{}, false
	}
	p := sorted(dropped)[0]
	f := Finding{Key: "here", Subjects: some(dropped), Evidence: Evidence{}}
	harm := ""
	if len(r) > 0 {
		f = r.finding("here")
		harm = " " + r.harm()
	}
	f.Blamed = dropped
	f.Summary = fmt.Sprintf("The firewall of this host, %s, drops inbound multicast: capture sees announcements of %s that never reach a socket.%s",
		g.Hostname, applicationsOf(dropped), harm)
	f.Evidence["host"] = g.Hostname
	f.Evidence["direction"] = "inbound"
	f.Evidence["source"] = p.Host().String()
	first := wire.DiscoveryMulticastPort(max(p.Data.Domain, 0))
	f.Fix = fmt.Sprintf("On %s, let inbound UDP through the firewall: to the group 239.255.0.1, to the ports %d to %d, and from the hosts of the system to any port, "+
		"since Cyclone DDS takes random ones. With ufw: `ufw allow in proto udp to 224.0.0.0/4` and `ufw allow in proto udp from %s`.", g.Hostname, first, first+249, p.Host())
	return f, true
}

// talksHere reports whether a participant and a local one have each sent to the other.
func talksHere(g *graph.Graph, p *graph.Participant) bool {
	for local := range living(g) {
		if local != p && local.Application.Local && !g.Exchange(local, p).Satisfied.IsZero() && !g.Exchange(p, local).Satisfied.IsZero() {
			return true
		}
	}
	return false
}

// unheardEnd returns the end of a link that is on another host, answers ddsmond, and has none of its multicast arrive.
func unheardEnd(g *graph.Graph, link graph.BrokenLink) *graph.Participant {
	if g.OwnNetwork() == nil {
		return nil
	}
	// One that does not look for the other explains it all.
	confined, _ := confinedEnd(g, link)
	misplaced, _ := misplacedEnd(g, g.OwnNetwork(), link)
	if confined != nil || misplaced != nil {
		return nil
	}
	for _, pair := range ends(link) {
		p := pair[0]
		if link.Reason == graph.NoContact && g.IsRemote(p) && !g.IsRemote(pair[1]) && p.Contact != nil && p.Contact.Answered &&
			p.Traffic != nil && p.Traffic.LastMulticast.IsZero() {
			return p
		}
	}
	return nil
}

func blockedOnTheWay(g *graph.Graph, key string, r rift) Finding {
	f := r.finding(key)
	f.Blamed = nil
	for _, link := range r {
		f.Blamed = append(f.Blamed, unheardEnd(g, link))
	}
	far := f.Blamed[0]
	near := r.otherThan(far)
	obstacle := "A switch, an access point or a firewall there drops it, or it sends none."
	if !isNeighbour(g, far) {
		obstacle = "A router or a tunnel lies between, and carries none."
	}
	f.Summary = fmt.Sprintf("%s answers by unicast, and none of its multicast reaches %s, so the participants there and here never meet. %s %s%s",
		far.Host(), g.Hostname, obstacle, r.harm(), closedPorts(g, near, far.Host()))
	f.Evidence["host"] = far.Host().String()
	f.Evidence["direction"] = "from " + far.Host().String() + " to " + g.Hostname
	f.Fix = fmt.Sprintf("Give each side the other as a peer. For %s, %s. For %s, %s.",
		near.Application, peerAdvice(near, far.Host()), far.Application, peerAdvice(far, near.Host()))
	return f
}

// closedPorts is a sentence for a participant that lists a host as its peer in vain.
func closedPorts(g *graph.Graph, p *graph.Participant, host netip.Addr) string {
	refusal := g.Refusals[host]
	if refusal.ClosedPort == 0 || !slices.Contains(p.Reach().Peers, host.String()) {
		return ""
	}
	return fmt.Sprintf(" %s does list %s as a peer, but port %d there is closed: Cyclone DDS takes the well-known ports only with Discovery/ParticipantIndex set to auto.",
		p.Application, host, refusal.ClosedPort)
}

func peerAdvice(p *graph.Participant, peer netip.Addr) string {
	words := advice{
		cyclone: fmt.Sprintf(`add <Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="%s"/></Peers></Discovery> to %s`, peer, configOf(p)),
		fast:    fmt.Sprintf("add %s to the initialPeersList of %s", peer, configOf(p)),
		other:   fmt.Sprintf("add %s to its initial peers", peer),
	}.to(p)
	if p.IsROS() {
		words += fmt.Sprintf(" (from ROS 2 Iron on, ROS_STATIC_PEERS=%s does that)", peer)
	}
	return words
}

// containedEnd returns the end of a link that is in a container on this host, if the other is beyond its bridge.
func containedEnd(g *graph.Graph, link graph.BrokenLink) *graph.Participant {
	for _, pair := range ends(link) {
		if g.RoutesFor(pair[0], pair[1]) {
			return pair[0]
		}
	}
	return nil
}

func contained(g *graph.Graph, key string, r rift) Finding {
	p := containedEnd(g, r[0])
	f := r.finding("container " + key)
	f.blame(p)
	f.Summary = fmt.Sprintf("%s has a network of its own, at %s, as a container has. %s routes for it, and passes on no multicast. %s", p.Application, p.Host(), g.Hostname, r.harm())
	f.Evidence["host"] = g.Hostname
	f.Evidence["direction"] = "forwarded"
	f.Fix = "Run its container with `--network host`, and with `--ipc host` if it is to share memory. Listing peers does not get through Docker's NAT, since it announces its own address."
	return f
}
