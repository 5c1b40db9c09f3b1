package autosar

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// callService describes the topics of a group of calls, for either side.
func (r *Runtime) callService(s *Service, at ara.Address, group *callGroup) rpc.Service {
	request, reply := s.callTypes(group.name, group.operations)
	g := guard{r, at, strings.ToLower(group.name) + "s"}
	return rpc.Service{
		Request: newTopic(at.Topic(group.topics.Request), request), Reply: newTopic(at.Topic(group.topics.Reply), reply),
		Instance: strconv.Itoa(int(at.Instance)), QoS: placed(s.CallQoS, at), Screen: g.screen, OnStatus: g.onStatus,
	}
}

func (p *Provider) openServers() error {
	for _, group := range p.service.callGroups() {
		operations := map[int64]*operation{}
		for i, op := range group.operations {
			operations[int64(rpc.Hash(op.name))] = &group.operations[i]
		}
		var server *rpc.Server
		created := make(chan struct{})
		handler := func(ctx context.Context, request rpc.Request) (xtypes.Value, error) {
			return p.process(ctx, operations, request.Body)
		}
		service := p.runtime.callService(p.service, p.at, &group)
		service.Concurrency = p.config.Concurrency
		service.Inline = p.config.Inline
		if p.config.Polled {
			service.Concurrency = 1
			handler = func(_ context.Context, request rpc.Request) (xtypes.Value, error) {
				return xtypes.Value{}, p.postpone(func(ctx context.Context) {
					body, err := p.process(ctx, operations, request.Body)
					<-created
					server.Reply(&request, body, err)
				})
			}
		}
		server, err := rpc.NewServer(p.runtime.participant, service, handler)
		if err != nil {
			return err
		}
		close(created)
		p.endpoints = append(p.endpoints, server)
	}
	return nil
}

func (p *Provider) postpone(call func(context.Context)) error {
	select {
	case p.polled <- call:
		return rpc.ErrNoReply
	default:
		return rpc.OutOfResources
	}
}

// ProcessNext runs, for a provider that is Polled, the oldest call that waits, on the
// caller's goroutine and with its context. It reports whether there was one.
func (p *Provider) ProcessNext(ctx context.Context) bool {
	select {
	case call := <-p.polled:
		call(ctx)
		return true
	default:
		return false
	}
}

func (p *Provider) process(ctx context.Context, operations map[int64]*operation, body xtypes.Value) (xtypes.Value, error) {
	label, in := body.Union()
	op := operations[label]
	if op == nil {
		return xtypes.Value{}, rpc.UnknownOperation
	}
	if op.field != nil {
		value, err := p.access(ctx, op, in.At(0))
		return xtypes.Union(label, xtypes.Union(resultOK, xtypes.List(value))), err
	}
	out, err := p.config.Methods[op.name](ctx, exactly(len(op.in), in))
	if err == nil {
		if len(out) != len(op.out) {
			return xtypes.Value{}, rpc.UnknownException
		}
		return xtypes.Union(label, xtypes.Union(resultOK, xtypes.List(out...))), nil
	}
	if failure, ok := errors.AsType[Error](err); ok {
		return xtypes.Union(label, xtypes.Union(resultError, xtypes.List(xtypes.Uint(failure.Domain), xtypes.Int(int64(failure.Code))))), nil
	}
	return xtypes.Value{}, err
}

// exactly returns n arguments: with no dummy, and with those that an older peer left out.
func exactly(n int, arguments xtypes.Value) []xtypes.Value {
	items := arguments.Items()
	if len(items) < n {
		return append(items, make([]xtypes.Value, n-len(items))...)
	}
	return items[:n]
}

func (p *Provider) access(ctx context.Context, op *operation, value xtypes.Value) (_ xtypes.Value, err error) {
	name := op.field.Name
	if len(op.in) == 0 {
		if get := p.config.Getters[name]; get != nil {
			return get(ctx)
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.fields[name].value, nil
	}
	if set := p.config.Setters[name]; set != nil {
		value, err = set(ctx, value)
		if err != nil {
			return value, err
		}
	}
	return value, p.Update(name, value)
}
