package terminal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// writeReported writes what the middleware of each endpoint says of it, a line for each fact.
func (t *tree) writeReported(endpoints []*report.Endpoint) {
	for _, e := range endpoints {
		if e.Reported == nil {
			continue
		}
		for _, fact := range t.reportedFacts(e.Reported) {
			t.WriteString("   " + t.paint(faint, text.Printable(fmt.Sprintf("the %s of %s reports: %s", e.Kind, t.owners[e.GUID], fact))) + "\n")
		}
	}
}

func (t *tree) reportedFacts(r *report.Reported) (facts []string) {
	name := func(guid string) string { return cmp.Or(t.owners[guid], guid) }
	if r.Connections != nil && len(r.Connections) == 0 {
		facts = append(facts, "no connection")
	}
	for _, c := range r.Connections {
		facts = append(facts, joined(fmt.Sprintf("connected to %s by %s", name(c.GUID), strings.ReplaceAll(c.Delivery, "_", " ")), strings.Join(c.UsedLocators, " ")))
	}
	for _, policy := range slices.Sorted(maps.Keys(r.IncompatiblePolicies)) {
		facts = append(facts, fmt.Sprintf("incompatible %s, %s", policy, text.Count(r.IncompatiblePolicies[policy], "time")))
	}
	for _, other := range r.IncompatibleEndpoints {
		facts = append(facts, fmt.Sprintf("incompatible with %s in %s", name(other.GUID), strings.Join(other.Policies, ", ")))
	}
	if r.Throughput != nil {
		facts = append(facts, "throughput "+text.Bytes(*r.Throughput)+"/s")
	}
	return facts
}
