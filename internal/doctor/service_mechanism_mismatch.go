package doctor

import (
	"fmt"

	"github.com/ddsmond/ddsmond/internal/graph"
)

var serviceMechanismMismatch = Check{
	Code: "service_mechanism_mismatch", Severity: failure, Settle: serviceSettle,
	Symptom: "An AUTOSAR service is offered, and its consumer gets nothing from it.",
	Signal:  "The consumer's topic and partition names tell instances apart in one way, and those of the provider in another.",
	Remedy:  "Configure the same resource identifier type on both sides.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, w := range demands(g) {
			if len(w.meant) == 0 || len(w.alike()) > 0 {
				continue
			}
			offer := w.meant[0]
			f := aboutParties(w.ServiceKey, w.consumers, offer.Providers)
			f.Summary = fmt.Sprintf("%s is required with the %v mechanism by %s, but offered with the %v mechanism by %s.",
				serviceName(w.Address), w.Mechanism, partiesOf(w.consumers), offer.Mechanism, partiesOf(offer.Providers))
			f.Evidence["consumer_mechanism"], f.Evidence["provider_mechanism"] = w.Mechanism.String(), offer.Mechanism.String()
			f.Fix = fmt.Sprintf("Have the consumer tell instances apart by %v too.", offer.Mechanism)
			findings = append(findings, f)
		}
		return findings
	},
}
