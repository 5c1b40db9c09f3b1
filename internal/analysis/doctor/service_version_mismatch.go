package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var serviceVersionMismatch = Check{
	Code: "service_version_mismatch", Severity: failure, Settle: serviceSettle,
	Symptom: "An AUTOSAR service is offered, and its consumer gets nothing from it.",
	Signal:  "The version in the consumer's topic names is not that of any provider of its instance.",
	Remedy:  "Deploy one major version on both sides, and have the consumer name its topics after the version that is offered.",
	Limit:   "With the topic prefix mechanism a consumer shows no version.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, w := range demands(g) {
			offers := w.alike()
			if len(offers) == 0 || slices.ContainsFunc(offers, func(s *graph.Service) bool { return !s.HasVersion || s.Version == w.Version }) {
				continue
			}
			offer := offers[0]
			f := aboutParties(w.ServiceKey, w.consumers, offer.Providers)
			f.Summary = fmt.Sprintf("%s is required in version %v by %s, but offered in version %v by %s.",
				serviceName(w.Address), w.Version, partiesOf(w.consumers), offer.Version, partiesOf(offer.Providers))
			f.Evidence["required_version"], f.Evidence["offered_version"] = w.Version.String(), offer.Version.String()
			f.Fix = fmt.Sprintf("Deploy a provider of version %v, or a consumer of version %v.", w.Version, offer.Version)
			if offer.Version.Serves(w.Version) {
				f.Fix = fmt.Sprintf("Version %v can serve %v, but topic names hold the provider's version: have the consumer take it from the offer.", offer.Version, w.Version)
			}
			findings = append(findings, f)
		}
		return findings
	},
}
