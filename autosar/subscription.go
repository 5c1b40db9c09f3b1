package autosar

import (
	"fmt"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// State is that of a subscription.
type State string

// The states. As the protocol has it, a subscription that has ever been matched stays Subscribed.
const (
	NotSubscribed State = "not subscribed"
	Pending       State = "pending"
	Subscribed    State = "subscribed"
)

// Sample is a value of an event or a field.
type Sample = dds.Sample[xtypes.Value]

// Subscription receives an event, a trigger or the notifications of a field. Its
// handlers run one at a time, on a goroutine of its own.
type Subscription struct {
	consumer *Consumer
	element  *Element
	guard    guard
	reader   *dds.Reader[xtypes.Value]
	size     int
	since    time.Time
	wake     chan struct{}

	mu       sync.Mutex
	state    State
	cache    []Sample
	triggers int
	// source is the writer of the latest sample, and former the one before it.
	source, former wire.GUID
	unheard        bool
	told           State
	onReceive      func()
	onState        func(State)
}

// Subscribe starts to receive an element. The latest cacheSize samples wait to be
// taken. Triggers are only counted, so their cacheSize does not matter.
func (c *Consumer) Subscribe(element string, cacheSize int) (*Subscription, error) {
	e, err := c.service.Published(element)
	if err != nil {
		return nil, err
	}
	if e.Type == nil {
		cacheSize = triggerDepth
	}
	if cacheSize < 1 || cacheSize > MaxCacheSize {
		return nil, fmt.Errorf("a cache size of %d is not between 1 and %d", cacheSize, MaxCacheSize)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil, dds.ErrClosed
	} else if c.subscriptions[element] != nil {
		return nil, fmt.Errorf("%s is subscribed already", element)
	}
	s := &Subscription{
		consumer: c, element: e, guard: guard{c.runtime, c.at, element}, size: cacheSize, wake: make(chan struct{}, 1),
		since: time.Now(), state: Pending, told: Pending,
	}
	qos := placed(e.QoS, c.at)
	qos.History = discovery.History{Kind: discovery.KeepLast, Depth: int32(cacheSize)}
	s.reader, err = dds.NewReader(c.runtime.participant, c.service.topicOf(c.at, e), dds.ReaderConfig[xtypes.Value]{
		QoS: qos, Inline: true, OnSample: s.receive, OnMatch: s.onMatch, OnStatus: s.guard.onStatus, Screen: s.guard.screen,
		Filter: func(v xtypes.Value) bool { return v.At(0).Uint() == uint64(c.at.Instance) },
	})
	if err != nil {
		return nil, err
	}
	c.subscriptions[element] = s
	c.runtime.watch(s, true)
	go s.runHandlers()
	return s, nil
}

// State returns the state of the subscription to an element.
func (c *Consumer) State(element string) State {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.subscriptions[element]; s != nil {
		return s.State()
	}
	return NotSubscribed
}

func (r *Runtime) watch(s *Subscription, on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.watchers[s] = struct{}{}
	if !on {
		delete(r.watchers, s)
	}
}

// update changes the subscription, and lets its handlers know.
func (s *Subscription) update(change func()) {
	s.mu.Lock()
	change()
	s.mu.Unlock()
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *Subscription) onMatch(m dds.Match) {
	s.update(func() {
		if m.Matched && s.state == Pending {
			s.state = Subscribed
		}
	})
}

func (s *Subscription) isFedBy(writer wire.GUID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.source == writer
}

func (s *Subscription) receive(sample Sample) {
	if !sample.Valid {
		return
	}
	s.update(func() {
		// A new writer may be the provider after a restart. That the old one goes on shows that it is not.
		if writer := sample.Writer.GUID; writer != s.source {
			if writer == s.former {
				s.guard.report(Insertion, sample.Writer, 1)
			}
			s.former = s.source
			s.source = writer
		}
		s.unheard = true
		if s.isLate(&sample) {
			s.guard.report(Delay, sample.Writer, 1)
		}
		if s.element.Type == nil {
			s.triggers++
			return
		}
		if len(s.cache) == s.size {
			s.cache[0], s.cache = Sample{}, s.cache[1:]
		}
		sample.Value = sample.Value.At(1)
		s.cache = append(s.cache, sample)
	})
}

// isLate reports whether a sample has overrun its latency budget. What was written
// before the subscription is history, and not late.
func (s *Subscription) isLate(sample *Sample) bool {
	budget := s.element.QoS.LatencyBudget
	return budget > 0 && sample.SourceTime.After(s.since) && sample.ReceptionTime.Sub(sample.SourceTime) > budget
}

func (s *Subscription) runHandlers() {
	for {
		select {
		case <-s.wake:
		case <-s.guard.runtime.done:
			return
		}
		s.mu.Lock()
		state := s.state
		onState := s.onState
		onReceive := s.onReceive
		changed := onState != nil && s.told != state
		received := onReceive != nil && s.unheard
		s.unheard = s.unheard && !received
		if changed {
			s.told = state
		}
		s.mu.Unlock()
		if changed {
			onState(state)
		}
		if state == NotSubscribed {
			return
		}
		if received {
			onReceive()
		}
	}
}

// OnReceive sets the handler that is called when there is something to take. Nil removes it.
func (s *Subscription) OnReceive(handler func()) { s.update(func() { s.onReceive = handler }) }

// OnState sets the handler that is told of a change of state, also of one that no handler
// has been told yet. Nil removes it.
func (s *Subscription) OnState(handler func(State)) { s.update(func() { s.onState = handler }) }

// State returns the state.
func (s *Subscription) State() State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// Take empties the cache, and returns what it held, oldest first.
func (s *Subscription) Take() (samples []Sample) {
	s.mu.Lock()
	defer s.mu.Unlock()
	samples = s.cache
	s.cache = nil
	s.unheard = s.triggers > 0
	return samples
}

// TakeTriggers returns how often a trigger has fired since the last call.
func (s *Subscription) TakeTriggers() (count int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	count = s.triggers
	s.triggers = 0
	s.unheard = len(s.cache) > 0
	return count
}

// FreeSlots returns how many more samples the cache holds before it gives up its oldest.
func (s *Subscription) FreeSlots() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size - len(s.cache)
}

// Close unsubscribes, which deletes the reader and what it has not handed over.
func (s *Subscription) Close() error {
	c := s.consumer
	c.mu.Lock()
	if c.subscriptions[s.element.Name] == s {
		delete(c.subscriptions, s.element.Name)
	}
	c.mu.Unlock()
	c.runtime.watch(s, false)
	err := s.reader.Close()
	s.update(func() {
		s.state = NotSubscribed
		s.cache = nil
		s.triggers = 0
	})
	return err
}
