package monitoring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
)

// An elementSet has a flag for each element of a class.
type elementSet []bool

// A selection picks elements of resources (Monitoring 1.0, 7.7.2.3).
type selection struct {
	key   string // tells equal selections
	path  PathSelector
	names []string
	sets  map[*Class]elementSet
}

func parseSelection(path string, names []string) (*selection, error) {
	selector, err := ParsePathSelector(path)
	if err != nil {
		return nil, err
	}
	if len(names) > maxSelectors {
		return nil, fmt.Errorf("more than %d name selectors", maxSelectors)
	}
	s := &selection{key: selectionKey(path, names), path: selector, sets: map[*Class]elementSet{}}
	for _, name := range names {
		if err := checkPattern("name selector", name); err != nil {
			return nil, err
		}
		// The standard's examples put a slash after the class, where its names have an underscore.
		s.names = append(s.names, strings.ReplaceAll(strings.TrimSpace(name), "/", "_"))
	}
	return s, nil
}

// elements returns the elements of a class that the names pick, by themselves or through a struct above them.
func (s *selection) elements(c *Class) elementSet {
	if set, ok := s.sets[c]; ok {
		return set
	}
	picks := func(spellings []string) bool {
		return slices.ContainsFunc(s.names, func(pattern string) bool {
			return slices.ContainsFunc(spellings, func(name string) bool { return fnmatch.Match(pattern, name) })
		})
	}
	set := make(elementSet, len(c.Elements))
	for i := range set {
		set[i] = picks(spellings(c.Elements[i].Name, c.Elements[i].declared))
	}
	for _, g := range c.groups {
		if picks(spellings(g.name, g.declared)) {
			for i := g.first; i < g.end; i++ {
				set[i] = true
			}
		}
	}
	s.sets[c] = set
	return set
}

// A rule subscribes or unsubscribes a selection.
type rule struct {
	*selection
	subscribe bool
}

// subscriptions are kept as rules, so that they hold for resources that come later too. The zero
// value subscribes everything.
type subscriptions struct {
	noneAtFirst bool
	rules       []rule
}

// with returns the subscriptions after more rules. A rule replaces an earlier one for the same selection.
func (s subscriptions) with(rules []rule) (subscriptions, error) {
	s.rules = slices.Clone(s.rules)
	for _, r := range rules {
		s.rules = append(slices.DeleteFunc(s.rules, func(old rule) bool { return old.key == r.key }), r)
	}
	if len(s.rules) > maxSelectors {
		return s, fmt.Errorf("more than %d selectors would be in force: set the subscriptions anew", maxSelectors)
	}
	return s, nil
}

// picksEverything tells the commonest request, which then costs nothing for each resource.
func (s subscriptions) picksEverything() bool {
	if len(s.rules) == 0 {
		return !s.noneAtFirst
	}
	last := s.rules[len(s.rules)-1]
	return last.subscribe && last.key == selectionKey("*", []string{"*"})
}

func selectionKey(path string, names []string) string { return fmt.Sprintf("%q%q", path, names) }

// of returns the subscribed elements of a resource, or nil for all of them.
func (s subscriptions) of(r *Resource) elementSet {
	if !s.noneAtFirst && len(s.rules) == 0 {
		return nil
	}
	set := make(elementSet, len(r.class.Elements))
	path := r.Path()
	for i := range set {
		set[i] = !s.noneAtFirst
	}
	for _, rule := range s.rules {
		if !rule.path.Match(path) {
			continue
		}
		for i, picked := range rule.elements(r.class) {
			if picked {
				set[i] = rule.subscribe
			}
		}
	}
	return set
}

// viewFor returns the view that holds every element of the set in a unit, or nil if the unit has
// none of them or no value.
func (r *Resource) viewFor(set elementSet, u *unit) *view {
	level := -1
	for i := u.first; i < u.end; i++ {
		if set == nil || set[i] {
			level = max(level, r.class.Elements[i].level)
		}
	}
	if level < 0 || !r.has(u) {
		return nil
	}
	return &u.views[level]
}
