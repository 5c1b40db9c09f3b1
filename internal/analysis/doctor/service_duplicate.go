package doctor

import (
	"fmt"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var serviceDuplicate = Check{
	Code: "service_duplicate", Severity: failure, Settle: serviceSettle,
	Symptom: "An AUTOSAR method runs twice for one call, and events come from two sources.",
	Signal:  "Two participants provide the same instance of an interface, in the same major version.",
	Remedy:  "Stop one of them, or give it another instance id.",
	Limit:   "A provider on another host that was killed counts until its lease has run out. With the instance id mechanism, only announced instances are compared.",
	System: func(g *graph.Graph) (findings []Finding) {
		instances := map[fact.ServiceKey][]*graph.Party{}
		for _, s := range g.Services {
			for _, p := range present(s.Providers) {
				key := interfaceOf(s.ServiceKey)
				key.Instance = s.Instance
				key.HasInstance = true
				key.Version.Major = p.Version.Major
				if s.HasInstance {
					instances[key] = append(instances[key], p)
				}
			}
		}
		for key, providers := range instances {
			if len(providers) < 2 {
				continue
			}
			if f := aboutParties(key, providers); len(f.Subjects) > 1 {
				f.Summary = fmt.Sprintf("%s has %d providers: %s.", serviceName(key.Address), len(f.Subjects), partiesOf(providers))
				f.Evidence["providers"] = len(f.Subjects)
				f.Fix = "Stop all but one of them, or give each an instance id of its own."
				findings = append(findings, f)
			}
		}
		return findings
	},
}
