package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A Filter picks records by path and kind. With no selectors, or no kinds, all pass.
type Filter struct {
	selectors []monitoring.PathSelector
	kinds     []string
}

// recordKinds lists what a filter may name. "event" stands for all that the Event topic carries.
var recordKinds = []string{"created", "deleted", "listed", "changed", "periodic", "log", "types", "event", Gap}

// ParseFilter checks path selectors and kinds of record.
func ParseFilter(selectors, kinds []string) (f Filter, err error) {
	for _, given := range selectors {
		// What is below a selected resource passes too.
		selector, err := monitoring.ParsePathSelector(strings.TrimRight(given, "/") + "//")
		if err != nil {
			return f, err
		}
		f.selectors = append(f.selectors, selector)
	}
	for _, kind := range kinds {
		word := strings.ToLower(kind)
		if !slices.Contains(recordKinds, word) {
			return f, fmt.Errorf("%q is not a kind of record; the nearest is %q", kind, text.Nearest(word, recordKinds))
		}
		f.kinds = append(f.kinds, word)
	}
	return f, nil
}

// Keeps reports whether a record passes.
func (f Filter) Keeps(r *Record) bool {
	if r.Kind == Gap {
		return f.kinds == nil || slices.Contains(f.kinds, Gap) // what is missing may have been about anything
	}
	return (f.kinds == nil || slices.Contains(f.kinds, r.Kind) || r.Topic == monitoring.EventTopic && slices.Contains(f.kinds, "event")) &&
		(f.selectors == nil || slices.ContainsFunc(f.selectors, func(s monitoring.PathSelector) bool { return s.Match(string(r.Path)) }))
}

// KeepDomains cuts a report down to what is in some domains.
func (r *Report) KeepDomains(domains []int) {
	elsewhere := func(domain *int) bool { return domain != nil && !slices.Contains(domains, *domain) }
	r.Participants = slices.DeleteFunc(r.Participants, func(p Participant) bool { return elsewhere(p.Domain) })
	r.Endpoints = slices.DeleteFunc(r.Endpoints, func(e Endpoint) bool { return elsewhere(e.Domain) })
	r.Services = slices.DeleteFunc(r.Services, func(s Service) bool { return elsewhere(s.Domain) })
	r.Findings = slices.DeleteFunc(r.Findings, func(f Finding) bool { return elsewhere(f.Domain) })
	r.countLinks()
	kept := map[string]bool{}
	for i := range r.Participants {
		kept[r.Participants[i].Application] = true
	}
	r.Applications = slices.DeleteFunc(r.Applications, func(a Application) bool { return !kept[a.Path] })
	r.DeriveROS()
	for i := range r.Agents {
		r.Agents[i].Domains = slices.DeleteFunc(r.Agents[i].Domains, func(domain int) bool { return elsewhere(&domain) })
	}
}
