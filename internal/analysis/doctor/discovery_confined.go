package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var discoveryConfined = Check{
	Code: "discovery_confined", Severity: failure, Settle: time.Second,
	HiddenBy: []*Check{&participantLost, &unreachableLocator},
	Symptom:  "Two nodes do not see each other, on one host or on two, while others do.",
	Signal: "A writer and a reader are shown not to know each other, and one of them looks only at its own host, its peers or a Discovery Server. " +
		"That is read from its locators, its sockets, its environment and its vendor's XML. Two systems that each have both ends of the topic are left alone.",
	Remedy: "Give both the same range of discovery.",
	Limit:  "Only a local process's settings can be read, and not those that its code makes.",
	System: func(g *graph.Graph) (findings []Finding) {
		rifts := riftsBy(g, func(link graph.BrokenLink) string {
			p, _ := confinedEnd(g, link)
			return keyOf(p)
		})
		for key, r := range rifts {
			p, c := confinedEnd(g, r[0])
			f := r.finding(key)
			f.blame(p)
			f.Summary = fmt.Sprintf("%s looks for others only %s, because of %s. %s", p.Application, scopeWords[c.Scope], c.Setting, r.harm())
			f.Evidence["setting"] = c.Setting
			f.Evidence["announced"] = textsOf(p.Addresses())
			f.Fix = c.Undo + ". It reads that only at start."
			findings = append(findings, f)
		}
		return findings
	},
}

var scopeWords = map[appconfig.Scope]string{
	appconfig.ToHost: "on its own host", appconfig.ToPeers: "at the peers that it lists", appconfig.ToServers: "through a Discovery Server",
}

// confinedEnd returns the end of a link that shuts the other out. What a participant announces counts before
// its environment, which it may not obey.
func confinedEnd(g *graph.Graph, link graph.BrokenLink) (*graph.Participant, appconfig.Confinement) {
	for _, confinement := range []func(g *graph.Graph, p, other *graph.Participant) appconfig.Confinement{announcedConfinement, configuredConfinement} {
		for _, pair := range ends(link) {
			if c := confinement(g, pair[0], pair[1]); c.Scope != appconfig.Everywhere {
				return pair[0], c
			}
		}
	}
	return nil, appconfig.Confinement{}
}

func announcedConfinement(_ *graph.Graph, p, other *graph.Participant) appconfig.Confinement {
	configured := p.Reach().Confinement
	switch {
	case p.IsClient() && !other.IsClient():
		if configured.Scope == appconfig.ToServers {
			return configured
		}
		return appconfig.Confinement{
			Scope: appconfig.ToServers, Setting: "ROS_DISCOVERY_SERVER or a profile that makes it a client",
			Undo: "Make the other a client of the same server, or start this one with no server",
		}
	case !p.OnlyLoopback() || other.OnlyLoopback():
	case configured.Scope != appconfig.Everywhere:
		return configured
	case meansLoopback(p):
		return appconfig.Confinement{
			Scope: appconfig.ToHost, Setting: "a setting that binds it to 127.0.0.1, such as ROS_LOCALHOST_ONLY or a list of interfaces",
			Undo: "Let it use an interface that leads to the other, or hold the other to loopback on the same host too",
		}
	}
	return appconfig.Confinement{}
}

// meansLoopback tells a participant that was told to use loopback from one that found nothing else at its start.
func meansLoopback(p *graph.Participant) bool {
	return len(p.Sockets) == 0 || slices.ContainsFunc(p.Sockets, func(s fact.Socket) bool { return s.Address.Addr().IsLoopback() })
}

func configuredConfinement(g *graph.Graph, p, other *graph.Participant) appconfig.Confinement {
	reach := p.Reach()
	sameHost := !g.IsRemote(other)
	switch {
	case reach.Scope == appconfig.ToServers && !p.IsClient():
	case reach.Scope != appconfig.ToServers && sendsMulticastOut(p):
	case sameHost && reach.Setting == other.Reach().Setting:
	case !sameHost && listsHost(reach.Peers, other):
	default:
		return reach.Confinement
	}
	return appconfig.Confinement{}
}

// sendsMulticastOut reports whether a participant is seen to look beyond its host, whatever its settings say.
func sendsMulticastOut(p *graph.Participant) bool {
	return p.Traffic != nil && !p.Traffic.LastMulticast.IsZero() && !p.OnlyLoopback()
}

// listsHost reports whether a list of peers has an address of a participant.
func listsHost(peers []string, p *graph.Participant) bool {
	return slices.ContainsFunc(peers, func(peer string) bool {
		host, _, _ := strings.Cut(peer, ":")
		address, _ := netip.ParseAddr(host)
		return address == p.Host() || slices.Contains(p.Addresses(), address) || host == p.Application.Host
	})
}
