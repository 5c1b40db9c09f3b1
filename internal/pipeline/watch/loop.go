package watch

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// Run watches until ctx ends, or until done, which is asked every round and may be nil, says so.
// The registry is then left with the final figures.
func (w *Watcher) Run(ctx context.Context, done func(Progress) bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer w.close()
	defer cancel()
	w.ctx = ctx
	ticks := time.NewTicker(tickInterval)
	soon := time.NewTimer(0)
	defer ticks.Stop()
	wake := w.inbox.wake
	for {
		select {
		case <-ctx.Done():
			w.tick(true)
			return
		case <-wake:
			wake = nil
			soon.Reset(gatherTime)
		case <-soon.C:
			wake = w.inbox.wake
			if wait := w.takeNews(); wait > 0 {
				wake = nil
				soon.Reset(wait)
			}
		case <-ticks.C:
			w.tick(false)
			if done != nil && done(w.state()) {
				w.tick(true)
				return
			}
		}
	}
}

// Progress tells whether watching for longer would change the picture.
type Progress struct {
	Watched time.Duration
	// Undecided says that a finding has yet to settle, or that discovery is under way.
	Undecided bool
	// Waiting says that the next turn of a silent participant, which may be ten seconds off, would tell more.
	Waiting bool
}

func (w *Watcher) state() Progress {
	undecided := w.doctor.Undecided() || w.graph.PaceUndecided() || w.graph.AwaitsRate() || w.graph.AwaitsReaders() || w.lookingUp > 0
	for _, p := range w.graph.Participants {
		who := p.Data.Authentication
		undecided = undecided || who != nil && !who.Admitted && who.Refusal == nil
		_, readings := w.graph.Recent(&p.SocketDrops)
		undecided = undecided || readings > 0 && readings < 4 || w.isBeingDiscovered(p)
	}
	waiting := w.graph.LinksUndecided() || w.graph.AwaitsHolders() || w.graph.AwaitsStrangers()
	return Progress{Watched: w.graph.Since(w.graph.Start), Waiting: waiting, Undecided: undecided}
}

// isBeingDiscovered reports whether a participant has yet to tell all its endpoints. A protected one may never do so.
func (w *Watcher) isBeingDiscovered(p *graph.Participant) bool {
	c := p.Contact
	return c != nil && c.Answered && !c.Complete && (!p.Data.Protected || w.graph.Since(c.Since) < handshakeTime)
}

// takeNews handles what has been posted. It returns how long to wait before it must be called again.
func (w *Watcher) takeNews() time.Duration {
	w.graph.Advance(time.Now())
	w.inbox.run()
	if w.kernelDue && time.Since(w.kernelRead) >= kernelPause {
		w.readKernel(time.Now())
		w.followSharedMemory()
	}
	w.publishAll(false)
	if w.kernelDue {
		return max(gatherTime, kernelPause-time.Since(w.kernelRead))
	}
	return 0
}

// due reports whether an interval has passed, give or take the jitter of a tick.
func due(now, last time.Time, interval time.Duration) bool {
	return now.Sub(last) >= interval-tickInterval/2
}

func (w *Watcher) tick(last bool) {
	now := time.Now()
	w.graph.Advance(now)
	w.inbox.run()
	w.countTraffic()
	for _, d := range w.domains {
		d.tell(w.graph)
	}
	w.readTrace()
	w.readSharedMemory()
	periodOver := last || due(now, w.periodClosed, w.options.Period)
	if periodOver || w.kernelDue || due(now, w.kernelRead, kernelInterval) || w.isDropping() {
		w.readKernel(now)
	} else {
		for _, a := range w.graph.Applications {
			if a.Process != nil && a.State != graph.Died {
				w.graph.ReadProcess(a, w.proc.Usage(a.Key.Process))
			}
		}
	}
	if w.graph.ExpectsSamples() {
		w.graph.WatchFilter(w.proc.Counters())
	}
	if !last && due(now, w.domainsRead, domainsInterval) {
		w.followDomains()
	}
	w.graph.Tick(time.Now())
	if periodOver {
		w.graph.ClosePeriod()
		w.periodClosed = now
	}
	w.graph.Sources = w.self().Sources
	w.doctor.ExamineSystem(w.graph)
	w.publishAll(periodOver)
	if periodOver && !last && w.OnPeriod != nil {
		w.OnPeriod()
	}
	w.progress.Store(int64(w.graph.Since(w.graph.Start)))
}

// isDropping reports whether the kernel is worth another look soon: the first reading of a socket
// is only a base, and one rise does not tell a burst from a fault.
func (w *Watcher) isDropping() bool {
	for _, p := range w.graph.Participants {
		_, readings := w.graph.Recent(&p.SocketDrops)
		fresh := w.graph.Since(p.Seen) < 3*tickInterval && slices.ContainsFunc(p.Sockets, func(s fact.Socket) bool { return s.Drops > 0 })
		if readings > 0 || fresh {
			return true
		}
	}
	return false
}

func (w *Watcher) readKernel(now time.Time) {
	w.graph.ReadKernel(w.proc.Sample(now))
	w.kernelRead = now
	w.kernelDue = false
}

func (w *Watcher) publishAll(withSelf bool) {
	var self *mirror.Self
	if withSelf || w.selfDue {
		self = w.self()
		w.selfDue = false
	}
	changes := w.publish(self, false)
	w.wantDefinitions(changes.Endpoints)
	for _, c := range changes.Participants {
		if prefix := c.Entity.Data.Prefix; c.Entity.Removed && w.graph.Participants[prefix] == nil {
			w.proc.Forget(prefix)
		}
	}
	for _, request := range w.graph.TakeTypeRequests() {
		w.lookUp(request)
	}
}

func (w *Watcher) self() *mirror.Self {
	self := &mirror.Self{
		Version: w.options.Version, Period: w.options.Period, Domains: slices.Sorted(maps.Keys(w.domains)), Sources: w.Health(),
		Malformed: w.malformed, Drops: w.graph.Drops + w.doctor.Drops + w.inbox.drops() + w.captureDrops,
	}
	self.Sources["capture"], self.Sources["proc"] = w.graph.Capture, w.proc.Health()
	self.Sources["shm"] = w.graph.SharedHealth
	self.Sources["trace"] = w.graph.TraceHealth
	w.describeDomains(self)
	w.describeReaders(self)
	return self
}

// discover takes an event into the graph, with the process behind a new participant.
func (w *Watcher) discover(event discovery.Event) {
	var where graph.Whereabouts
	p := event.Participant
	switch {
	case event.Kind > discovery.ParticipantGone:
	case event.Kind != discovery.ParticipantGone && !w.graph.Knows(p):
		where.Location = w.proc.Track(p, event.Source)
		where.Details = w.proc.Process(where.Process)
		w.kernelDue = w.kernelDue || where.Local
	case event.Kind == discovery.ParticipantGone && event.Reason == discovery.LeaseExpired:
		if known := w.graph.Participants[p.Prefix]; known != nil && known.Application.Process != nil {
			w.graph.ReadProcess(known.Application, w.proc.Usage(known.Application.Key.Process))
		}
	}
	// A capture's times are the wall clock's, which may step.
	event.Time = time.Time{}
	w.graph.Discover(event, where)
	if where.Details != nil {
		w.trace(p.Prefix)
	}
	if event.Kind == discovery.ParticipantSeen && w.graph.Participants[p.Prefix] == nil {
		w.proc.Forget(p.Prefix)
	}
	if event.Kind <= discovery.ParticipantGone && !own.Is(p) {
		w.options.Log.Debug().Str("participant", p.Prefix.String()).Int("domain", p.Domain).Msg(event.Kind.String())
	}
}
