package mirror

import (
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Own is what a collector puts in its registry of itself: an agent with sources and findings, and no graph.
type Own struct {
	registry *monitoring.Registry
	mirror   *Mirror
	findings map[string]*told
}

// NewOwn adds the collector's resource.
func NewOwn(registry *monitoring.Registry, hostname, version string, log Logger) *Own {
	m := &Mirror{Unbound: map[string]error{}, log: log}
	registry.Update(func(tx *monitoring.Tx) {
		m.tx = tx
		m.agent = m.create(monitoring.Spec{Class: "agent", Name: hostname + "(role=collector)"})
		m.at(m.agent).presence(true).text("hostname", hostname).text("version", version).flag("is_collector", true).number("counted_since", seconds(time.Now()))
	})
	return &Own{registry, m, map[string]*told{}}
}

// Write makes the findings those given, by keys that last as long as their faults.
func (o *Own) Write(findings map[string]report.Finding, sources map[string]fact.Health, malformed uint64, journalBytes *uint64) {
	o.registry.Update(func(tx *monitoring.Tx) {
		m := o.mirror
		m.tx = tx
		m.at(m.agent).count("malformed_packets_total", malformed).optional("journal_bytes", journalBytes)
		m.writeSources(sources)
		o.writeFindings(findings)
	})
}

// Beside returns one that only adds findings to an agent which another mirror writes.
func Beside(registry *monitoring.Registry, agent *monitoring.Resource, log Logger) *Own {
	// The other mirror counts its findings from 1, and names must differ.
	m := &Mirror{Unbound: map[string]error{}, log: log, agent: agent, lastFinding: 1 << 48}
	return &Own{registry, m, map[string]*told{}}
}

// Agent returns the resource that the findings are under.
func (o *Own) Agent() *monitoring.Resource { return o.mirror.agent }

// WriteFindings is Write for the findings alone.
func (o *Own) WriteFindings(findings map[string]report.Finding) {
	o.registry.Update(func(tx *monitoring.Tx) {
		o.mirror.tx = tx
		o.writeFindings(findings)
	})
}

func (o *Own) writeFindings(findings map[string]report.Finding) {
	m := o.mirror
	for key, t := range o.findings {
		if _, holds := findings[key]; !holds {
			m.endFinding(t)
			delete(o.findings, key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(findings)) {
		o.findings[key] = m.tellFinding(o.findings[key], findings[key], "")
		if guids := findings[key].Endpoints; len(guids) > 0 {
			m.at(o.findings[key].resource).set("endpoints", listOf(guids, func(guid string) xtypes.Value {
				bytes, _ := hex.DecodeString(guid) // it was made from bytes
				return xtypes.Bytes(bytes)
			}))
		}
	}
}

// Impairment returns a finding of [doctor.MonitorImpaired] that no doctor follows.
func Impairment(f doctor.Finding, since time.Time) report.Finding {
	evidence, _ := json.Marshal(f.Evidence) // it holds only text and numbers
	return report.Finding{
		Code: doctor.MonitorImpaired.Code, Severity: doctor.MonitorImpaired.Severity, Subjects: []string{},
		Summary: f.Summary, Fix: f.Fix, Evidence: evidence, Since: since,
	}
}

// Clear removes it all.
func (o *Own) Clear() error {
	o.registry.Update(o.mirror.Clear)
	return nil
}
