package mirror

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// levels are the log levels of the severities. A note is not worth a line unless asked for.
var levels = map[string]monitoring.Level{report.Error: monitoring.Error, report.Warning: monitoring.Warning, report.Info: monitoring.Debug}

// A told finding has a resource.
type told struct {
	resource *monitoring.Resource
	report.Finding
	// concerned are the applications under which it has been logged too.
	concerned []*graph.Application
}

func (m *Mirror) writeFinding(c *doctor.Case) {
	applications := applicationsOf(c)
	if !c.Open || c.Check.Topic != nil && !slices.ContainsFunc(applications, m.shows) {
		if t := m.findings[c]; t != nil {
			m.endFinding(t)
			delete(m.findings, c)
		}
		return
	}
	f := report.Finding{Code: c.Check.Code, Severity: c.Check.Severity, Summary: c.Summary, Fix: c.Fix, Cause: c.Cause, Since: c.Since}
	var err error
	if f.Evidence, err = json.Marshal(c.Evidence); err != nil {
		m.Unbound["evidence of "+c.Check.Code] = err
	}
	domain := graph.UnknownDomain
	chief := ""
	if c.Topic != nil {
		domain = c.Topic.Domain
		f.Topic = c.Topic.Name
	} else if len(c.Subjects) > 0 {
		domain = c.Subjects[0].Data.Domain
	}
	if domain != graph.UnknownDomain {
		f.Domain = &domain
	}
	for _, a := range slices.Backward(applications) {
		f.Subjects = slices.Insert(f.Subjects, 0, m.pathOf(a))
		chief = a.Name
	}
	m.findings[c] = m.tellFinding(m.findings[c], f, chief)
	m.tellConcerned(m.findings[c], applications)
	m.at(m.findings[c].resource).set("endpoints", listOf(c.Endpoints, func(e *graph.Endpoint) xtypes.Value { return guidValue(e.Data.GUID) }))
}

// tellFinding writes a finding, which is new if t is nil. chief names the application that it is most about.
func (m *Mirror) tellFinding(t *told, f report.Finding, chief string) *told {
	if t == nil {
		m.lastFinding++
		t = &told{resource: m.create(monitoring.Spec{Class: "finding", Name: fmt.Sprintf("%s(id=%d)", f.Code, m.lastFinding), Owner: m.agent}), Finding: f}
		m.logFinding(t, "finding_raised", levels[f.Severity], f.Summary, monitoring.Field{Name: "fix", Value: f.Fix})
	}
	t.Finding = f
	s := m.at(t.resource).flag("active", true).text("code", f.Code).text("severity", f.Severity).number("since", seconds(f.Since))
	s.text("summary", f.Summary).text("fix", f.Fix).text("evidence", string(f.Evidence)).text("cause", f.Cause)
	s.text("topic_name", f.Topic).text("application_name", chief).set("subjects", listOf(f.Subjects, xtypes.String))
	s.when(f.Domain != nil).integer("domain_id", valueOf(f.Domain))
	return t
}

// tellConcerned logs a warning or an error under each application that it is about, once.
func (m *Mirror) tellConcerned(t *told, applications []*graph.Application) {
	if t.Severity == report.Info {
		return
	}
	for _, a := range applications {
		if slices.Contains(t.concerned, a) {
			continue
		}
		if m.forward(a, t.record(monitoring.Middleware, "subject_of_finding", levels[t.Severity], t.Summary, monitoring.Field{Name: "fix", Value: t.Fix})) {
			t.concerned = append(t.concerned, a)
		}
	}
	t.concerned = slices.DeleteFunc(t.concerned, func(a *graph.Application) bool { return a.Removed })
}

func (m *Mirror) endFinding(t *told) {
	for _, a := range t.concerned {
		m.forward(a, t.record(monitoring.Middleware, "subject_cleared", monitoring.Notice, "cleared: "+t.Summary))
	}
	m.logFinding(t, "finding_cleared", max(monitoring.Notice, levels[t.Severity]), "cleared: "+t.Summary)
	m.at(t.resource).flag("active", false)
	m.tx.Delete(t.resource)
}

func applicationsOf(c *doctor.Case) (applications []*graph.Application) {
	applications = slices.Clone(c.Applications)
	for _, p := range c.Subjects {
		if !slices.Contains(applications, p.Application) {
			applications = append(applications, p.Application)
		}
	}
	return applications
}

func (m *Mirror) logFinding(t *told, id string, level monitoring.Level, message string, more ...monitoring.Field) {
	if t.resource != nil {
		m.log(t.resource, t.record(monitoring.Service, id, level, message, more...))
	}
}

func (t *told) record(facility monitoring.Facility, id string, level monitoring.Level, message string, more ...monitoring.Field) monitoring.LogRecord {
	fields := []monitoring.Field{{Name: "code", Value: t.Code}, {Name: "severity", Value: t.Severity}}
	if t.Topic != "" {
		fields = append(fields, monitoring.Field{Name: "topic", Value: t.Topic})
	}
	return monitoring.LogRecord{Time: time.Now(), Facility: facility, Level: level, ID: id, Message: message, Fields: append(fields, more...)}
}
