package logging

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"time"
)

var errBlocked = errors.New("standard error is not being read")

// A queue passes lines on from a goroutine of its own, so that whoever logs never waits.
type queue struct {
	out io.Writer
	// tellLoss is called once a write works again, with the number of lines lost since the last call.
	tellLoss func(lines uint64)

	mu      sync.Mutex
	waiting [][]byte
	size    int
	// idle is nil while no goroutine writes, and closes when that ends.
	idle chan struct{}
	// writingSince is when the present write began.
	writingSince  time.Time
	dropped, told uint64
	// failure is why the latest line was lost, until one is written.
	failure error
}

func (q *queue) Write(line []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.size+len(line) > maxWaitingBytes || q.idle != nil && time.Since(q.writingSince) > blockedAfter {
		q.dropped++
		q.failure = errBlocked
		return len(line), nil
	}
	q.waiting = append(q.waiting, bytes.Clone(line))
	q.size += len(line)
	if q.idle == nil {
		q.idle = make(chan struct{})
		q.writingSince = time.Now()
		go q.drain()
	}
	return len(line), nil
}

func (q *queue) drain() {
	for line := q.next(); line != nil; line = q.next() {
		_, err := q.out.Write(line)
		if lost := q.wrote(err); lost > 0 {
			q.tellLoss(lost)
		}
	}
}

// next takes the oldest line. With none it returns nil, and the goroutine must end.
func (q *queue) next() []byte {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		close(q.idle)
		q.idle = nil
		q.waiting = nil
		return nil
	}
	line := q.waiting[0]
	q.waiting = q.waiting[1:]
	q.size -= len(line)
	q.writingSince = time.Now()
	return line
}

// wrote notes how a write ended, and returns how many lost lines it is time to tell of.
func (q *queue) wrote(err error) (lost uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.failure = err
	q.writingSince = time.Now()
	if err != nil {
		q.dropped++
		return 0
	}
	if len(q.waiting) == 0 {
		lost = q.dropped - q.told
		q.told = q.dropped
	}
	return lost
}

func (q *queue) flush() {
	q.mu.Lock()
	idle := q.idle
	q.mu.Unlock()
	if idle == nil {
		return
	}
	select {
	case <-idle:
	case <-time.After(blockedAfter):
	}
}

func (q *queue) status() (dropped uint64, failure error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped, q.failure
}
