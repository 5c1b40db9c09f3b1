package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// rmwOf names the two RMWs that frame calls differently.
var rmwOf = map[wire.VendorID]string{wire.VendorCyclone: "rmw_cyclonedds_cpp", wire.VendorFastDDS: "rmw_fastrtps_cpp"}

func framesDiffer(a, b wire.VendorID) bool { return a != b && rmwOf[a] != "" && rmwOf[b] != "" }

var rosRMWMix = Check{
	Code: "ros_rmw_mix", Severity: failure, Settle: time.Second, Blind: withoutAnnouncements,
	Symptom: "Topics work, and a call to a service or an action never ends.",
	Signal: "A client is on Cyclone DDS and all its servers on Fast DDS, or the reverse. One RMW names a call in the payload and the other beside it, " +
		"so the server misreads the request, and the client drops the reply.",
	Remedy: "Use one RMW_IMPLEMENTATION for the client and the server.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		name, _ := ros.Parse(t.Name)
		if !name.OpensCalls() {
			return nil
		}
		for _, clients := range t.Writers {
			var servers []*graph.Profile
			for _, fit := range clients.Fits {
				if fit.Matches() && coexist(fit) {
					servers = append(servers, fit.Readers)
				}
			}
			mayAnswer := func(p *graph.Profile) bool { return !framesDiffer(clients.Vendor, p.Vendor) }
			if len(servers) > 0 && !slices.ContainsFunc(servers, mayAnswer) {
				findings = append(findings, mixedCall(name, clients, servers))
			}
		}
		return findings
	},
}

func mixedCall(name ros.Name, clients *graph.Profile, servers []*graph.Profile) Finding {
	own := rmwOf[clients.Vendor]
	other := rmwOf[servers[0].Vendor]
	f := about(fmt.Sprint(clients.ID), clients.Endpoints, endpointsOf(servers))
	f.Summary = fmt.Sprintf("%s no answer from the %s %s: the client is on %s, and the server, %s, is on %s. The two frame calls differently.",
		do(clients.Endpoints, "get"), name.Kind, name.Name, own, whoAll(endpointsOf(servers)), other)
	f.Evidence = Evidence{"name": name.Name, "client_rmw": own, "server_rmw": other}
	f.Fix = fmt.Sprintf("Start the client with RMW_IMPLEMENTATION=%s, or the server with RMW_IMPLEMENTATION=%s.", other, own)
	return f
}
