package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// serviceSettle lets the programs of a system start in any order.
const serviceSettle = 3 * time.Second

func serviceName(at ara.Address) string {
	if at.HasInstance {
		return fmt.Sprint(at.Interface, " ", at.Instance)
	}
	return at.Interface
}

func serviceEvidence(at ara.Address) Evidence {
	evidence := Evidence{"interface": at.Interface}
	if at.HasInstance {
		evidence["instance"] = at.Instance
	}
	return evidence
}

func present(parties []*graph.Party) []*graph.Party {
	return slices.DeleteFunc(slices.Clone(parties), func(p *graph.Party) bool { return !p.Present() })
}

func partiesOf(parties []*graph.Party) string {
	return applicationsOf(aboutParties(fact.ServiceKey{}, parties).Subjects)
}

// aboutParties starts a finding on a service. The first party is the one to change.
func aboutParties(key fact.ServiceKey, groups ...[]*graph.Party) Finding {
	f := Finding{Key: fmt.Sprint(key), Evidence: serviceEvidence(key.Address)}
	for _, group := range groups {
		for _, p := range some(group) {
			if !slices.Contains(f.Subjects, p.Participant) {
				f.Subjects = append(f.Subjects, p.Participant)
			}
			f.Endpoints = some(append(f.Endpoints, p.Endpoints...))
		}
	}
	return f
}

// interfaceOf keeps of a key what all instances of an interface share.
func interfaceOf(key fact.ServiceKey) fact.ServiceKey {
	key.Address = ara.Address{Interface: key.Interface}
	return key
}

// A demand is consumers that fit no provider, with the offers of their interface: those that may be
// the instance they mean, and the others.
type demand struct {
	*graph.Service
	consumers    []*graph.Party
	meant, other []*graph.Service
}

func demands(g *graph.Graph) (list []demand) {
	offered := map[fact.ServiceKey][]*graph.Service{}
	for _, s := range g.Services {
		if len(s.Providers) > 0 {
			offered[interfaceOf(s.ServiceKey)] = append(offered[interfaceOf(s.ServiceKey)], s)
		}
	}
	for _, s := range g.Services {
		if len(s.Providers) > 0 {
			continue
		}
		w := demand{Service: s, consumers: present(s.Consumers)}
		for _, offer := range offered[interfaceOf(s.ServiceKey)] {
			if !s.HasInstance || !offer.HasInstance || s.Instance == offer.Instance {
				w.meant = append(w.meant, offer)
			} else {
				w.other = append(w.other, offer)
			}
		}
		if len(w.consumers) > 0 {
			list = append(list, w)
		}
	}
	return list
}

// alike returns the offers that are meant, and use the consumers' mechanism.
func (w *demand) alike() []*graph.Service {
	return slices.DeleteFunc(slices.Clone(w.meant), func(s *graph.Service) bool { return s.Mechanism != w.Mechanism })
}
