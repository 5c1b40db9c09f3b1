package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/hostport"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
)

var discoveryServerUnreachable = Check{
	Code: "discovery_server_unreachable", Severity: failure, Settle: 3 * time.Second, Needs: NeedsKernel,
	Symptom: "Nodes start, and see nothing, not even each other.",
	Signal: "The environment or the profile of a local Fast DDS process names Discovery Servers, nobody has told of that process, and none of the servers " +
		"answers ddsmond, which applies to them too.",
	Remedy: "Start the server or correct its address, or run without one.",
	Limit:  "A server on TCP or IPv6 is not checked, nor any in passive mode or with `discovery.follow_applications` off.",
	System: func(g *graph.Graph) (findings []Finding) {
		waiting := map[string][]*graph.Application{}
		reaches := map[string]appconfig.Reach{}
		for _, h := range g.Holders {
			if h.Unheard.IsZero() || h.Application == nil || h.Application.State != graph.Alive || len(h.Domains) == 0 {
				continue
			}
			reach := h.Process.Settings.Reach(h.Vendor, h.Domains[0])
			if len(reach.Servers) > 0 && !slices.ContainsFunc(reach.Servers, func(server string) bool { return !g.Applied[server] || serverAnswers(g, server) }) {
				key := strings.Join(reach.Servers, ";")
				waiting[key] = append(waiting[key], h.Application)
				reaches[key] = reach
			}
		}
		for key, applications := range waiting {
			slices.SortFunc(applications, func(a, b *graph.Application) int { return a.PID - b.PID })
			reach := reaches[key]
			servers := text.List(reach.Servers)
			verb := "wait"
			if len(applications) == 1 {
				verb = "waits"
			}
			findings = append(findings, Finding{
				Key: key, Applications: some(applications),
				Summary: fmt.Sprintf("%s %s for the Discovery Server at %s, which answers nobody. Until it does, nothing is discovered. It is named by %s.",
					few(textsOf(applications), 0), verb, servers, reach.Setting),
				Evidence: Evidence{"servers": reach.Servers, "setting": reach.Setting, "waiting": len(applications)},
				Fix: fmt.Sprintf("Check that the host of %s is on and reachable, that `fastdds discovery` runs there on that port, and that its firewall lets UDP in. "+
					"To work without a server, restart them without that setting.", servers),
			})
		}
		return findings
	},
}

// serverAnswers reports whether a server is heard that may be the one named. A host's name could be any.
func serverAnswers(g *graph.Graph, server string) bool {
	host, _, _ := hostport.Split(server)
	address, err := netip.ParseAddr(host)
	local := g.IsOwnAddress(address)
	for p := range living(g) {
		if p.IsServer() && (err != nil || p.Host() == address || slices.Contains(p.Addresses(), address) || local && p.Application.Local) {
			return true
		}
	}
	return false
}
