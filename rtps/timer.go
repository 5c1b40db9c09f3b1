package rtps

import (
	"container/heap"
	"time"
)

// Timer calls a function from [Participant.Advance]. All the timers of a
// participant share one deadline, so its caller needs one real timer.
type Timer struct {
	owner *Participant
	fire  func()
	at    time.Time
	place int // in the heap, from 1; 0 when stopped
}

// NewTimer returns a stopped timer.
func (p *Participant) NewTimer(fire func()) *Timer { return &Timer{owner: p, fire: fire} }

// Set makes the timer fire once, after a delay. A delay of centuries stops it.
func (t *Timer) Set(delay time.Duration) {
	const never = 200 * 365 * 24 * time.Hour
	if delay >= never {
		t.Stop()
		return
	}
	// A timer that sets itself must not fire again in the same Advance.
	t.at = t.owner.now.Add(max(delay, time.Microsecond))
	if t.Running() {
		heap.Fix(&t.owner.timers, t.place-1)
	} else {
		heap.Push(&t.owner.timers, t)
	}
}

// Hasten is Set, unless the timer will fire sooner as it is.
func (t *Timer) Hasten(delay time.Duration) {
	if !t.Running() || t.at.Sub(t.owner.now) > delay {
		t.Set(delay)
	}
}

// Stop keeps the timer from firing. A nil timer is a stopped one.
func (t *Timer) Stop() {
	if t.Running() {
		heap.Remove(&t.owner.timers, t.place-1)
	}
}

// Running reports whether the timer will fire.
func (t *Timer) Running() bool { return t != nil && t.place > 0 }

// Overdue returns how late the timer is. Much means that the process stood still.
func (t *Timer) Overdue() time.Duration { return t.owner.now.Sub(t.at) }

// Deadline returns when the first timer is due, if any runs.
func (p *Participant) Deadline() (time.Time, bool) {
	if len(p.timers) == 0 {
		return time.Time{}, false
	}
	return p.timers[0].at, true
}

// Advance fires the timers that are due.
func (p *Participant) Advance() {
	for len(p.timers) > 0 && !p.timers[0].at.After(p.now) {
		t := p.timers[0]
		t.Stop()
		t.fire()
	}
}

type timerHeap []*Timer

func (h timerHeap) Len() int           { return len(h) }
func (h timerHeap) Less(i, j int) bool { return h[i].at.Before(h[j].at) }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	*h = append(*h, t)
	t.place = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h, t.place = nil, (*h)[:last], 0
	return t
}
