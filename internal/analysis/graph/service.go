package graph

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A Service is the participants that can talk to each other about one instance of an AUTOSAR service.
// A consumer that fits no provider is in a service that has none.
type Service struct {
	fact.ServiceKey
	Providers, Consumers []*Party
	// Names are those of its operations, as far as they are known, and Calls what capture has paired.
	Names ara.Names
	Calls []fact.Calls
}

// A Party is the part of one participant in a service.
type Party struct {
	Participant *Participant
	// Address has the version that a provider announces, which the key may lack.
	ara.Address
	// Discovery is "user_data" or "topic" for a provider that announces the instance.
	Discovery string
	// Endpoints are in the order in which they came.
	Endpoints []*Endpoint
	// Withdrawn says, in a capture file, that the offer has been stopped.
	Withdrawn bool
}

// Present reports whether a party still takes part. Only a capture file keeps those that do not.
func (p *Party) Present() bool {
	stands := p.Discovery != "" && !p.Withdrawn
	return p.Participant.Gone.IsZero() && (stands || slices.ContainsFunc(p.Endpoints, func(e *Endpoint) bool { return e.Gone.IsZero() }))
}

// Provides reports whether an endpoint on a topic of a service is a provider's.
func Provides(e *discovery.EndpointData) bool {
	return e.Writer != (ara.KindOf(e.TypeName) == ara.Requests)
}

func isServiceTopic(name string) bool { return strings.HasPrefix(name, ara.Prefix) }

func keyOf(p *Party) fact.ServiceKey {
	key := fact.ServiceKey{Domain: p.Participant.Data.Domain, Tag: p.Participant.Data.DomainTag, Address: p.Address}
	if key.Mechanism == ara.TopicPrefix {
		key.Version = ara.Version{}
		key.HasVersion = false
	}
	return key
}

// gatherServices works the services out anew, if something that they follow from has changed.
func (g *Graph) gatherServices() {
	if !g.services.stale {
		return
	}
	providers, consumers := g.parties()
	byKey := map[fact.ServiceKey]*Service{}
	offered := map[fact.ServiceKey][]*Service{}
	g.Services = nil
	serviceOf := func(p *Party) *Service {
		key := keyOf(p)
		if byKey[key] == nil {
			byKey[key] = &Service{ServiceKey: key}
			g.Services = append(g.Services, byKey[key])
		}
		return byKey[key]
	}
	for _, p := range providers {
		s := serviceOf(p)
		s.Providers = append(s.Providers, p)
		if len(s.Providers) == 1 {
			offered[anyInstance(s.ServiceKey)] = append(offered[anyInstance(s.ServiceKey)], s)
		}
	}
	for _, p := range consumers {
		// One whose names tell no instance receives from all that it can reach.
		var reached []*Service
		for _, s := range offered[keyOf(p)] {
			if !s.HasInstance || discovery.PartitionsMatch(p.Endpoints[0].Data.QoS.Partitions, s.Partitions()) || s.Mechanism == ara.InstanceID {
				reached = append(reached, s)
			}
		}
		if reached == nil {
			reached = []*Service{serviceOf(p)}
		}
		for _, s := range reached {
			if len(s.Consumers) < maxConsumers {
				s.Consumers = append(s.Consumers, p)
			} else {
				g.Drops++
			}
		}
	}
	for _, s := range g.Services {
		s.Names = g.namesOf(s)
	}
	g.services.byKey, g.services.stale, g.changes.Services = byKey, false, true
	g.spreadCalls()
}

func anyInstance(key fact.ServiceKey) fact.ServiceKey {
	key.Instance = 0
	key.HasInstance = false
	return key
}

// parties sorts the offers, and the endpoints on the topics of services, by participant and instance.
func (g *Graph) parties() (providers, consumers []*Party) {
	var endpoints []*Endpoint
	for name, topics := range g.Topics {
		for i := 0; i < len(topics) && isServiceTopic(name); i++ {
			for _, profile := range topics[i].profiles {
				endpoints = append(endpoints, profile.Endpoints...)
			}
		}
	}
	slices.SortFunc(endpoints, bySerial)
	type side struct {
		participant *Participant
		address     ara.Address
		provides    bool
	}
	providers = g.offers()
	unannounced := map[side]*Party{}
	announced := map[side][]*Party{}
	for _, p := range providers {
		key := side{p.Participant, ara.Address{Interface: p.Interface, Mechanism: p.Mechanism}, true}
		announced[key] = append(announced[key], p)
	}
	for _, e := range endpoints {
		at, _, ok := ara.Locate(e.Data.Topic, e.Data.QoS.Partitions)
		if !ok {
			continue
		}
		key := side{e.Participant, at, Provides(e.Data)}
		if claim(announced[side{e.Participant, ara.Address{Interface: at.Interface, Mechanism: at.Mechanism}, key.provides}], at, e) {
			continue
		}
		if unannounced[key] == nil {
			unannounced[key] = (&Party{Participant: e.Participant, Address: at})
			if key.provides {
				providers = append(providers, unannounced[key])
			} else {
				consumers = append(consumers, unannounced[key])
			}
		}
		unannounced[key].Endpoints = append(unannounced[key].Endpoints, e)
	}
	slices.SortStableFunc(providers, func(a, b *Party) int { return cmp.Compare(a.Participant.Serial, b.Participant.Serial) })
	return providers, consumers
}

// claim gives an endpoint to each offer that its names agree with, and reports whether there is one.
func claim(offers []*Party, at ara.Address, e *Endpoint) (claimed bool) {
	for _, p := range offers {
		if at.HasInstance && at.Instance != p.Instance || at.HasVersion && p.HasVersion && at.Version != p.Version {
			continue
		}
		if at.HasVersion {
			p.Version = at.Version
			p.HasVersion = true
		}
		p.Endpoints = append(p.Endpoints, e)
		claimed = true
	}
	return claimed
}

// namesOf finds names for the hashes that requests carry: in the descriptions, in the types that
// peers serve, and in the topics of notifiers, which tend to be named after their fields.
func (g *Graph) namesOf(s *Service) ara.Names {
	names := ara.Names{}
	for _, p := range s.Providers {
		for _, e := range p.Endpoints {
			switch kind := ara.KindOf(e.Data.TypeName); {
			case kind == ara.Notifier:
				_, suffix, _ := ara.Locate(e.Data.Topic, nil)
				names.AddField(suffix)
			case kind == ara.Requests && len(e.Data.TypeInformation) > 0 && len(e.Profile.Fits) > 0:
				if t := g.typeOf(e.Profile, e.Profile.Fits[0]).typ; t != nil {
					names.AddType(t)
				}
			}
		}
	}
	maps.Copy(names, g.Described[s.Interface])
	return names
}

// CountCalls takes in the totals of every operation, unless they are nil.
func (g *Graph) CountCalls(totals []fact.Calls) {
	if totals != nil {
		g.services.calls = totals
		g.spreadCalls()
	}
}

func (g *Graph) spreadCalls() {
	for _, s := range g.Services {
		s.Calls = nil
	}
	for _, c := range g.services.calls {
		s := cmp.Or(g.services.byKey[c.Service], g.services.byKey[anyInstance(c.Service)])
		if s == nil {
			continue
		}
		at := slices.IndexFunc(s.Calls, func(known fact.Calls) bool { return known.Operation == c.Operation })
		if at < 0 {
			s.Calls = append(s.Calls, c)
			continue
		}
		sum := &s.Calls[at] // of instances that nothing announces
		sum.Requests += c.Requests
		sum.Answered += c.Answered
		sum.Errors += c.Errors
		sum.Unanswered += c.Unanswered
		sum.Latency += c.Latency
		sum.LongestLatency = max(sum.LongestLatency, c.LongestLatency)
	}
	g.changes.Calls = true
}
