package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The roles in a service.
const (
	Provider = "provider"
	Consumer = "consumer"
)

// A Service is an instance of an AUTOSAR service. Consumers that fit no provider are one that is not offered.
type Service struct {
	Interface string `json:"interface"`
	Instance  *int   `json:"instance"`
	Version   Text   `json:"version"`
	Domain    *int   `json:"domain"`
	Mechanism string `json:"mechanism"`
	// Discovery is "user_data" or "topic", or unknown where only names tell of the service.
	Discovery Text `json:"discovery"`
	// Offered may be true with no Providers, where the scope leaves them out.
	Offered bool `json:"offered"`
	// Providers and Consumers are paths of applications.
	Providers []string         `json:"providers"`
	Consumers []string         `json:"consumers"`
	Elements  []ServiceElement `json:"elements"`
	// Methods has those of which capture has seen a call.
	Methods []Method `json:"methods"`
}

// A ServiceElement is an "event", a "trigger", a "field" or a "method".
type ServiceElement struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
}

// A Method is the calls of a method, a getter or a setter.
type Method struct {
	Name                  string   `json:"name"`
	Calls                 uint64   `json:"calls"`
	Answered              uint64   `json:"answered"`
	Errors                uint64   `json:"errors"`
	Unanswered            uint64   `json:"unanswered"`
	MeanLatencySeconds    *float64 `json:"mean_latency_seconds"`
	LongestLatencySeconds *float64 `json:"longest_latency_seconds"`
}

// SortElements puts elements in order, each once.
func SortElements(elements []ServiceElement) []ServiceElement {
	slices.SortFunc(elements, func(a, b ServiceElement) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name)) })
	return slices.Compact(elements)
}

// Name returns the interface with its instance, as in "Wiper 17".
func (s *Service) Name() string {
	if s.Instance == nil {
		return s.Interface
	}
	return fmt.Sprint(s.Interface, " ", *s.Instance)
}

// Concerns reports whether a finding is about the service.
func (s *Service) Concerns(f *Finding) bool {
	var evidence struct {
		Interface string
		Instance  *int
	}
	return slices.ContainsFunc(f.Subjects, func(path string) bool {
		return slices.Contains(s.Providers, path) || slices.Contains(s.Consumers, path)
	}) &&
		json.Unmarshal(f.Evidence, &evidence) == nil && evidence.Interface == s.Interface &&
		(evidence.Instance == nil || s.Instance == nil || *evidence.Instance == *s.Instance)
}

// addParty adds a provider or a consumer to its service.
func (b *builder) addParty(r *monitoring.Resource, application string) {
	found := Service{
		Interface: r.Get("interface_name").Text(), Instance: integer(r, "instance_id"), Domain: integer(r.Owner(), "domain_id"), Mechanism: r.Get("mechanism").Text(),
		Providers: []string{}, Consumers: []string{}, Elements: []ServiceElement{}, Methods: []Method{},
	}
	if found.Interface == "" {
		return // a collector has yet to get its values
	}
	version := Text(r.Get("version").Text())
	if found.Mechanism != ara.TopicPrefix.String() {
		found.Version = version
	}
	key := fmt.Sprintf("%q%q%q%q%v", found.Name(), found.Version, found.Mechanism, r.Owner().Get("domain_tag").Text(), r.Owner().Get("domain_id"))
	if _, known := b.services[key]; !known {
		b.services[key] = len(b.Services)
		b.Services = append(b.Services, found)
	}
	s := &b.Services[b.services[key]]
	s.Version = cmp.Or(s.Version, version)
	s.Discovery = cmp.Or(s.Discovery, Text(r.Get("discovery").Text()))
	s.Offered = s.Offered || r.Get("providers").Int() > 0
	side := &s.Consumers
	if r.Get("role").Text() == Provider {
		side = &s.Providers
	}
	if !slices.Contains(*side, application) {
		*side = append(*side, application)
	}
	for _, e := range r.Get("elements").Items() {
		s.Elements = append(s.Elements, ServiceElement{e.At(0).Text(), e.At(1).Text()})
	}
	s.Elements = SortElements(s.Elements)
	for child := range r.Children() {
		if m := methodOf(child); !child.Stale() && m.Name != "" && !slices.ContainsFunc(s.Methods, func(other Method) bool { return other.Name == m.Name }) {
			s.Methods = append(s.Methods, m)
		}
	}
	slices.SortFunc(s.Methods, func(a, b Method) int { return cmp.Compare(a.Name, b.Name) })
}

func methodOf(r *monitoring.Resource) Method {
	m := Method{
		Name: r.Get("name").Text(), Calls: r.Get("calls_total").Uint(), Answered: r.Get("answered_total").Uint(),
		Errors: r.Get("errors_total").Uint(), Unanswered: r.Get("unanswered_total").Uint(),
	}
	// Latencies need finer digits than other figures.
	micro := func(seconds float64) *float64 { return new(rounded(xtypes.Float(seconds*1e2)) / 1e2) }
	if m.Answered > 0 {
		m.MeanLatencySeconds = micro(r.Get("latency_seconds_total").Float() / float64(m.Answered))
		m.LongestLatencySeconds = micro(r.Get("longest_latency_seconds").Float())
	}
	return m
}

func compareServices(a, b Service) int {
	number := func(n *int) int { return *cmp.Or(n, new(-1)) }
	return cmp.Or(cmp.Compare(a.Interface, b.Interface), number(a.Instance)-number(b.Instance), cmp.Compare(a.Version, b.Version),
		cmp.Compare(a.Mechanism, b.Mechanism), number(a.Domain)-number(b.Domain))
}
