package dds

import (
	"context"
	"net/netip"
	"time"
)

// A participant has no goroutine of its own. Whoever has work for the protocol
// takes the lock, and on leaving sends what resulted and sets the one timer.

func (p *Participant) lock() {
	p.mu.Lock()
	p.stack.SetTime(time.Now())
}

func (p *Participant) unlock() {
	if !p.closed {
		p.stack.Flush()
	}
	p.unlockUnsent()
}

func (p *Participant) unlockUnsent() {
	p.setTimer()
	p.mu.Unlock()
}

func (p *Participant) setTimer() {
	switch at, due := p.stack.Deadline(); {
	case p.closed:
		if p.timer != nil {
			p.timer.Stop()
		}
	case !due || !p.timerAt.IsZero() && !at.Before(p.timerAt):
		// Waking early now and then costs less than moving the timer for each sample.
	case p.timer == nil:
		p.timerAt, p.timer = at, time.AfterFunc(at.Sub(p.stack.Now()), p.tick)
	default:
		p.timerAt = at
		p.timer.Reset(at.Sub(p.stack.Now()))
	}
}

// do calls f under the lock, unless the participant is closed.
func (p *Participant) do(f func()) {
	p.lock()
	defer p.unlock()
	if !p.closed {
		f()
	}
}

func (p *Participant) tick() {
	p.do(func() {
		p.timerAt = time.Time{}
		p.stack.Advance()
	})
}

func (p *Participant) receive(packet []byte, from netip.AddrPort) { p.take(packet, from, false) }

func (p *Participant) receiveMulticast(packet []byte, from netip.AddrPort) {
	p.take(packet, from, true)
}

func (p *Participant) take(packet []byte, from netip.AddrPort, multicast bool) {
	p.lock()
	if !p.closed {
		p.receiving = true
		if multicast {
			p.engine.ReceiveMulticast(packet, from)
		} else {
			p.stack.Receive(packet, from)
		}
		p.receiving = false
	}
	var few [8]func()
	ready := append(few[:0], p.ready...)
	clear(p.ready)
	p.ready = p.ready[:0]
	p.unlock()
	for _, handOver := range ready {
		handOver()
	}
}

// signal wakes the goroutines that wait for a change of state.
type signal struct{ changed chan struct{} }

func (s *signal) broadcast() {
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// await gives up the lock until the signal or the end of ctx.
func (p *Participant) await(ctx context.Context, s *signal) error {
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	changed := s.changed
	p.unlock()
	defer p.lock()
	select {
	case <-changed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// eventQueue holds the callbacks that wait their turn.
type eventQueue struct {
	waiting []func()
	running bool
	paused  bool
}

func (q *eventQueue) full() bool {
	q.paused = q.paused || len(q.waiting) >= maxWaitingEvents
	return q.paused
}

// notify has f called, after those before it, with no lock held.
func (p *Participant) notify(f func()) {
	q := &p.events
	q.waiting = append(q.waiting, f)
	if !q.running {
		q.running = true
		go p.runEvents()
	}
}

// report is notify for what the network can cause without end.
func (p *Participant) report(f func()) {
	if len(p.events.waiting) >= maxWaitingEvents {
		p.stack.Stats.OverLimit++
		return
	}
	p.notify(f)
}

func (p *Participant) runEvents() {
	q := &p.events
	p.mu.Lock()
	for len(q.waiting) > 0 {
		f := q.waiting[0]
		q.waiting[0], q.waiting = nil, q.waiting[1:]
		resume := q.paused && len(q.waiting) < maxWaitingEvents/2
		q.paused = q.paused && !resume
		p.mu.Unlock()
		if resume {
			p.do(p.engine.Resume)
		}
		f()
		p.mu.Lock()
	}
	q.waiting = nil
	q.running = false
	p.mu.Unlock()
}
