// Package shm reads the shared memory of DDS middleware: the transport and the data-sharing pools
// of Fast DDS, and the iceoryx daemon of Cyclone DDS.
//
// It only reads. It takes no lock, writes no byte and sends no signal. The files belong to other
// programs and change at any time, so each is recognised by its structure, and no offset is trusted.
package shm

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// Source follows some /dev/shm directories. Its methods are for one goroutine at a time.
type Source struct {
	// mutex keeps the poller from the directories while they are listed or described.
	mutex       sync.Mutex
	directories map[fact.MountID]*directory
	// stop ends the poller, which runs only while there is a port.
	stop func()
}

// New returns a source that follows nothing yet.
func New() *Source { return &Source{directories: map[fact.MountID]*directory{}} }

// Leads reports whether a path leads to a directory now.
func Leads(path string) bool {
	_, err := identify(path + "/.")
	return err == nil
}

// Follow makes the source follow the directories at the given paths, and no others, with the files
// that they have now. Paths that lead to one file system count once.
func (s *Source) Follow(paths []string) {
	hasPorts := false
	s.mutex.Lock()
	s.follow(paths)
	for _, d := range s.directories {
		d.refresh(time.Now())
		hasPorts = hasPorts || len(d.ports) > 0
	}
	s.mutex.Unlock()
	switch {
	case hasPorts && s.stop == nil:
		s.startPoller()
	case !hasPorts:
		s.stopPoller()
	}
}

// Read is Follow, and returns all that the directories show. It is due about every second.
func (s *Source) Read(paths []string) *fact.SharedTraffic {
	if !supported {
		return &fact.SharedTraffic{Time: time.Now(), Health: fact.Health{State: fact.Unsupported, Detail: "shared memory is read on Linux only"}}
	}
	s.Follow(paths)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t := &fact.SharedTraffic{Time: time.Now(), Health: fact.Health{State: fact.OK}}
	for _, d := range s.directories {
		d.poll(t.Time, true)
		d.describe(t)
		d.describeHealth(&t.Health, t.Time)
	}
	return t
}

func (s *Source) follow(paths []string) {
	before := s.directories
	s.directories = map[fact.MountID]*directory{}
	for _, path := range paths {
		id, err := identify(path + "/.")
		if err != nil || s.directories[id.mount] != nil {
			continue
		}
		d := before[id.mount]
		if d == nil {
			d = newDirectory(path, id.mount)
		}
		d.path = path // the process that led to it may have ended
		s.directories[id.mount] = d
		delete(before, id.mount)
	}
	for _, d := range before {
		d.close()
	}
}

func (d *directory) describeHealth(h *fact.Health, now time.Time) {
	h.Drops += d.drops
	for name, f := range d.files {
		if f.refusal != nil && now.Sub(f.found) >= settling {
			h.State = fact.Partial
			h.Detail = max(h.Detail, fmt.Sprintf("%s is not read: %v", filepath.Join(d.path, name), f.refusal)) // max, so that the choice is stable
		}
	}
}

func (s *Source) startPoller() {
	stop := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() { s.pollUntil(stop) })
	s.stop = func() {
		close(stop)
		running.Wait()
	}
}

func (s *Source) stopPoller() {
	if s.stop != nil {
		s.stop()
		s.stop = nil
	}
}

func (s *Source) pollUntil(stop <-chan struct{}) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	var lastFull time.Time
	for {
		select {
		case <-stop:
			return
		case <-timer.C:
		}
		all := time.Since(lastFull) >= idleInterval
		if all {
			lastFull = time.Now()
		}
		interval := s.poll(all)
		if interval < idleInterval {
			// A steady poll could keep step with a steady writer, and always miss it.
			interval = interval/2 + rand.N(interval)
		}
		timer.Reset(interval)
	}
}

// poll returns the time until the next one.
func (s *Source) poll(all bool) time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	interval := idleInterval
	for _, d := range s.directories {
		if d.poll(now, all) {
			interval = min(interval, d.pace(now))
		}
	}
	return interval
}

// Close stops polling, and lets go of every file.
func (s *Source) Close() { s.Follow(nil) }
