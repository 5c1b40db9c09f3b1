package console

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

const (
	// moreAgentsWait is how long more agents may take to be discovered after the latest.
	moreAgentsWait = 600 * time.Millisecond
	// quietAfter is how long samples may trail the reply to the request for them.
	quietAfter = 100 * time.Millisecond
)

// Administer sends a command to every agent, and gathers their answers and what they send for it.
func Administer(ctx context.Context, config dds.Config, model *monitoring.Model, command monitoring.Command, timeout time.Duration) (*report.Outcome, error) {
	s, err := open(config, monitoring.ClientConfig{NoSnapshots: true, Administrator: true, Model: model})
	if err != nil {
		return nil, err
	}
	defer s.close()
	if err := s.MayCall(); err != nil {
		return nil, err
	}
	if !s.awaitAgents(ctx, timeout) {
		return nil, s.noAgent(timeout)
	}
	op := command.Operation()
	if op == monitoring.RequestElementSnapshot {
		// Values name their resources by GUID, so the paths come first.
		if _, _, err := s.call(ctx, monitoring.AskRegistry("/*/*"), timeout); err != nil {
			return nil, err
		}
	}
	answers, samples, err := s.call(ctx, command, timeout)
	if err != nil {
		return nil, err
	}
	outcome := &report.Outcome{Operation: string(op), Answers: answers}
	switch op {
	case monitoring.RequestResourceRegistry:
		outcome.Resources = resourcesIn(samples, func(r *report.Record) bool { return r.Kind == string(monitoring.Listed) })
	case monitoring.RequestElementSnapshot:
		outcome.Resources = resourcesIn(samples, func(r *report.Record) bool {
			return len(r.Values) > 0 && (r.Snapshot || r.Kind == string(monitoring.Measured))
		})
		outcome.Resources = keepSelected(outcome.Resources, samples, command)
	case monitoring.RequestLoggingSnapshot:
		outcome.Logs = logsIn(samples)
	case monitoring.RequestTypeDefinitions:
		err = s.completeTypes(ctx, outcome, samples, timeout)
	default:
	}
	return outcome, err
}

func (s *session) awaitAgents(ctx context.Context, timeout time.Duration) bool {
	deadline := time.Now().Add(timeout)
	known := 0
	for quietUntil := deadline; time.Now().Before(quietUntil) && time.Now().Before(deadline); {
		if now := len(s.Servers()); now > known {
			known = now
			quietUntil = time.Now().Add(moreAgentsWait)
		}
		select {
		case <-ctx.Done():
			return false
		case <-s.samples:
		case <-time.After(10 * time.Millisecond):
		}
	}
	return known > 0
}

// call returns the answers to a command, and the samples that came until a moment after the last.
func (s *session) call(ctx context.Context, command monitoring.Command, timeout time.Duration) (answers []report.Answer, samples []monitoring.Sample, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var got []monitoring.Answer
	called := make(chan struct{})
	go func() {
		defer close(called)
		got, err = s.Call(ctx, "", command)
	}()
	var quiet <-chan time.Time
	for waiting := called; ; {
		select {
		case sample := <-s.samples:
			samples = append(samples, sample)
			if waiting == nil && len(sample.Records) > 0 && sample.Records[0].Snapshot && ctx.Err() == nil {
				quiet = time.After(quietAfter)
			}
		case <-waiting:
			waiting = nil
			quiet = time.After(quietAfter)
		case <-quiet:
			if len(got) == 0 {
				return nil, nil, fmt.Errorf("no agent answered in %s; monitoring.administration may be off: %w", timeout, err)
			}
			return s.answersOf(got), samples, nil
		}
	}
}

func (s *session) answersOf(got []monitoring.Answer) (answers []report.Answer) {
	for _, a := range got {
		answer := report.Answer{Server: a.Server}
		if a.Err != nil {
			answer.Code = 1
			answer.Error = a.Err.Error()
		}
		if refusal, ok := errors.AsType[*monitoring.CommandError](a.Err); ok {
			answer.Code = refusal.Code
		}
		answers = append(answers, answer)
	}
	for _, server := range s.Servers() {
		if !server.Stale && !slices.ContainsFunc(got, func(a monitoring.Answer) bool { return a.Server == server.Name }) {
			answers = append(answers, report.Answer{Server: server.Name, Code: 1, Error: "no answer; its monitoring.administration may be off"})
		}
	}
	return answers
}

func resourcesIn(samples []monitoring.Sample, wanted func(*report.Record) bool) []report.Snapshot {
	resources := []report.Snapshot{}
	places := map[string]int{}
	for _, sample := range samples {
		for _, r := range report.RecordsOf(sample) {
			if !wanted(&r) || r.Path == "" {
				continue
			}
			at, known := places[r.Resource]
			if !known {
				places[r.Resource] = len(resources)
				name := string(r.Path[strings.LastIndexByte(string(r.Path), '/')+1:])
				resources = append(resources, report.Snapshot{GUID: r.Resource, Path: r.Path, Class: r.Class, Name: name, Values: r.Values})
			} else if r.Values != nil {
				maps.Copy(resources[at].Values, r.Values)
			}
		}
	}
	return resources
}

// keepSelected drops what only came along: the other elements of a unit, and a round of periodic data.
func keepSelected(resources []report.Snapshot, samples []monitoring.Sample, command monitoring.Command) []report.Snapshot {
	selects := command.Selects()
	selected := map[string]bool{}
	for _, sample := range samples {
		for _, r := range sample.Records {
			for _, v := range r.Values {
				selected[r.Resource.String()+v.Element.Name] = selects(r.Path, r.Class, v.Element)
			}
		}
	}
	slices.SortStableFunc(resources, func(a, b report.Snapshot) int { return strings.Compare(string(a.Path), string(b.Path)) })
	return slices.DeleteFunc(resources, func(r report.Snapshot) bool {
		maps.DeleteFunc(r.Values, func(name string, _ json.RawMessage) bool { return !selected[r.GUID+name] })
		return len(r.Values) == 0
	})
}

func logsIn(samples []monitoring.Sample) []report.Record {
	logs := []report.Record{}
	for _, sample := range samples {
		for _, r := range report.RecordsOf(sample) {
			if r.Log != nil && r.Snapshot {
				logs = append(logs, r)
			}
		}
	}
	slices.SortStableFunc(logs, func(a, b report.Record) int { return a.Time.Compare(b.Time) })
	return logs
}

// completeTypes asks for the types that those in the samples use, and prints them all.
func (s *session) completeTypes(ctx context.Context, outcome *report.Outcome, samples []monitoring.Sample, timeout time.Duration) error {
	var all monitoring.TypeDefinitions
	addTypes(&all, samples)
	asked := slices.Clone(all.Identifiers)
	if len(asked) > 0 {
		// One agent that knows an application's type is enough.
		outcome.Answers = slices.DeleteFunc(outcome.Answers, func(a report.Answer) bool { return a.Error != "" })
	}
	for chunk := range slices.Chunk(slices.Clone(all.Required), 200) {
		_, more, err := s.call(ctx, monitoring.AskTypes(false, chunk...), timeout)
		if err != nil {
			return err
		}
		addTypes(&all, more)
	}
	outcome.Types = []report.TypeDefinition{}
	for i, id := range all.Identifiers {
		outcome.Types = append(outcome.Types, report.TypeDefinition{ID: hex.EncodeToString(id), Object: hex.EncodeToString(all.Objects[i])})
	}
	types := make([]*xtypes.Type, len(asked))
	var err error
	for i, id := range asked {
		types[i], err = all.Type(id)
		if err != nil {
			return fmt.Errorf("type %x: %w", id, err)
		}
	}
	if len(types) > 0 {
		outcome.IDL, err = idl.Print(types, idl.PrintOptions{})
	}
	return err
}

func addTypes(all *monitoring.TypeDefinitions, samples []monitoring.Sample) {
	has := func(list [][]byte, id []byte) bool {
		return slices.ContainsFunc(list, func(each []byte) bool { return slices.Equal(each, id) })
	}
	for _, sample := range samples {
		for _, r := range sample.Records {
			if r.Types == nil {
				continue
			}
			for i, id := range r.Types.Identifiers {
				if !has(all.Identifiers, id) {
					all.Identifiers = append(all.Identifiers, id)
					all.Objects = append(all.Objects, r.Types.Objects[i])
				}
			}
			for _, id := range r.Types.Required {
				if !has(all.Required, id) {
					all.Required = append(all.Required, id)
				}
			}
		}
	}
}
