package tap

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Reading says how a feed reads the network. The zero value can never hold a writer up.
type Reading struct {
	// Reliable loses no sample of a reliable writer, which may then have to wait.
	Reliable bool
	// Profile, if set, gives the reader's QoS for a topic.
	Profile func(topic string) (discovery.QoS, error)
	// OnGone, if set, is told of a writer that has left, after its last sample.
	OnGone func(wire.GUID)
}

// Feed reads one topic through the participants that it is shown. Its counts and
// its printer belong to the goroutine that drains the backlog.
type Feed struct {
	printer
	Reading
	ctx     context.Context
	cancel  func()
	backlog *backlog
	// found counts the writers of the topic, asking those whose type is awaited,
	// and readable those that have one.
	found, asking, readable int

	mu   sync.Mutex
	taps map[*dds.Participant]*tap
	// calls is nil in a feed that may not capture.
	calls *callCapture
}

// NewFeed returns a feed that lasts until ctx ends or it is closed.
func NewFeed(ctx context.Context, e Echo, r Reading) *Feed {
	f := &Feed{printer: printer{Echo: e}, Reading: r, backlog: newBacklog(), taps: map[*dds.Participant]*tap{}}
	f.ctx, f.cancel = context.WithCancel(ctx)
	return f
}

// Observe must be told the discovery events of each participant.
func (f *Feed) Observe(p *dds.Participant, event discovery.Event) {
	e := event.Endpoint
	if e == nil || !f.wants(e) {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.ctx.Err() != nil:
	case event.Kind == discovery.EndpointGone:
		// Its last samples may still be on their way.
		time.AfterFunc(quietTime, func() { f.forget(p, e) })
	default:
		if f.taps[p] == nil {
			f.taps[p] = newTap(f, p)
		}
		if ros.IsCall(e.Topic, e.TypeName) {
			f.taps[p].followCalls(e, event.Participant)
		} else if err := f.taps[p].follow(e, event.Participant); err != nil {
			f.later(func() { f.notef("the writer %v is not read: %v", e.GUID, err) })
		}
	}
}

// CatchUp observes the writers that a participant knows of already.
func (f *Feed) CatchUp(p *dds.Participant) {
	owners := map[wire.GUIDPrefix]*discovery.ParticipantData{}
	for _, remote := range p.Remotes() {
		owners[remote.Data.Prefix] = remote.Data
	}
	for _, e := range p.Endpoints("") {
		if owner := owners[e.GUID.Prefix]; owner != nil {
			f.Observe(p, discovery.Event{Kind: discovery.EndpointSeen, Participant: owner, Endpoint: e})
		}
	}
}

func (f *Feed) forget(p *dds.Participant, e *discovery.EndpointData) {
	f.mu.Lock()
	defer f.mu.Unlock()
	t := f.taps[p]
	if t == nil || slices.ContainsFunc(p.Endpoints(e.Topic), func(back *discovery.EndpointData) bool { return back.GUID == e.GUID }) {
		return
	}
	t.forget(e.GUID)
	if t.isIdle() {
		delete(f.taps, p)
	}
	if f.OnGone != nil {
		f.later(func() { f.OnGone(e.GUID) })
	}
}

// Close takes the readers away, and ends [Feed.Run].
func (f *Feed) Close() {
	f.cancel()
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, t := range f.taps {
		for _, r := range t.readers {
			r.close()
		}
	}
	clear(f.taps)
}

// Run delivers samples until the feed ends. A writer that cannot be read is noted at once.
func (f *Feed) Run() {
	for {
		select {
		case <-f.ctx.Done():
			return
		case <-f.backlog.ready:
			_ = f.work() // only printing can fail
			if f.fault != nil {
				f.notef("%v", f.fault)
				f.fault = nil
			}
		}
	}
}

func (f *Feed) work() error {
	jobs, dropped := f.backlog.take()
	if dropped > 0 {
		f.notef("dropped %s: the topic is faster than its samples can be handled", text.Count(dropped, "sample"))
	}
	for i := 0; i < len(jobs) && f.ctx.Err() == nil; i++ {
		if err := jobs[i](); err != nil {
			return err
		}
	}
	return nil
}

// later runs job on the goroutine that drains the backlog.
func (f *Feed) later(job func()) {
	f.backlog.add(0, func() error { job(); return nil })
}

// admit says at once whether a writer can be read, even if it never writes.
func (f *Feed) admit(w *writer) {
	f.asking--
	if !f.Raw && w.codec == nil && w.served == nil && w.found == nil && !w.refused {
		if _, err := f.Files.Find(w.TypeName); err != nil {
			f.refuse(w, f.untyped(w, err))
		}
	}
	if !w.refused {
		f.readable++
	}
}
