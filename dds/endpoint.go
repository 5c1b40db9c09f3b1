package dds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// endpoint is what writers and readers have in common.
type endpoint struct {
	owner *Participant
	data  *discovery.EndpointData
	typ   *xtypes.Type
	role  role
	// guid is that of data, for callers with no lock.
	guid     atomic.Pointer[wire.GUID]
	onMatch  func(Match)
	onStatus func(Status)

	closed bool
	held   bool
	// writerTypes says that a reader matches a writer only once it has fetched its type.
	writerTypes bool
	matched     map[wire.GUID]*discovery.EndpointData
	changed     signal

	typeAnnouncement
}

// role is how a writer and a reader differ. All but linger run under the lock.
type role interface {
	// connect also takes a change to an endpoint that is connected.
	connect(remote *discovery.EndpointData)
	disconnect(remote wire.GUID)
	// confirmedBy reports whether the other side is known to have made a match too.
	confirmedBy(remote wire.GUID) bool
	linger(ctx context.Context)
	release()
}

// describe prepares an endpoint that is not yet part of its participant.
func (e *endpoint) describe(p *Participant, topic *Topic, name string, qos *discovery.QoS, writer bool) error {
	chosen, err := chooseQoS(qos, topic, writer)
	if len(chosen.UserData) == 0 {
		chosen.UserData = slices.Clone(p.config.EndpointUserData)
	}
	e.owner = p
	e.typ = cmp.Or(topic.Announced, topic.Type)
	e.matched = map[wire.GUID]*discovery.EndpointData{}
	e.data = &discovery.EndpointData{
		Writer: writer, Topic: topic.Name, TypeName: topic.TypeName, Name: name, QoS: chosen,
		TypeInformation: slices.Clone(topic.TypeInformation),
	}
	e.data.GUID.Entity[3] = entityKind(writer, topic.Keyed)
	return err
}

func entityKind(writer, keyed bool) byte {
	switch {
	case writer && keyed:
		return wire.KindWriterWithKey
	case writer:
		return wire.KindWriterNoKey
	case keyed:
		return wire.KindReaderWithKey
	}
	return wire.KindReaderNoKey
}

// join gives the endpoint its GUID, calls prepare, and enables it unless it is held.
func (e *endpoint) join(prepare func()) error {
	p := e.owner
	objects := e.describeType()
	p.lock()
	defer p.unlock()
	return e.enter(objects, prepare)
}

// enter is the part of join that needs the lock.
func (e *endpoint) enter(objects []xtypes.TypeObject, prepare func()) error {
	p := e.owner
	if p.closed {
		return ErrClosed
	}
	if p.lastKey == maxEntityKey {
		return errors.New("the participant has used up its entity ids")
	}
	if err := p.engine.Permit(e.data); err != nil {
		return err
	}
	p.lastKey++
	e.data.GUID = wire.GUID{Prefix: p.stack.Prefix(), Entity: wire.NewEntityID(p.lastKey, e.data.GUID.Entity.Kind())}
	e.guid.Store(&e.data.GUID)
	if p.engine.ServeTypes(objects) != nil {
		p.stack.Stats.OverLimit++
		e.data.TypeInformation = nil
		e.forms = [2]typeForm{}
	}
	prepare()
	p.topics[e.data.Topic] = append(p.topics[e.data.Topic], e)
	if e.held {
		return nil
	}
	err := e.enable()
	if err != nil {
		e.shut()
	}
	return err
}

// enable announces the endpoint, and makes the first matches.
func (e *endpoint) enable() error {
	if err := e.announce(); err != nil {
		return fmt.Errorf("topic %q: a name or a policy is too long to announce: %w", e.data.Topic, err)
	}
	e.held = false
	for _, other := range e.owner.topics[e.data.Topic] {
		if !other.held {
			e.consider(other.data)
			other.consider(e.data)
		}
	}
	for remote := range e.owner.engine.Endpoints(e.data.Topic) {
		e.consider(remote)
	}
	return nil
}

// Enable announces an endpoint that was made with Hold.
func (e *endpoint) Enable() error {
	err := ErrClosed
	e.owner.do(func() {
		if e.closed {
			return
		}
		err = nil
		if e.held {
			err = e.enable()
		}
	})
	return err
}

// GUID returns the endpoint's identity in the domain.
// A writer's changes with [Writer.SetType].
func (e *endpoint) GUID() wire.GUID { return *e.guid.Load() }

// Matched returns the endpoints that this one is matched with, in the order of their GUIDs.
func (e *endpoint) Matched() (list []*discovery.EndpointData) {
	e.owner.mu.Lock()
	defer e.owner.mu.Unlock()
	for _, remote := range e.matched {
		list = append(list, remote)
	}
	slices.SortFunc(list, func(a, b *discovery.EndpointData) int { return compareGUIDs(a.GUID, b.GUID) })
	return list
}

// MatchedCount returns how many endpoints this one is matched with.
func (e *endpoint) MatchedCount() int {
	e.owner.mu.Lock()
	defer e.owner.mu.Unlock()
	return len(e.matched)
}

// WaitForMatch waits until the endpoint has n matches. A reliable match counts
// once the other side has shown that it made the match too.
func (e *endpoint) WaitForMatch(ctx context.Context, n int) error {
	return e.waitUntil(ctx, func() bool { return e.confirmed() >= n })
}

// WaitForMatchIn waits until the endpoint has matches in one participant, and all of those count.
func (e *endpoint) WaitForMatchIn(ctx context.Context, participant wire.GUIDPrefix) error {
	return e.waitUntil(ctx, func() (found bool) {
		for remote := range e.matched {
			if remote.Prefix == participant {
				found = e.confirmedBy(remote)
				if !found {
					break
				}
			}
		}
		return found
	})
}

func (e *endpoint) confirmed() (count int) {
	for remote := range e.matched {
		if e.confirmedBy(remote) {
			count++
		}
	}
	return count
}

func (e *endpoint) confirmedBy(remote wire.GUID) bool {
	return e.role.confirmedBy(remote) && e.owner.engine.Linked(e.data.GUID, remote)
}

func (e *endpoint) keyed() bool { return e.data.GUID.Entity.IsKeyed() }

func (e *endpoint) waitUntil(ctx context.Context, done func() bool) error {
	e.owner.lock()
	defer e.owner.unlock()
	for !e.closed {
		if done() {
			return nil
		}
		if err := e.owner.await(ctx, &e.changed); err != nil {
			return err
		}
	}
	return ErrClosed
}

// Close removes the endpoint from the domain. A writer first gives its readers
// a moment to acknowledge what was written.
func (e *endpoint) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), linger)
	defer cancel()
	e.role.linger(ctx)
	e.owner.do(func() {
		if !e.closed {
			e.leave()
		}
	})
	return nil
}

func (e *endpoint) leave() {
	p := e.owner
	e.shut()
	p.stack.Flush() // the last samples and acknowledgements go first
	if !e.held {
		p.engine.Withdraw(e.data)
	}
	for _, other := range p.topics[e.data.Topic] {
		other.forget(e.data)
	}
}

func (e *endpoint) shut() {
	p := e.owner
	topic := e.data.Topic
	e.closed = true
	e.role.release()
	e.rejection.Stop()
	clear(e.matched)
	e.changed.broadcast()
	p.topics[topic] = slices.DeleteFunc(p.topics[topic], func(other *endpoint) bool { return other == e })
	if len(p.topics[topic]) == 0 {
		delete(p.topics, topic)
	}
}

func (e *endpoint) reportStatus(s Status) {
	if e.onStatus != nil {
		e.owner.report(func() { e.onStatus(s) })
	}
}
