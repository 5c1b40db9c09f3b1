package doctor

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var securityBlind = Check{
	Code: "security_blind", Severity: info, Settle: time.Second,
	Symptom: "A secured system shows no topic, and no fault.",
	Signal:  "A participant announces an identity of DDS Security and no endpoint, and ddsmond has no identity.",
	Remedy:  "Give ddsmond [an identity](security.md#watching-a-secured-system).",
	System: func(g *graph.Graph) (findings []Finding) {
		hidden := map[int][]*graph.Participant{}
		for p := range living(g) {
			if p.Data.Protected && p.Data.Authentication == nil && !hasAnnouncedEndpoint(p) {
				hidden[p.Data.Domain] = append(hidden[p.Data.Domain], p)
			}
		}
		for domain, list := range hidden {
			f := Finding{Key: fmt.Sprint(domain), Subjects: some(sorted(list)), Evidence: Evidence{"domain": domain, "secured": len(list)}}
			f.Summary = fmt.Sprintf("ddsmond is blind to the topics of %s, and to their faults: they use DDS Security in domain %d, and it has no identity.", applicationsOf(list), domain)
			f.Fix = advice{
				ros: "Make an enclave for it with `ros2 security create_enclave KEYSTORE /ddsmond`, and set security.keystore and security.enclave.",
				other: "Issue it a certificate of the same authority, and permissions that allow it to join. Set security.identity_ca, " +
					"identity_certificate, private_key, permissions_ca, governance and permissions.",
			}.to(list[0])
			if g.Vantage != graph.Active {
				f.Fix += " It must then join the domain itself: captured packets cannot be decrypted."
			}
			findings = append(findings, f)
		}
		return findings
	},
}

func hasAnnouncedEndpoint(p *graph.Participant) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(p.Endpoints)), (*graph.Endpoint).Announced)
}
