package rtps

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// WriterConfig describes a [Writer]. A limit of 0 is none.
type WriterConfig struct {
	Entity wire.EntityID
	// Durable keeps changes for readers that come later.
	Durable bool
	// Depth is how many changes of each instance are kept; 0 keeps all.
	Depth                                              int
	MaxSamples, MaxInstances, MaxPerInstance, MaxBytes int
	// DropOldest makes room in a full history even if a reader then misses a change.
	DropOldest bool
	// Backlog counts a change as dropped unless a durable reader has acknowledged it.
	Backlog  bool
	Lifespan time.Duration
	// OnProgress is called when there may be room again, or a reader has
	// acknowledged or confirmed something. It may be nil.
	OnProgress func()
}

// Writer is a stateful writer, reliable towards the readers that are.
type Writer struct {
	config  WriterConfig
	owner   *Participant
	history history
	last    wire.SequenceNumber
	// settled is the last change that every reliable reader has acknowledged.
	settled wire.SequenceNumber
	// saved is the last change that some durable reader has acknowledged.
	saved    wire.SequenceNumber
	readers  []*ReaderProxy
	byGUID   map[wire.GUID]*ReaderProxy
	reliable int
	// unregistered lists the changes that end an instance and are not yet settled.
	unregistered []wire.SequenceNumber
	expiry       *Timer
	dropped      uint64
	private      bool
}

// NewWriter adds a writer to the participant.
func (p *Participant) NewWriter(config WriterConfig) *Writer {
	w := p.newWriter(config)
	p.writers[config.Entity] = w
	return w
}

func (p *Participant) newWriter(config WriterConfig) *Writer {
	w := &Writer{config: config, owner: p, byGUID: map[wire.GUID]*ReaderProxy{}}
	if config.Durable || config.Depth+config.MaxInstances+config.MaxPerInstance > 0 {
		w.history.instances = map[wire.KeyHash]*storedInstance{}
	}
	w.expiry = p.NewTimer(w.expire)
	return w
}

// Close removes the writer and its matches.
func (w *Writer) Close() {
	for _, r := range w.readers {
		r.timer.Stop()
	}
	w.expiry.Stop()
	delete(w.owner.writers, w.config.Entity)
	w.readers = nil
	w.reliable = 0
	w.history = history{}
	clear(w.byGUID)
}

// Last returns the number of the last change written.
func (w *Writer) Last() wire.SequenceNumber { return w.last }

// Acknowledged returns the last change that every reliable reader has acknowledged.
func (w *Writer) Acknowledged() wire.SequenceNumber { return w.settled }

// Dropped returns how many changes were given up, unacknowledged, to make room.
func (w *Writer) Dropped() uint64 { return w.dropped }

// Write numbers a change, and sends and keeps a copy. It reports false, and does
// nothing, when the history has no room.
func (w *Writer) Write(c *Change) bool {
	keep := w.config.Durable || w.reliable > 0
	if keep && !w.makeRoom(c) {
		return false
	}
	w.last++
	if w.private {
		w.owner.lastPrivate++
		w.last = w.owner.lastPrivate
	}
	c.Sequence = w.last
	if keep {
		w.history.add(c, w.owner.now)
		if w.config.Durable && c.Inline.Status&wire.StatusUnregistered != 0 {
			w.unregistered = append(w.unregistered, c.Sequence)
		}
		if w.config.Lifespan > 0 && !w.expiry.Running() {
			w.expiry.Set(w.config.Lifespan)
		}
	}
	for _, r := range w.readers {
		if r.Reliable {
			r.push()
		} else {
			r.Route.appendChange(r.Reader.Entity, w.config.Entity, c, MaxSampleSize+fragmentSize)
		}
	}
	if w.reliable == 0 {
		w.releaseAcknowledged()
	}
	return true
}

func over(value, limit int) bool { return limit > 0 && value > limit }

// makeRoom removes what c replaces or pushes out.
func (w *Writer) makeRoom(c *Change) bool {
	h := &w.history
	config := &w.config
	for {
		var replaced, victim *storedChange
		count := h.count + 1
		bytes := h.bytes + c.cost()
		instances := len(h.instances)
		switch instance := h.instances[c.Inline.KeyHash]; {
		case instance == nil:
			instances++
		case over(instance.count+1, config.Depth):
			replaced = instance.oldest
			count--
			bytes -= replaced.cost()
		case over(instance.count+1, config.MaxPerInstance):
			victim = instance.oldest
		}
		if victim == nil && count > 1 &&
			(over(count, config.MaxSamples) || over(bytes, config.MaxBytes) || over(instances, config.MaxInstances)) {
			victim = h.oldest()
		}
		if victim == nil {
			if replaced != nil {
				h.remove(replaced)
			}
			return true
		}
		// A keep-last history that is full holds the state of its instances, which no acknowledgement frees.
		if !config.DropOldest && (victim.Sequence > w.settled || config.Depth > 0) {
			return false
		}
		if config.Backlog && victim.Sequence > w.saved || !config.Backlog && victim.Sequence > w.settled {
			w.dropped++
		}
		h.remove(victim)
	}
}

// releaseAcknowledged lets go of what no reader needs any more.
func (w *Writer) releaseAcknowledged() {
	w.settled = w.last
	for _, r := range w.readers {
		if r.Reliable {
			w.settled = min(w.settled, r.acked)
		}
	}
	h := &w.history
	for !w.config.Durable && h.count > 0 && h.oldest().Sequence <= w.settled {
		h.remove(h.oldest())
	}
	for len(w.unregistered) > 0 && w.unregistered[0] <= w.settled {
		if end := h.from(w.unregistered[0]); end != nil && end.Sequence == w.unregistered[0] {
			for instance := end.instance; instance.oldest != end; {
				h.remove(instance.oldest)
			}
			h.remove(end)
		}
		w.unregistered = w.unregistered[1:]
	}
}

func (w *Writer) progress() {
	w.releaseAcknowledged()
	if w.config.OnProgress != nil {
		w.config.OnProgress()
	}
}

func (w *Writer) expire() {
	for h := &w.history; h.count > 0; h.remove(h.oldest()) {
		if left := w.config.Lifespan - w.owner.now.Sub(h.oldest().written); left > 0 {
			w.expiry.Set(left)
			break
		}
	}
	w.progress()
}

// Solicit asks the readers that owe an acknowledgement to send it now.
func (w *Writer) Solicit() {
	for _, r := range w.readers {
		if r.Reliable && r.sinceHeartbeat > 0 {
			r.heartbeat(false)
		}
	}
}

// AssertLiveliness tells every reader that the application is alive.
func (w *Writer) AssertLiveliness() {
	for _, r := range w.readers {
		r.heartbeat(true)
	}
}

// ReaderMatch describes a reader that a [Writer] serves.
type ReaderMatch struct {
	Reader wire.GUID
	// Route may be changed later, in the [ReaderProxy].
	Route    *Route
	Reliable bool
	// Durable readers get the changes that were written before the match.
	Durable bool
	// JoinsLive says that a Durable reader takes those only if they come as new ones.
	JoinsLive bool
	// Barred says that a reader which is not Durable may still ask for them, and must be refused.
	Barred  bool
	Variant Variant
}

// Match starts to serve a reader.
func (w *Writer) Match(match ReaderMatch) *ReaderProxy {
	r := &ReaderProxy{ReaderMatch: match, writer: w, start: w.last + 1, window: initialWindow, delay: minHeartbeatDelay}
	if match.Durable && w.config.Durable {
		r.start = 1
	}
	r.floor = r.start
	if match.Route.peer.vendor == wire.VendorCyclone {
		r.floor = 1
	}
	r.next = max(r.start, w.first())
	r.acked = r.next - 1
	r.backlog = r.next <= w.last
	w.readers = append(w.readers, r)
	w.byGUID[match.Reader] = r
	if !match.Reliable {
		for s := w.history.from(r.next); s != nil; s = w.history.from(s.Sequence + 1) {
			r.Route.appendChange(r.Reader.Entity, w.config.Entity, &s.Change, MaxSampleSize+fragmentSize)
		}
		return r
	}
	w.reliable++
	w.settled = min(w.settled, r.acked)
	r.timer = w.owner.NewTimer(r.remind)
	r.remind()
	return r
}

// Close stops serving the reader.
func (r *ReaderProxy) Close() {
	w := r.writer
	if w.byGUID[r.Reader] != r {
		return
	}
	r.timer.Stop()
	delete(w.byGUID, r.Reader)
	w.readers = slices.DeleteFunc(w.readers, func(other *ReaderProxy) bool { return other == r })
	if r.Reliable {
		w.reliable--
	}
	w.progress()
}

func (w *Writer) first() wire.SequenceNumber {
	if s := w.history.oldest(); s != nil {
		return s.Sequence
	}
	return w.last + 1
}
