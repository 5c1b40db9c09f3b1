package mirror

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/doctor"
	"github.com/ddsmond/ddsmond/internal/graph"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// levels are the log levels of the severities. A note is not worth a line unless asked for.
var levels = map[string]monitoring.Level{report.Error: monitoring.Error, report.Warning: monitoring.Warning, report.Info: monitoring.Debug}

func (m *Mirror) writeFinding(c *doctor.Case) {
	r, known := m.findings[c]
	applications := applicationsOf(c)
	if !c.Open || c.Check.Topic != nil && !slices.ContainsFunc(applications, m.shows) {
		if known {
			m.logFinding(r, c, "finding_cleared", max(monitoring.Notice, levels[c.Check.Severity]), "cleared: "+c.Summary)
			m.at(r).flag("active", false)
			m.tx.Delete(r)
			delete(m.findings, c)
		}
		return
	}
	if !known {
		m.lastFinding++
		r = m.create(monitoring.Spec{Class: "finding", Name: fmt.Sprintf("%s(id=%d)", c.Check.Code, m.lastFinding), Owner: m.agent})
		m.findings[c] = r
		m.logFinding(r, c, "finding_raised", levels[c.Check.Severity], c.Summary)
	}
	evidence, err := json.Marshal(c.Evidence)
	if err != nil {
		m.Unbound["evidence of "+c.Check.Code] = err
	}
	s := m.at(r).flag("active", true).text("code", c.Check.Code).text("severity", c.Check.Severity).number("since", seconds(c.Since))
	s.text("summary", c.Summary).text("fix", c.Fix).text("evidence", string(evidence)).text("cause", c.Cause)
	s.set("subjects", listOf(applications, func(a *graph.Application) xtypes.Value { return xtypes.String(m.pathOf(a)) }))
	s.set("endpoints", listOf(c.Endpoints, func(e *graph.Endpoint) xtypes.Value { return guidValue(e.Data.GUID) }))
	if len(applications) > 0 {
		s.text("application_name", applications[0].Name)
	}
	domain := graph.UnknownDomain
	if c.Topic != nil {
		domain = c.Topic.Domain
		s.text("topic_name", c.Topic.Name)
	} else if len(c.Subjects) > 0 {
		domain = c.Subjects[0].Data.Domain
	}
	s.when(domain != graph.UnknownDomain).integer("domain_id", domain)
}

func applicationsOf(c *doctor.Case) (applications []*graph.Application) {
	if c.Application != nil {
		applications = append(applications, c.Application)
	}
	for _, p := range c.Subjects {
		if !slices.Contains(applications, p.Application) {
			applications = append(applications, p.Application)
		}
	}
	return applications
}

func (m *Mirror) logFinding(r *monitoring.Resource, c *doctor.Case, id string, level monitoring.Level, message string) {
	if r == nil {
		return
	}
	fields := []monitoring.Field{{Name: "code", Value: c.Check.Code}, {Name: "severity", Value: c.Check.Severity}}
	if c.Topic != nil {
		fields = append(fields, monitoring.Field{Name: "topic", Value: c.Topic.Name})
	}
	if c.Open {
		fields = append(fields, monitoring.Field{Name: "fix", Value: c.Fix})
	}
	m.log(r, monitoring.LogRecord{Time: m.graph.Now, Facility: monitoring.Service, Level: level, ID: id, Message: message, Fields: fields})
}
