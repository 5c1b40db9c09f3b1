package mirror

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// writeServices gives each provider and consumer a resource, and removes those of the others.
func (m *Mirror) writeServices() {
	before := m.parties
	m.parties = map[*monitoring.Resource]bool{}
	m.callHolders = map[*graph.Service]*monitoring.Resource{}
	for _, s := range m.graph.Services {
		for i, p := range slices.Concat(s.Providers, s.Consumers) {
			provides := i < len(s.Providers)
			r := m.writeParty(s, p, provides)
			if r != nil && m.callHolders[s] == nil && (provides || len(s.Providers) == 0) {
				m.callHolders[s] = r
			} else if r != nil {
				m.keepMethods(r, nil)
			}
		}
	}
	for r := range before {
		if !m.parties[r] {
			m.tx.Delete(r)
		}
	}
}

func (m *Mirror) writeParty(s *graph.Service, p *graph.Party, provides bool) *monitoring.Resource {
	owner := m.participants[p.Participant]
	role := report.Consumer
	details := ""
	if owner == nil {
		return nil
	}
	if provides {
		role = report.Provider
	}
	if s.HasInstance {
		details += fmt.Sprintf(";instance=%d", s.Instance)
	}
	if s.HasVersion {
		details += fmt.Sprintf(";version=%v", s.Version)
	}
	name := fmt.Sprintf("%s(role=%s%s;mechanism=%v)", text.Clip(s.Interface, namePartLength), role, details, s.Mechanism)
	r := m.childOrNew(monitoring.Spec{Class: "autosar_service", Name: name, Owner: owner})
	if r == nil {
		return nil
	}
	m.parties[r] = true
	set := m.at(r).presence(p.Present()).text("interface_name", s.Interface).text("role", role).text("mechanism", s.Mechanism.String())
	set.text("discovery", p.Discovery).set("elements", elementsOf(s, p, provides)).integer("providers", len(s.Providers)).integer("consumers", len(s.Consumers))
	set.when(s.HasInstance).integer("instance_id", int(s.Instance))
	set.when(p.HasVersion).text("version", p.Version.String())
	return r
}

func (m *Mirror) childOrNew(spec monitoring.Spec) *monitoring.Resource {
	if r := m.tx.Child(spec.Owner, spec.Class, spec.Name); r != nil {
		return r
	}
	return m.create(spec)
}

func elementsOf(s *graph.Service, p *graph.Party, provides bool) xtypes.Value {
	var elements []report.ServiceElement
	for _, e := range p.Endpoints {
		if kind := ara.KindOf(e.Data.TypeName); !kind.IsCall() {
			_, suffix, _ := ara.Locate(e.Data.Topic, nil)
			elements = append(elements, report.ServiceElement{Kind: string(kind), Name: suffix})
		}
	}
	for operation, name := range s.Names {
		if provides && !operation.OfField {
			elements = append(elements, report.ServiceElement{Kind: "method", Name: name})
		}
	}
	return listOf(report.SortElements(elements), func(e report.ServiceElement) xtypes.Value {
		return xtypes.List(xtypes.String(e.Kind), xtypes.String(e.Name))
	})
}

func (m *Mirror) writeCalls() {
	for _, s := range m.graph.Services {
		holder := m.callHolders[s]
		if holder == nil || holder.Deleted() {
			continue
		}
		written := map[*monitoring.Resource]bool{}
		for _, c := range s.Calls {
			r := m.childOrNew(monitoring.Spec{Class: "autosar_method", Name: c.Operation.String(), Owner: holder})
			written[r] = true
			set := m.at(r).text("name", cmp.Or(s.Names[c.Operation], c.Operation.String()))
			set.count("calls_total", c.Requests).count("answered_total", c.Answered).count("errors_total", c.Errors).count("unanswered_total", c.Unanswered)
			set.number("latency_seconds_total", c.Latency.Seconds()).when(c.Answered > 0).number("longest_latency_seconds", c.LongestLatency.Seconds())
		}
		m.keepMethods(holder, written)
	}
}

// keepMethods removes a party's other methods.
func (m *Mirror) keepMethods(party *monitoring.Resource, kept map[*monitoring.Resource]bool) {
	for _, r := range slices.Collect(party.Children()) {
		if !kept[r] {
			m.tx.Delete(r)
		}
	}
}

func writeROSCalls(s setter, e *graph.Endpoint) {
	if e.Measures == nil {
		return
	}
	if e.Served != nil {
		s.count("server_requests_total", e.Served.Requests)
	}
	if e.Calls == nil {
		return
	}
	c := e.Calls
	calls := s.in("calls").count("requests_total", c.Requests).count("replies_total", c.Replies)
	calls.count("answered_total", c.Answered).count("unanswered_total", c.Unanswered).number("reply_seconds_total", c.ReplyTime.Seconds())
	calls.when(c.Answered > 0).number("longest_reply_seconds", c.LongestReplyTime.Seconds())
}
