package doctor

import (
	"fmt"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var serviceNotOffered = Check{
	Code: "service_not_offered", Severity: warning, Settle: serviceSettle,
	Symptom: "An AUTOSAR consumer gets no events, and its calls never end.",
	Signal:  "A participant has a consumer's endpoints for an instance, and nobody in its domain announces that instance or has a provider's endpoints for it.",
	Remedy:  "Start the provider, or correct the instance id.",
	Limit:   "A consumer that only waits to find the service has no endpoints yet, and cannot be seen.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, w := range demands(g) {
			if len(w.meant) > 0 {
				continue
			}
			f := aboutParties(w.ServiceKey, w.consumers)
			f.Summary = fmt.Sprintf("Nobody offers %s, which is required by %s.", serviceName(w.Address), partiesOf(w.consumers))
			f.Fix = fmt.Sprintf("Start a provider of %s in domain %d.", serviceName(w.Address), w.Domain)
			var others []string
			for _, s := range some(w.other) {
				others = append(others, serviceName(s.Address))
			}
			if len(others) > 0 {
				f.Evidence["offered"] = others
				f.Fix += fmt.Sprintf(" Or correct the consumer's instance id: there is %s.", few(others, 0))
			}
			findings = append(findings, f)
		}
		return findings
	},
}
