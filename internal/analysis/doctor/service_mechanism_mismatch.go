package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
)

var serviceMechanismMismatch = Check{
	Code: "service_mechanism_mismatch", Severity: failure, Settle: serviceSettle,
	Symptom: "An AUTOSAR service is offered, and its consumer gets nothing from it.",
	Signal:  "The consumer's topic and partition names tell instances apart in one way, and those of the provider in another. Or both use partitions, and spell the instance's differently, as the protocol's text does.",
	Remedy:  "Configure the same resource identifier type, and the same partition name, on both sides.",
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
		for _, s := range g.Services {
			findings = append(findings, misspeltPartitions(s)...)
		}
		return findings
	},
}

func misspeltPartitions(s *graph.Service) []Finding {
	if s.Mechanism != ara.Partition {
		return nil
	}
	partitions := func(p *graph.Party) []string { return partitionsOf(p.Endpoints[0].Profile) }
	providers := slices.DeleteFunc(present(s.Providers), func(p *graph.Party) bool { return len(p.Endpoints) == 0 })
	apart := slices.DeleteFunc(present(s.Consumers), func(c *graph.Party) bool {
		return slices.ContainsFunc(providers, func(p *graph.Party) bool { return discovery.PartitionsMatch(partitions(c), partitions(p)) })
	})
	if len(providers) == 0 || len(apart) == 0 {
		return nil
	}
	f := aboutParties(s.ServiceKey, apart, providers)
	required := partitions(apart[0])
	offered := partitions(providers[0])
	f.Summary = fmt.Sprintf("%s is required in partition %s by %s, but offered in %s by %s.",
		serviceName(s.Address), quoted(required), partiesOf(apart), quoted(offered), partiesOf(providers))
	f.Evidence["consumer_partitions"], f.Evidence["provider_partitions"] = required, offered
	f.Fix = fmt.Sprintf("Add %q to the partitions of the consumer's publisher and subscriber.", offered[0])
	return []Finding{f}
}
