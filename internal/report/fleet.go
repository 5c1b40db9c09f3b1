package report

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/monitoring"
)

// Stale is the state of an agent that has gone quiet, and of all that it told.
const Stale = "stale"

// A Fleet knows what in a collector's registry is told twice. Every output uses it, so that an
// application or a finding that two agents report shows once.
type Fleet struct {
	hidden map[*monitoring.Resource]bool
	// shownAs maps the path of a hidden application to that of the one that is shown.
	shownAs map[string]string
}

// Survey finds the doubles in a tree. Of two views of an application, one from a live agent beats a
// stale one, and then the one from its own host wins.
func Survey(tree monitoring.Tree) Fleet {
	f := Fleet{hidden: map[*monitoring.Resource]bool{}, shownAs: map[string]string{}}
	var applications, agents []*monitoring.Resource
	for root := range tree.Roots() {
		switch {
		case root.Class().Name == "application" && root.Origin() != "":
			applications = append(applications, root)
		case root.Class().Name == "agent":
			agents = append(agents, root)
		}
	}
	if len(agents) < 2 && len(applications) == 0 {
		return f
	}
	slices.SortStableFunc(applications, func(a, b *monitoring.Resource) int { return merit(b) - merit(a) })
	claimed := map[string]*monitoring.Resource{}
	for _, application := range applications {
		f.claim(application, claimed)
	}
	told := map[string]*monitoring.Resource{}
	for _, agent := range agents {
		for r := range agent.Children() {
			if r.Class().Name != "finding" {
				continue
			}
			key := fmt.Sprintf("%q%q%q", r.Get("code").Text(), r.Get("topic_name").Text(), slices.Sorted(slices.Values(f.subjects(r))))
			if first := told[key]; r.Stale() || r.Get("code").IsZero() || first != nil && first != agent && r.Get("subjects").Len() > 0 {
				f.hidden[r] = true
			} else {
				told[key] = agent
			}
		}
	}
	return f
}

func merit(application *monitoring.Resource) (points int) {
	if !application.Stale() {
		points += 2
	}
	if application.Get("is_local").Bool() {
		points++
	}
	return points
}

func (f Fleet) claim(application *monitoring.Resource, claimed map[string]*monitoring.Resource) {
	var participants []string
	for child := range application.Children() {
		if child.Class().Name == "domain_participant" {
			participants = append(participants, child.Name())
		}
	}
	for _, participant := range participants {
		if first := claimed[participant]; first != nil && first.Origin() != application.Origin() {
			f.hidden[application] = true
			f.shownAs[application.Path()] = first.Path()
			return
		}
	}
	for _, participant := range participants {
		claimed[participant] = application
	}
}

// Shows reports whether a root, or a finding, is the one to show.
func (f Fleet) Shows(r *monitoring.Resource) bool { return !f.hidden[r] }

func (f Fleet) subjects(finding *monitoring.Resource) []string {
	paths := texts(finding.Get("subjects"))
	for i, path := range paths {
		if shown, ok := f.shownAs[path]; ok {
			paths[i] = shown
		}
	}
	return paths
}
