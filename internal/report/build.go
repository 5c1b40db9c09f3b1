package report

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Build reads a registry into a report of the given time.
func Build(registry *monitoring.Registry, now time.Time) *Report {
	b := builder{Report: &Report{
		Schema: Schema, Time: now.UTC(), Sources: map[string]Source{}, Agents: []Agent{}, Hosts: []Host{}, Applications: []Application{},
		Participants: []Participant{}, Endpoints: []Endpoint{}, Services: []Service{}, Findings: []Finding{},
		SkippedChecks: []SkippedCheck{}, Resources: []Resource{},
	}, policies: map[string]map[string]json.RawMessage{}, services: map[string]int{}, figures: map[*monitoring.Class][]string{}, outbound: map[linkEnds]Link{}}
	registry.View(func(tree monitoring.Tree) {
		b.fleet = Survey(tree)
		for root := range tree.Roots() {
			if b.fleet.Shows(root) {
				b.addTree(root)
			}
		}
	})
	b.joinLinks()
	b.sort()
	b.DeriveROS()
	return b.Report
}

type builder struct {
	*Report
	fleet Fleet
	// policies shares the JSON of equal QoS among endpoints.
	policies map[string]map[string]json.RawMessage
	// services has the place of each in the report.
	services map[string]int
	// figures has the elements of each class that go in [Endpoint.Figures].
	figures map[*monitoring.Class][]string
	// outbound has what the hosts of writers tell of their links.
	outbound map[linkEnds]Link
}

func (b *builder) addTree(root *monitoring.Resource) {
	path := root.Path()
	for r := range root.Tree() {
		switch r.Class().Name {
		case "application":
			b.Applications = append(b.Applications, applicationOf(r, path))
		case "domain_participant":
			b.Participants = append(b.Participants, participantOf(r, path))
		case "data_writer", "data_reader":
			b.Endpoints = append(b.Endpoints, b.endpointOf(r, path))
		case "autosar_service":
			b.addParty(r, path)
		case "host":
			var host Host
			hostFields.fill(&host, r)
			b.Hosts = append(b.Hosts, host)
		case "agent":
			b.addAgent(r, path)
		case "finding":
			if b.fleet.Shows(r) {
				b.Findings = append(b.Findings, b.findingOf(r))
			}
		default:
			if monitoring.BuiltinModel().Class(r.Class().Name) == nil {
				b.Resources = append(b.Resources, resourceOf(r))
			}
		}
	}
}

func (b *builder) addAgent(r *monitoring.Resource, path string) {
	agent := Agent{Path: path, Host: r.Get("hostname").Text(), Version: r.Get("version").Text(), State: "alive", Domains: []int{}, Sources: map[string]Source{}}
	agent.Collector = r.Get("is_collector").Bool()
	if r.Stale() {
		agent.State = Stale
	}
	for _, domain := range r.Get("domains").Items() {
		agent.Domains = append(agent.Domains, int(domain.Int()))
	}
	for child := range r.Children() {
		if child.Class().Name == "source" {
			agent.Sources[child.Name()] = Source{child.Get("state").Text(), child.Get("detail").Text(), count(child, "drops_total")}
		}
	}
	agent.Searched = texts(r.Get("searched"))
	for _, domain := range r.Get("heard_domains").Items() {
		agent.HeardDomains = append(agent.HeardDomains, int(domain.Int()))
	}
	agent.HeardHosts = texts(r.Get("heard_hosts"))
	b.Agents = append(b.Agents, agent)
	if r.Origin() == "" {
		b.Sources = agent.Sources
	}
	for _, check := range r.Get("skipped_checks").Items() {
		if skipped := (SkippedCheck{check.At(0).Text(), check.At(1).Text()}); !slices.Contains(b.SkippedChecks, skipped) {
			b.SkippedChecks = append(b.SkippedChecks, skipped)
		}
	}
}

func (b *builder) findingOf(r *monitoring.Resource) Finding {
	f := Finding{
		Code: r.Get("code").Text(), Severity: r.Get("severity").Text(), Topic: r.Get("topic_name").Text(), Domain: integer(r, "domain_id"),
		Subjects: b.fleet.subjects(r), Endpoints: guids(r.Get("endpoints")), Summary: r.Get("summary").Text(),
		Evidence: json.RawMessage(r.Get("evidence").Text()), Fix: r.Get("fix").Text(), Cause: r.Get("cause").Text(),
		Since: time.UnixMilli(int64(r.Get("since").Float() * 1000)).UTC(),
	}
	if r.Origin() != "" {
		f.Host = r.Root().Get("hostname").Text()
	}
	if !json.Valid(f.Evidence) || f.Evidence[0] != '{' {
		f.Evidence = json.RawMessage("{}")
	}
	return f
}

func (r *Report) sort() {
	slices.SortStableFunc(r.Applications, func(a, b Application) int {
		return cmp.Or(cmp.Compare(a.Host, b.Host), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Path, b.Path))
	})
	slices.SortStableFunc(r.Services, compareServices)
	SortFindings(r.Findings)
}

// SortFindings puts the worst first, and causes before the harm that they do. A near miss explains other notes.
func SortFindings(findings []Finding) {
	rank := func(f *Finding) int {
		if f.Severity == Info && f.Code != "topic_near_miss" {
			return 3
		}
		return slices.Index([]string{Error, Warning, Info}, f.Severity)
	}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(rank(&a)-rank(&b), cmp.Compare(a.Cause, b.Cause), cmp.Compare(a.Code, b.Code), cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Summary, b.Summary))
	})
}

// measured returns an element, unless it is absent or its agent has gone quiet.
func measured[T any](r *monitoring.Resource, suffix string, convert func(xtypes.Value) T) *T {
	if v := r.Get(suffix); !v.IsZero() && !r.Stale() {
		return new(convert(v))
	}
	return nil
}

func count(r *monitoring.Resource, suffix string) *uint64 {
	return measured(r, suffix, xtypes.Value.Uint)
}

func figure(r *monitoring.Resource, suffix string) *float64 { return measured(r, suffix, rounded) }

// rounded drops the digits that a 32-bit float only seems to have. JSON has no room for what is not finite.
func rounded(v xtypes.Value) float64 {
	f := v.Float()
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return 0
	}
	if math.Abs(f) < 0.01 {
		return math.Round(f*1e7) / 1e7 // a latency on one host is microseconds
	}
	if math.Abs(f) < 1e12 {
		return math.Round(f*1e4) / 1e4
	}
	return f
}

func integer(r *monitoring.Resource, suffix string) *int {
	if v := r.Get(suffix); !v.IsZero() {
		return new(int(v.Int()))
	}
	return nil
}

func texts(list xtypes.Value) []string {
	all := make([]string, list.Len())
	for i := range all {
		all[i] = list.At(i).Text()
	}
	return all
}

func guids(list xtypes.Value) []string {
	all := make([]string, list.Len())
	for i := range all {
		all[i] = hex.EncodeToString(list.At(i).Bytes())
	}
	return all
}
