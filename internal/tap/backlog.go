package tap

import "sync"

// backlog hands work from the network to the goroutine that prints. It never
// makes the network wait: when it is full, samples are dropped and counted.
type backlog struct {
	mu      sync.Mutex
	jobs    []func() error
	bytes   int
	dropped int
	ready   chan struct{}
}

func newBacklog() *backlog { return &backlog{ready: make(chan struct{}, 1)} }

// add queues a job that holds size bytes. One of no size is never dropped.
func (b *backlog) add(size int, job func() error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if size > 0 && b.bytes > 0 && b.bytes+size > maxBacklog {
		b.dropped++
		return
	}
	b.jobs = append(b.jobs, job)
	b.bytes += size
	wake(b.ready)
}

func wake(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// take returns the waiting jobs, and the number dropped since the last call.
func (b *backlog) take() (jobs []func() error, dropped int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	jobs = b.jobs
	dropped = b.dropped
	b.jobs = nil
	b.bytes = 0
	b.dropped = 0
	return jobs, dropped
}
