package watch

import "sync"

// An inbox carries work from the sources' goroutines to the loop. Posting never waits.
type inbox struct {
	mu      sync.Mutex
	waiting []func()
	dropped uint64
	wake    chan struct{}
}

func (in *inbox) post(work func()) { in.add(work, false) }

// insist is post for work that must not be lost, and that has a limit of its own.
func (in *inbox) insist(work func()) { in.add(work, true) }

func (in *inbox) add(work func(), always bool) {
	in.mu.Lock()
	if always || len(in.waiting) < maxInbox {
		in.waiting = append(in.waiting, work)
	} else {
		in.dropped++
	}
	in.mu.Unlock()
	select {
	case in.wake <- struct{}{}:
	default:
	}
}

func (in *inbox) run() {
	in.mu.Lock()
	waiting := in.waiting
	in.waiting = nil
	in.mu.Unlock()
	for _, work := range waiting {
		work()
	}
}

func (in *inbox) drops() uint64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.dropped
}
