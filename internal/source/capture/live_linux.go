package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	// idleWake is how often leases are checked when no packet comes.
	idleWake = time.Second
	// rest is how long a large ring is left to fill, so that heavy traffic costs few wake-ups.
	rest = 10 * time.Millisecond
	// The ring is to hold the traffic of a stall, as measured over a window.
	stall, trafficWindow = 2 * time.Second, time.Second / 4
	// shrinkAfter is how long traffic must be lighter before the ring is smaller again.
	shrinkAfter = time.Minute
	// overlap is the time for which both rings are read at a change. Each stamps a
	// packet by itself, so a sharp line could lose one; duplicates are noticed.
	overlap = 2 * time.Millisecond
	// clockStep is the least jump of the clock that is taken for one.
	clockStep = time.Second
	// dropMemory is how long a drop shows in the source's health.
	dropMemory = time.Minute
)

// Live is a running capture.
type Live struct {
	options Options
	done    sync.WaitGroup

	mu      sync.Mutex
	engine  *engine
	devices devices
	frame   frame
	visit   func(*frame)
	// successor is a ring of another size, which takes over once ring has caught up.
	ring, successor *ring
	resizing        bool
	// windowBytes were read since windowStart.
	windowBytes int
	windowStart time.Time
	// wanted is the size that the traffic last called for at wantedAt.
	wanted    int
	wantedAt  time.Time
	lastDrain time.Time
	failure   error
	closed    bool
}

// Listen starts to capture. The result is nil unless the health says that it works.
func Listen(options Options, handler Handler) (*Live, fact.Health) {
	r, err := openRing(cmp.Or(options.RingBytes, smallRing), 0)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fact.Health{State: fact.Denied, Detail: "needs CAP_NET_RAW"}
	} else if err != nil {
		return nil, fact.Health{State: fact.Failed, Detail: err.Error()}
	}
	l := &Live{options: options, ring: r, lastDrain: time.Now(), devices: devices{wanted: options.Interfaces}}
	l.engine = newEngine(handler, l.devices.name)
	l.visit = l.count
	l.engine.forgets = true
	l.engine.advance(r.opened)
	r.opened = 0
	l.tendDevices(l.lastDrain)
	health := l.health()
	l.done.Go(l.run)
	return l, health
}

// Traffic returns what has changed since the last call. Its Time is that up to
// which packets have been counted, a fraction of a second ago.
func (l *Live) Traffic() *fact.Traffic {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.closed {
		l.drain()
	}
	t := l.engine.snapshot()
	t.Health = l.health()
	return t
}

// Endpoints returns those that a participant has announced, and not deleted.
func (l *Live) Endpoints(prefix wire.GUIDPrefix) (list []*discovery.EndpointData) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if p := l.engine.participants[prefix]; p != nil {
		for _, found := range p.endpoints {
			if found.data != nil && found.ended == 0 {
				list = append(list, found.data)
			}
		}
	}
	return list
}

// Close stops the capture. No handler is called after it has returned.
func (l *Live) Close() {
	l.mu.Lock()
	closed := l.closed
	l.closed = true
	l.ring.poller.Close()
	l.mu.Unlock()
	if closed {
		return
	}
	l.done.Wait()
	l.ring.close()
	if l.successor != nil {
		l.successor.close()
	}
}

func (l *Live) health() fact.Health {
	e := l.engine
	h := fact.Health{State: fact.Partial, Drops: e.drops}
	switch {
	case l.failure != nil:
		h.State = fact.Failed
		h.Detail = l.failure.Error()
	case l.devices.problem != "":
		h.Detail = l.devices.problem
		h.Impaired = true
	case e.drops > 0 && e.now.since(e.lastDrop) < dropMemory:
		h.Detail = fmt.Sprintf("the ring was full and %s dropped; the figures that this touches are marked", text.Count(e.drops, "packet"))
	default:
		h.State = fact.OK
	}
	return h
}

// run alone changes l.ring, so it may read that without the lock.
func (l *Live) run() {
	for limit := idleWake; ; {
		err := l.ring.poller.Wait(time.Now().Add(limit))
		l.mu.Lock()
		if l.closed || err != nil {
			if !l.closed {
				l.failure = err
			}
			l.mu.Unlock()
			return
		}
		l.drain()
		l.tendRing(l.lastDrain)
		l.tendDevices(l.lastDrain)
		limit = idleWake
		if l.resizing {
			limit = blockTimeout / 8
		}
		rests := !l.resizing && !l.ring.ready() && len(l.ring.memory) >= largeRing
		l.mu.Unlock()
		if rests {
			time.Sleep(rest)
		}
	}
}

func (l *Live) count(f *frame) {
	switch {
	case f.at < l.ring.opened: // the ring before this one had it
	case l.devices.counts(int(f.tap.device)) && (l.successor == nil || f.at < l.successor.opened.add(overlap)):
		l.engine.frame(f)
	default:
		l.engine.advance(f.at)
	}
}

// drain counts what waits in the ring, but no more than one lap, so that the lock is given up.
func (l *Live) drain() {
	e := l.engine
	r := l.ring
	now := time.Now()
	if step := now.Round(0).Sub(l.lastDrain.Round(0)) - now.Sub(l.lastDrain); step.Abs() >= clockStep {
		defer func() { e.skipTo(instantOf(now)) }() // again, as the ring may hold times from before
		e.skipTo(instantOf(now))
		r.opened = 0
	}
	l.lastDrain = now
	before := e.now
	dropped := r.drops()
	for blocks := len(r.memory) / blockSize; blocks > 0 && r.ready() && !l.caughtUp(); blocks-- {
		l.windowBytes += r.readBlock(&l.frame, l.visit)
	}
	dropped += r.drops()
	if dropped > 0 && !l.caughtUp() {
		e.lose(dropped, before, instantOf(time.Now()))
		l.windowBytes = max(l.windowBytes, largeRing)
	}
	switch {
	case l.caughtUp():
	case r.empty():
		e.advance(instantOf(now))
	case !r.ready():
		e.advance(instantOf(now).add(-2 * blockTimeout))
	}
}

// caughtUp reports whether the successor holds every packet that has not been counted.
func (l *Live) caughtUp() bool {
	return l.successor != nil && l.engine.now >= l.successor.opened.add(overlap)
}

// tendRing changes the ring's size to suit the traffic.
func (l *Live) tendRing(now time.Time) {
	if l.caughtUp() {
		l.done.Go(l.ring.close) // the kernel takes its time
		l.ring = l.successor
		l.successor = nil
		l.resizing = false
		l.devices.checked = time.Time{}
	}
	size := smallRing
	for size < largeRing && size/int(stall/trafficWindow) < l.windowBytes {
		size *= 2
	}
	if size >= l.wanted || now.Sub(l.wantedAt) > shrinkAfter {
		l.wanted = size
		l.wantedAt = now
	}
	size = l.wanted
	if now.Sub(l.windowStart) >= trafficWindow {
		l.windowStart = now
		l.windowBytes = 0
	}
	if l.options.RingBytes != 0 || l.resizing || size == len(l.ring.memory) {
		return
	}
	l.resizing = true
	id := l.ring.id + 1
	l.done.Go(func() {
		successor, err := openRing(size, id)
		l.mu.Lock()
		defer l.mu.Unlock()
		if err != nil {
			l.resizing = false
			l.options.RingBytes = len(l.ring.memory) // short of memory: stay as we are
			return
		}
		// What the old ring has yielded in the meantime must not be counted again.
		successor.opened = max(successor.opened, l.engine.now) + 1
		l.successor = successor
	})
}
