package autosar

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Consumer uses one instance of a service. It is safe for concurrent use.
type Consumer struct {
	runtime *Runtime
	service *Service
	at      ara.Address
	// methods has a route for each method, and accessors for each getter and setter.
	methods, accessors map[string]route

	mu            sync.Mutex
	closed        bool
	clients       []io.Closer
	subscriptions map[string]*Subscription
}

type route struct {
	*link
	*operation
	label int64
}

// A link is a pair of call topics.
type link struct {
	client *rpc.Client
	// checked is one more than the runtime's epoch when the provider was last known to be matched.
	checked atomic.Uint64
}

// Offer returns what a provider of this description would announce. It is for a
// consumer that is configured with its instance, and does not wait to find it.
func (s *Service) Offer(instance uint16) Offer {
	return Offer{Interface: s.Interface, Instance: instance, Version: s.Version, Mechanism: s.Mechanism}
}

// Consume returns a consumer of an offer. The offer's version and mechanism, not the
// service's, decide the names of the topics.
func (r *Runtime) Consume(s *Service, offer Offer) (*Consumer, error) {
	if !s.Accepts(offer) {
		return nil, fmt.Errorf("%s %v cannot serve a consumer of %s %v", offer.Interface, offer.Version, s.Interface, s.Version)
	}
	if offer.Unversioned {
		offer.Version = s.Version
	}
	s = s.forInstance(offer.Instance)
	c := &Consumer{
		runtime: r, service: s, methods: map[string]route{}, accessors: map[string]route{}, subscriptions: map[string]*Subscription{},
		at: ara.Address{Interface: s.Interface, Instance: offer.Instance, Version: offer.Version, Mechanism: offer.Mechanism},
	}
	for _, group := range s.callGroups() {
		client, err := rpc.NewClient(r.participant, r.callService(s, c.at, &group))
		if err != nil {
			return nil, errors.Join(err, c.Close())
		}
		c.clients = append(c.clients, client)
		l := &link{client: client}
		for i, op := range group.operations {
			routes := c.methods
			if op.field != nil {
				routes = c.accessors
			}
			routes[op.name] = route{l, &group.operations[i], int64(rpc.Hash(op.name))}
		}
	}
	return c, nil
}

// reach waits until a request would get to the provider. Where instances share their
// topics, a match with another one does not show that.
func (c *Consumer) reach(ctx context.Context, l *link) error {
	for {
		epoch := c.runtime.epoch.Load() + 1
		if l.checked.Load() == epoch {
			return nil
		}
		offers, changed := c.runtime.offers()
		at := slices.IndexFunc(offers, func(o Offer) bool { return c.service.Accepts(o) && o.Instance == c.at.Instance })
		attempt, cancel := context.WithCancel(ctx)
		go func() {
			select {
			case <-changed:
				cancel()
			case <-attempt.Done():
			}
		}()
		var err error
		if at < 0 || c.at.Mechanism != InstanceID {
			err = l.client.WaitForServer(attempt)
		} else {
			err = l.client.WaitForServerIn(attempt, offers[at].Provider)
		}
		cancel()
		if err == nil {
			l.checked.Store(epoch)
			return nil
		} else if ctx.Err() != nil || errors.Is(err, dds.ErrClosed) {
			return fmt.Errorf("no provider of %s %d has matched the call topics: %w", c.at.Interface, c.at.Instance, err)
		}
	}
}

func (c *Consumer) invoke(ctx context.Context, r route, in []xtypes.Value) ([]xtypes.Value, error) {
	if err := c.reach(ctx, r.link); err != nil {
		return nil, err
	}
	body, err := r.client.Call(ctx, xtypes.Union(r.label, xtypes.List(in...)))
	if err != nil {
		return nil, err
	}
	label, result := body.Union()
	outcome, out := result.Union()
	switch {
	case label != r.label:
		return nil, rpc.UnknownOperation
	case outcome == resultOK:
		return exactly(len(r.out), out), nil
	case r.method == nil:
		return nil, rpc.UnknownException
	}
	failure := Error{Domain: out.At(0).Uint(), Code: int32(out.At(1).Int())}
	if at := slices.IndexFunc(r.method.Errors, func(e Error) bool { return e.Is(failure) }); at >= 0 {
		failure = r.method.Errors[at]
	}
	return nil, failure
}

// Call calls a method with its in arguments, and returns its out arguments or an [Error].
// It waits for the provider and then for the reply, until ctx ends. The protocol has no way
// to tell the provider of that, so a reply that comes later is discarded.
func (c *Consumer) Call(ctx context.Context, method string, in ...xtypes.Value) ([]xtypes.Value, error) {
	r, known := c.methods[method]
	if !known {
		_, err := c.service.Method(method)
		return nil, err
	}
	if len(in) != len(r.in) {
		return nil, fmt.Errorf("method %s takes %d in arguments, not %d", method, len(r.in), len(in))
	}
	return c.invoke(ctx, r, in)
}

// Get returns the value of a field.
func (c *Consumer) Get(ctx context.Context, field string) (xtypes.Value, error) {
	return c.access(ctx, "Get", "getter", field)
}

// Set asks for a value of a field, and returns the one that it took.
func (c *Consumer) Set(ctx context.Context, field string, value xtypes.Value) (xtypes.Value, error) {
	return c.access(ctx, "Set", "setter", field, value)
}

func (c *Consumer) access(ctx context.Context, verb, part, field string, in ...xtypes.Value) (xtypes.Value, error) {
	if _, err := c.service.Field(field); err != nil {
		return xtypes.Value{}, err
	}
	r, known := c.accessors[verb+field]
	if !known {
		return xtypes.Value{}, fmt.Errorf("field %s has no %s", field, part)
	}
	out, err := c.invoke(ctx, r, in)
	return xtypes.List(out...).At(0), err
}

// Close ends the consumer's calls and subscriptions.
func (c *Consumer) Close() error {
	c.mu.Lock()
	endpoints := c.clients
	for _, s := range c.subscriptions {
		endpoints = append(endpoints, s)
	}
	c.clients = nil
	c.closed = true
	c.mu.Unlock()
	return closeAll(endpoints)
}
