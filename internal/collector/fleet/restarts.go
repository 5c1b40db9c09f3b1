package fleet

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A presence is an application or a finding of which the history has no end yet.
type presence struct {
	class, path string
	// identity is the same when another run of the agent tells of the same thing.
	identity string
	// summary is a finding's, and ended says that an application's loss has been told.
	summary string
	ended   bool
}

// An agentRun is an agent from its start to its end.
type agentRun struct {
	host                  string
	self                  presence
	open                  map[string]presence
	firstHeard, lastHeard time.Time
}

// A ledger follows the runs of agents. When one follows another, the history has a gap, and what
// ended in that gap would otherwise never end there.
type ledger struct {
	mu   sync.Mutex
	runs map[string]*agentRun // by server
}

// update takes in what the agents show now, and returns the records that end the runs which others have followed.
func (l *ledger) update(agents []agentView, now time.Time) (records []report.Record) {
	l.mu.Lock()
	defer l.mu.Unlock()
	living := map[string]bool{}
	successors := map[string]*agentRun{}
	for _, a := range agents {
		living[a.Name] = !a.Stale || a.Stuck
		if a.Stale || a.host == "" {
			continue
		}
		run := l.run(a.Name, now)
		run.host = a.host
		run.self = a.self
		run.lastHeard = cmp.Or(a.LastHeard, now)
		if a.InStep {
			run.open = a.open
		}
		if a.InStep && now.Sub(run.firstHeard) >= rediscoveryTime {
			successors[a.host] = run
		}
	}
	for _, server := range slices.Sorted(maps.Keys(l.runs)) {
		run := l.runs[server]
		// Two agents that ran side by side under one name do not follow each other.
		if next := successors[run.host]; next != nil && !living[server] && !next.firstHeard.Before(run.lastHeard) {
			records = append(records, run.end(next)...)
			delete(l.runs, server)
		}
	}
	return records
}

func (l *ledger) run(server string, now time.Time) *agentRun {
	if l.runs[server] == nil {
		if len(l.runs) >= maxRuns {
			delete(l.runs, slices.MinFunc(slices.Collect(maps.Keys(l.runs)), func(a, b string) int { return l.runs[a].lastHeard.Compare(l.runs[b].lastHeard) }))
		}
		l.runs[server] = &agentRun{firstHeard: now, open: map[string]presence{}}
	}
	return l.runs[server]
}

func (r *agentRun) end(next *agentRun) []report.Record {
	when := next.firstHeard.UTC()
	gap := gapRecord(when, r.host, fmt.Sprintf("the agent on %s has restarted: nothing is known of the time from %s to %s",
		r.host, r.lastHeard.UTC().Format(time.RFC3339), when.Format(time.RFC3339)))
	gap.Path = report.Text(r.self.path)
	records := []report.Record{gap}
	deleted := func(guid string, p presence) report.Record {
		return report.Record{Time: when, Topic: monitoring.EventTopic, Kind: string(monitoring.Deleted), Resource: guid, Path: report.Text(p.path), Class: p.class}
	}
	goesOn := map[string]bool{}
	for _, p := range next.open {
		goesOn[p.identity] = true
	}
	for _, guid := range slices.Sorted(maps.Keys(r.open)) {
		p := r.open[guid]
		if goesOn[p.identity] {
			continue
		}
		if !p.ended {
			records = append(records, report.LogRecordOf(p.path, p.farewell(r.host, when)))
		}
		records = append(records, deleted(guid, p))
	}
	return append(records, deleted(r.self.identity, r.self))
}

func (p presence) farewell(host string, when time.Time) monitoring.LogRecord {
	if p.class == "finding" {
		return monitoring.LogRecord{
			Time: when, Facility: monitoring.Service, Level: monitoring.Notice, Host: host,
			ID: "finding_cleared", Message: "no longer seen after the agent's restart: " + p.summary,
		}
	}
	return monitoring.LogRecord{
		Time: when, Facility: monitoring.Middleware, Level: monitoring.Informational, Host: host,
		ID: "application_left", Message: fmt.Sprintf("application %s left while no agent watched", lastPart(p.path)),
	}
}

func lastPart(path string) string { return path[strings.LastIndexByte(path, '/')+1:] }

// recall finds the runs that the journal leaves open, as when the collector went down with the agent.
// What was only listed in a snapshot is not there, and has no beginning in the history either.
func (l *ledger) recall(ctx context.Context, j *journal.Journal, held journal.Coverage) {
	past := ledger{runs: map[string]*agentRun{}}
	for len(held) > 0 && ctx.Err() == nil {
		page, err := j.Read(held, time.Time{}, pageSize)
		if err != nil || page.Covered.Size() == 0 {
			break
		}
		for _, e := range page.Entries {
			past.replay(e)
		}
		held = held.Without(page.Covered)
	}
	// An agent that still runs must be heard first, or it would pass for one that has ended.
	pause(ctx, rediscoveryTime)
	l.mu.Lock()
	defer l.mu.Unlock()
	for server, run := range past.runs {
		if run.host != "" && l.runs[server] == nil && len(l.runs) < maxRuns {
			l.runs[server] = run
		}
	}
}

func (l *ledger) replay(e journal.Entry) {
	server := e.Writer.Prefix.String()
	if bytes.Contains(e.Records, []byte(`"class":"application"`)) || bytes.Contains(e.Records, []byte(`"class":"agent"`)) {
		for _, record := range recordsIn(e) {
			l.replayRecord(server, record)
		}
	}
	if run := l.runs[server]; run != nil {
		run.lastHeard = e.Time
	}
}

func (l *ledger) replayRecord(server string, record report.Record) {
	path := string(record.Path)
	switch kind := monitoring.RecordKind(record.Kind); {
	case record.Class == "agent" && kind == monitoring.Deleted:
		maps.DeleteFunc(l.runs, func(_ string, run *agentRun) bool { return run.self.identity == record.Resource })
	case record.Class == "agent":
		run := l.run(server, record.Time)
		run.host = lastPart(path)
		run.self = presence{class: record.Class, path: path, identity: record.Resource}
	case record.Class == "application" && kind == monitoring.Deleted:
		if run := l.runs[server]; run != nil {
			delete(run.open, record.Resource)
		}
	case record.Class == "application":
		open := l.run(server, record.Time).open
		p := presence{class: record.Class, path: path, identity: path, ended: open[record.Resource].ended}
		if value := record.Values["dds_application_presence"]; value != nil {
			p.ended = string(value) == "0"
		}
		open[record.Resource] = p
	}
}
