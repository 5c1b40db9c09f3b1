package capture

import (
	"maps"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Calls pairs the requests of AUTOSAR services with their replies. It is safe for concurrent use.
type Calls struct {
	mu      sync.Mutex
	writers map[wire.GUID]callWriter
	pending map[callID]pendingCall
	totals  map[totalKey]*callTotal
	changed bool
	drops   uint64
}

type callWriter struct {
	service           fact.ServiceKey
	replies, ofFields bool
}

type callID struct {
	wire.SampleIdentity
	ofFields bool
}

// A pendingCall is a request or, with no total, a reply that capture saw first.
type pendingCall struct {
	at     time.Time
	total  *callTotal
	failed bool
}

type totalKey struct {
	service   fact.ServiceKey
	operation ara.Operation
}

type callTotal struct {
	fact.Calls
	last time.Time
}

// PairCalls adds to a handler that has Event, Wants and Sample, and returns what it then feeds.
func PairCalls(h *Handler) *Calls {
	c := &Calls{writers: map[wire.GUID]callWriter{}, pending: map[callID]pendingCall{}, totals: map[totalKey]*callTotal{}}
	before := *h
	h.Event = func(event discovery.Event) {
		c.observe(event)
		before.Event(event)
	}
	h.Wants = func(e *discovery.EndpointData) bool { _, carries := callWriterOf(e); return carries || before.Wants(e) }
	h.Sample = func(e *discovery.EndpointData, s *fact.Sample) {
		if !c.take(s) {
			before.Sample(e, s)
		}
	}
	return c
}

func callWriterOf(e *discovery.EndpointData) (callWriter, bool) {
	at, _, ok := ara.Locate(e.Topic, e.QoS.Partitions)
	kind := ara.KindOf(e.TypeName)
	return callWriter{fact.ServiceKey{Address: at}, kind == ara.Replies, ara.IsOfFields(e.TypeName)}, ok && e.Writer && kind.IsCall()
}

func (c *Calls) observe(event discovery.Event) {
	if event.Endpoint == nil {
		return
	}
	w, carries := callWriterOf(event.Endpoint)
	if !carries {
		return
	}
	w.service.Domain, w.service.Tag = event.Participant.Domain, event.Participant.DomainTag
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writers[event.Endpoint.GUID] = w
	if event.Kind == discovery.EndpointGone {
		delete(c.writers, event.Endpoint.GUID)
	}
}

// take reports whether a sample is on a call topic.
func (c *Calls) take(s *fact.Sample) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	w, known := c.writers[s.Writer]
	if !known || s.KeyOnly {
		return known
	}
	if w.replies {
		if reply, ok := ara.PeekReply(s.Payload); ok {
			c.pair(callID{reply.ID, w.ofFields}, pendingCall{at: s.Time, failed: reply.Failed})
		}
	} else if request, ok := ara.PeekRequest(s.Payload); ok {
		if instance, named := ara.ParseInstance(request.Instance); named && !w.service.HasInstance {
			w.service.Instance, w.service.HasInstance = instance, true
		}
		if total := c.totalOf(totalKey{w.service, ara.Operation{OfField: w.ofFields, Hash: request.Operation}}); total != nil {
			total.Requests++
			total.last = s.Time
			c.changed = true
			c.pair(callID{request.ID, w.ofFields}, pendingCall{at: s.Time, total: total})
		}
	}
	return true
}

func (c *Calls) totalOf(key totalKey) *callTotal {
	total := c.totals[key]
	if total == nil && len(c.totals) >= maxOperations {
		c.drops++
	} else if total == nil {
		total = &callTotal{Calls: fact.Calls{Service: key.service, Operation: key.operation}}
		c.totals[key] = total
	}
	return total
}

// pair takes one half of a call.
func (c *Calls) pair(id callID, half pendingCall) {
	other, waits := c.pending[id]
	request := other
	reply := half
	if half.total != nil {
		request = half
		reply = other
	}
	latency := reply.at.Sub(request.at)
	switch {
	case !waits && len(c.pending) >= maxPendingCalls:
		c.drops++
	case !waits || request.total == nil || reply.total != nil || latency < -duplicateWindow:
		c.pending[id] = half // also for a client that uses an id again
	case latency <= callTimeout:
		delete(c.pending, id)
		t := request.total
		t.Answered++
		t.Latency += max(latency, 0)
		t.LongestLatency = max(t.LongestLatency, latency)
		c.changed = true
		if reply.failed {
			t.Errors++
		}
	}
}

// Count gives up on the calls that have waited too long by the time of some traffic. It returns the
// totals of every operation, or nil if none has changed, and how much a limit has kept out.
func (c *Calls) Count(traffic *fact.Traffic) (totals []fact.Calls, drops uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, call := range c.pending {
		if traffic.Time.Sub(call.at) <= callTimeout {
			continue
		}
		// Where capture has dropped packets since, the reply may have been one of them.
		delete(c.pending, id)
		if call.total != nil && traffic.LastDrop.Before(call.at) {
			call.total.Unanswered++
			c.changed = true
		}
	}
	if len(c.totals) >= maxOperations {
		maps.DeleteFunc(c.totals, func(_ totalKey, t *callTotal) bool { return traffic.Time.Sub(t.last) > keepSilent })
	}
	if c.changed {
		for _, t := range c.totals {
			totals = append(totals, t.Calls)
		}
	}
	c.changed = false
	return totals, c.drops
}
