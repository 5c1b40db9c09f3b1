package monitoring

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// administer answers one request.
func (s *Server) administer(ctx context.Context, request rpc.Request) (xtypes.Value, error) {
	label, in := request.Body.Union()
	op, known := s.admin.operations[label]
	if !known {
		return xtypes.Value{}, rpc.UnknownOperation
	}
	err := s.admit(op, request.Source)
	if err == nil {
		err = s.carryOut(ctx, op, in, request)
	}
	if s.config.OnRequest != nil {
		s.config.OnRequest(op, request.Source, err)
	}
	if s.config.Audit != nil {
		s.config.Audit(op, request.Source, request.Subject, err)
	}
	if err != nil && s.admin.exceptions[label] == 0 {
		return xtypes.Value{}, rpc.UnknownException
	}
	return s.admin.resultValue(label, err), nil
}

func (s *Server) admit(op Operation, from netip.AddrPort) error {
	switch {
	case !s.limiter.Allow():
		return &CommandError{codeOutOfResources, "too many requests: wait a second"}
	case s.config.Allow != nil:
		return withCode(codeIllegalOperation, s.config.Allow(op, from))
	}
	return nil
}

func (s *Server) carryOut(ctx context.Context, op Operation, in xtypes.Value, request rpc.Request) error {
	items := in.At(0).Items()
	if len(items) > maxSelectors {
		return &CommandError{codeOutOfResources, fmt.Sprintf("more than %d selectors", maxSelectors)}
	}
	switch op {
	case SetSubscriptionState, UpdateSubscriptionState:
		return s.subscribe(ctx, request.Writer.GUID.Prefix, items, op == SetSubscriptionState)
	case SetLoggingVerbosity:
		return s.setVerbosity(ctx, request.Writer.GUID.Prefix, items)
	default:
	}
	send, err := s.prepareAnswer(ctx, op, in)
	if err != nil {
		return err
	}
	var out *writers
	s.registry.View(func(Tree) { out = s.out })
	if op == RequestLoggingSnapshot {
		awaitReader(ctx, out.logging, request.Writer)
	} else {
		awaitReader(ctx, out.event, request.Writer)
	}
	send()
	out.awaitAcks(ctx)
	return nil
}

// prepareAnswer checks a request for a one-time copy, and returns what sends it.
func (s *Server) prepareAnswer(ctx context.Context, op Operation, in xtypes.Value) (func(), error) {
	items := in.At(0).Items()
	switch op {
	case RequestResourceRegistry:
		selectors, err := parseEach(items, func(v xtypes.Value) (PathSelector, error) { return ParsePathSelector(v.Text()) })
		return func() { s.sendRegistry(ctx, selectors) }, err
	case RequestElementSnapshot:
		selections, err := parseEach(items, parseSelector)
		return func() { s.sendValues(ctx, selections) }, err
	case RequestLoggingSnapshot:
		rules, err := parseEach(items, parseLevelRules)
		return func() { s.sendLogSnapshot(slices.Concat(rules...)) }, err
	default:
		body, err := s.typeDefinitions(ctx, items, in.At(1).Bool())
		return func() { s.registry.View(func(Tree) { s.sendUnowned(typeClassID, body) }) }, err
	}
}

// awaitReader gives discovery a moment to match the caller's reader, since the topics are volatile
// and its request may have overtaken the reader's announcement.
func awaitReader(ctx context.Context, w *writer, caller *discovery.EndpointData) {
	ctx, cancel := context.WithTimeout(ctx, 2*snapshotAckTimeout)
	defer cancel()
	for {
		readers := w.Matched()
		if slices.ContainsFunc(readers, func(r *discovery.EndpointData) bool { return r.GUID.Prefix == caller.GUID.Prefix }) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// subscribe replaces the subscriptions, or changes them (Monitoring 1.0, 7.7.3.1 and 7.7.3.2).
func (s *Server) subscribe(ctx context.Context, caller wire.GUIDPrefix, items []xtypes.Value, replace bool) error {
	rules, err := parseEach(items, parseRules)
	if err != nil {
		return err
	}
	return s.grant(ctx, caller, func(inForce wish) (wish, error) {
		before := *inForce.elements
		if replace {
			before = subscriptions{noneAtFirst: true}
		}
		next, err := before.with(slices.Concat(rules...))
		if next.picksEverything() {
			return wish{elements: everything}, err
		}
		return wish{elements: &next}, err
	})
}

// setVerbosity sets the level of each facility for the selected applications (Monitoring 1.0, 7.7.2.5 and 7.7.3.3).
func (s *Server) setVerbosity(ctx context.Context, caller wire.GUIDPrefix, items []xtypes.Value) error {
	rules, err := parseEach(items, parseLevelRules)
	if err != nil {
		return err
	}
	return s.grant(ctx, caller, func(inForce wish) (wish, error) {
		next, err := inForce.levels.with(slices.Concat(rules...))
		return wish{levels: &next}, err
	})
}

// grant changes what is sent for a caller.
func (s *Server) grant(ctx context.Context, caller wire.GUIDPrefix, ask func(inForce wish) (wish, error)) (err error) {
	asDefault := s.setsTheDefault(ctx, caller)
	s.registry.Update(func(tx *Tx) {
		s.listConsumers()
		err = s.audience.change(caller, asDefault, ask)
		s.reunite(tx)
	})
	return withCode(codeOutOfResources, err)
}

func parseSelector(v xtypes.Value) (*selection, error) {
	return parseSelection(v.At(0).Text(), texts(v.At(1)))
}

// parseRules reads a selector or a change set: a path, names to add, and perhaps names to remove
// (Monitoring 1.0, 7.7.2.3 and 7.7.2.4).
func parseRules(v xtypes.Value) (rules []rule, err error) {
	for member := 1; member <= 2; member++ {
		sel, err := parseSelection(v.At(0).Text(), texts(v.At(member)))
		if err != nil {
			return nil, err
		}
		if len(sel.names) > 0 {
			rules = append(rules, rule{sel, member == 1})
		}
	}
	return rules, nil
}

func parseLevelRules(v xtypes.Value) ([]levelRule, error) {
	path, err := ParsePathSelector(v.At(0).Text())
	if err != nil {
		return nil, err
	}
	if v.At(1).Len() > maxSelectors {
		return nil, errors.New("too many facilities")
	}
	var rules []levelRule
	for _, pair := range v.At(1).Items() {
		facility := Facility(pair.At(1).Uint())
		if !slices.Contains(facilities, facility) {
			return nil, fmt.Errorf("facility %d is not one of 1, 10, 22 and 23", facility)
		}
		rules = append(rules, levelRule{v.At(0).Text(), path, facility, Level(pair.At(0).Uint())})
	}
	return rules, nil
}

func parseEach[T any](items []xtypes.Value, parse func(xtypes.Value) (T, error)) ([]T, error) {
	parsed := make([]T, len(items))
	for i, item := range items {
		var err error
		parsed[i], err = parse(item)
		if err != nil {
			return nil, withCode(codeBadParameter, err)
		}
	}
	return parsed, nil
}

func texts(list xtypes.Value) []string {
	all := make([]string, list.Len())
	for i := range all {
		all[i] = list.At(i).Text()
	}
	return all
}
