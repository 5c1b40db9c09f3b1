package autosar

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ProviderConfig is what a program brings to an instance. Each map goes by the name of an element.
type ProviderConfig struct {
	// Methods needs a handler for each method. It gets the in arguments, and returns the out
	// arguments or an [Error]. Any other error reaches the caller as an exception of package rpc.
	Methods map[string]func(ctx context.Context, in []xtypes.Value) ([]xtypes.Value, error)
	// Initial has the first values of fields. One that is left out starts as its type's default.
	Initial map[string]xtypes.Value
	// Getters answer in place of a field's latest value.
	Getters map[string]func(ctx context.Context) (xtypes.Value, error)
	// Setters turn the value that a consumer asks for into the one that the field takes.
	Setters map[string]func(ctx context.Context, asked xtypes.Value) (xtypes.Value, error)

	// Polled keeps calls waiting for [Provider.ProcessNext]. Otherwise each is processed as it
	// comes: one at a time, or up to Concurrency at once.
	Polled      bool
	Concurrency int
	// Inline processes calls on the goroutine that reads the network, which saves a
	// wake-up. Handlers must then not block.
	Inline bool
}

// Provider is an offered instance. It is safe for concurrent use.
type Provider struct {
	runtime   *Runtime
	service   *Service
	at        ara.Address
	config    ProviderConfig
	writers   map[string]*dds.Writer[xtypes.Value]
	endpoints []io.Closer
	polled    chan func(context.Context)
	stop      func() error

	// mu keeps the order of a field's notifications that of its values.
	mu     sync.Mutex
	fields map[string]*fieldState
}

type fieldState struct {
	value xtypes.Value
	codec *xtypes.Codec[xtypes.Value]
}

// Offer creates the endpoints of an instance, and then announces it.
func (r *Runtime) Offer(s *Service, instance uint16, config ProviderConfig) (*Provider, error) {
	s = s.forInstance(instance)
	p := &Provider{
		runtime: r, service: s, config: config, writers: map[string]*dds.Writer[xtypes.Value]{}, fields: map[string]*fieldState{},
		at: addressOf(s, instance),
	}
	p.stop = sync.OnceValue(func() error { return errors.Join(r.withdraw(p), closeAll(p.endpoints)) })
	if config.Polled {
		p.polled = make(chan func(context.Context), maxPolledCalls)
	}
	r.announcing.Lock()
	defer r.announcing.Unlock()
	announce := func() error { return r.announce(p) }
	for _, step := range []func() error{func() error { return r.checkNew(p.at) }, p.check, p.openWriters, p.openFields, p.openServers, announce} {
		if err := step(); err != nil {
			return nil, errors.Join(err, closeAll(p.endpoints))
		}
	}
	return p, nil
}

func addressOf(s *Service, instance uint16) ara.Address {
	return ara.Address{Interface: s.Interface, Instance: instance, Version: s.Version, Mechanism: s.Mechanism, HasInstance: true, HasVersion: true}
}

func closeAll(endpoints []io.Closer) (err error) {
	for _, e := range endpoints {
		err = errors.Join(err, e.Close())
	}
	return err
}

func checkNames[V, E any](given map[string]V, find func(string) (E, error)) error {
	for name := range given {
		if _, err := find(name); err != nil {
			return err
		}
	}
	return nil
}

func (p *Provider) check() error {
	s := p.service
	c := &p.config
	if s.Discovery == ByUserData && s.Mechanism != Partition {
		return fmt.Errorf("%s: USER_DATA can announce only the partition mechanism, not %v", s.Interface, s.Mechanism)
	}
	err := errors.Join(checkNames(c.Methods, s.Method), checkNames(c.Initial, s.Field), checkNames(c.Getters, s.Field), checkNames(c.Setters, s.Field))
	for _, m := range s.Methods {
		if err == nil && c.Methods[m.Name] == nil {
			err = fmt.Errorf("method %s of %s has no handler", m.Name, s.Interface)
		}
	}
	return err
}

func (p *Provider) openWriters() error {
	for _, e := range p.service.published() {
		config := dds.WriterConfig{QoS: placed(e.QoS, p.at), OnStatus: guard{p.runtime, p.at, e.Name}.onStatus}
		w, err := dds.NewWriter[xtypes.Value](p.runtime.participant, p.service.topicOf(p.at, &e), config)
		if err != nil {
			return err
		}
		p.writers[e.Name] = w
		p.endpoints = append(p.endpoints, w)
	}
	return nil
}

func (p *Provider) openFields() error {
	for _, f := range p.service.Fields {
		codec, err := xtypes.NewCodec(xtypes.StructOf(f.Name, xtypes.Final, xtypes.Member{Name: "data", Type: f.Type}))
		if err != nil {
			return err
		}
		p.fields[f.Name] = &fieldState{codec: codec}
		if err := p.Update(f.Name, p.config.Initial[f.Name]); err != nil {
			return err
		}
	}
	return nil
}

func (p *Provider) publish(name string, data ...xtypes.Value) error {
	err := p.writers[name].Write(xtypes.List(append([]xtypes.Value{xtypes.Uint(uint64(p.at.Instance))}, data...)...))
	if errors.Is(err, dds.ErrTimeout) {
		guard{p.runtime, p.at, name}.report(BlockedAccess, nil, 1)
	}
	return err
}

// Send publishes a sample of an event.
func (p *Provider) Send(event string, value xtypes.Value) error {
	if _, err := p.service.element("event", event, p.service.Events); err != nil {
		return err
	}
	return p.publish(event, value)
}

// Fire publishes a trigger.
func (p *Provider) Fire(trigger string) error {
	if _, err := p.service.element("trigger", trigger, p.service.Triggers); err != nil {
		return err
	}
	return p.publish(trigger)
}

// Update gives a field a value, which must not be changed afterwards, and notifies its subscribers.
func (p *Provider) Update(field string, value xtypes.Value) error {
	f, err := p.service.Field(field)
	if err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	state := p.fields[field]
	if f.Notifier {
		err = p.publish(field, value)
	} else {
		_, err = state.codec.Encode(nil, new(xtypes.List(value)), cdr.XCDR2)
	}
	if err == nil {
		state.value = value
	}
	return err
}

// WaitForSubscribers waits until an event, a trigger or a notifier has n readers. Unless it is
// durable, what is published before then does not reach them.
func (p *Provider) WaitForSubscribers(ctx context.Context, element string, n int) error {
	if _, err := p.service.Published(element); err != nil {
		return err
	}
	return p.writers[element].WaitForMatch(ctx, n)
}

// Stop withdraws the offer and removes the instance's endpoints.
func (p *Provider) Stop() error { return p.stop() }
