package rtps

import (
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ReaderProxy is what a [Writer] knows of one matched reader.
type ReaderProxy struct {
	ReaderMatch
	writer *Writer
	// The reader is owed the changes from start on. Those before next were sent,
	// and those up to acked are acknowledged.
	start, next, acked wire.SequenceNumber
	// floor is the first change that it is told of. That is start, except for
	// Cyclone DDS, which applies what one reader is told to all of its process.
	floor wire.SequenceNumber
	// backlog holds old changes back until the reader has spoken.
	backlog   bool
	confirmed bool
	// advanced says that the reader has acknowledged something.
	advanced bool

	window, inFlight int
	sentEnd          int64
	// recovery is the first change sent after the window last shrank.
	recovery wire.SequenceNumber

	acks, nackFrags counter
	timer           *Timer
	delay           time.Duration
	heartbeatAt     time.Time
	sinceHeartbeat  int
}

// Confirmed reports whether the reader has shown that it knows the writer. A
// best-effort reader cannot, so it counts as confirmed.
func (r *ReaderProxy) Confirmed() bool { return r.confirmed || !r.Reliable }

// Poll asks the reader for an answer, and reports whether it has acknowledged everything so far.
func (r *ReaderProxy) Poll() bool {
	settled := !r.owes()
	r.confirmed = false
	r.remind()
	return settled
}

func (r *ReaderProxy) owes() bool { return !r.confirmed || r.acked < r.writer.last }

func (r *ReaderProxy) firstAllowed() wire.SequenceNumber {
	if r.Barred {
		return r.start
	}
	return r.floor
}

func (r *ReaderProxy) version(s *storedChange) *Change {
	if s.Variants == nil || s.Variants[r.Variant] == nil {
		return &s.Change
	}
	other := s.Change
	other.Payload = s.Variants[r.Variant]
	return &other
}

// push sends the changes that were never sent, as far as the window reaches (RTPS 2.4, 8.4.2.2).
func (r *ReaderProxy) push() {
	w := r.writer
	for !r.backlog && r.next <= w.last && r.inFlight < r.window {
		s := w.history.from(r.next)
		if s == nil {
			r.gap(r.next, w.last+1)
			r.next = w.last + 1
			break
		}
		if !s.isFor(r.Reader) {
			r.gap(r.next, s.Sequence+1)
			r.next = s.Sequence + 1
			continue
		}
		r.gap(r.next, s.Sequence)
		r.Route.appendChange(r.Reader.Entity, w.config.Entity, r.version(s), MaxSampleSize+fragmentSize)
		r.next = s.Sequence + 1
		r.sentEnd = s.end
		r.inFlight += s.cost()
		r.sinceHeartbeat += s.cost()
		if r.sinceHeartbeat >= r.window/4 || r.inFlight >= r.window || w.owner.now.Sub(r.heartbeatAt) > quietPeriod {
			r.heartbeat(false)
		}
	}
	if r.owes() && !r.timer.Running() {
		r.timer.Set(r.delay)
	}
}

// gap tells the reader that the changes from first up to end will not come (RTPS 2.4, 8.3.7.4).
func (r *ReaderProxy) gap(first, end wire.SequenceNumber) {
	if first < end {
		m := wire.Gap{Reader: r.Reader.Entity, Writer: r.writer.config.Entity, Start: first, List: wire.SequenceNumberSet{Base: end}}
		r.Route.reserve(setSize)
		r.Route.message = m.Append(r.Route.message)
	}
}

func (r *ReaderProxy) heartbeat(liveliness bool) {
	w := r.writer
	first := max(w.first(), r.floor)
	r.next = max(r.next, first)
	m := wire.Heartbeat{
		Reader: r.Reader.Entity, Writer: w.config.Entity, First: first, Last: w.last,
		Count: w.owner.nextCount(), Final: liveliness || !r.owes(), Liveliness: liveliness,
	}
	switch {
	case !r.confirmed && (!r.Durable || r.JoinsLive) && r.Reliable:
		// Cyclone DDS passes over all that its first heartbeat names, unless it is transient-local.
		m.Last = max(r.start, first) - 1
	case r.advanced:
		// A new reader learns how much history there is. Later, naming changes that
		// the window holds back would only have it ask for them.
		m.Last = r.next - 1
	}
	r.Route.reserve(wire.HeartbeatSize)
	r.Route.message = m.Append(r.Route.message)
	if !liveliness {
		r.heartbeatAt = w.owner.now
		r.sinceHeartbeat = 0
	}
}

// remind repeats the heartbeat for a reader that owes an answer (RTPS 2.4, 8.4.2.2).
func (r *ReaderProxy) remind() {
	if !r.owes() {
		return
	}
	r.heartbeat(false)
	limit := maxHeartbeatDelay
	if !r.confirmed {
		limit = maxGreetingDelay
	}
	r.delay = min(2*r.delay, limit)
	r.timer.Set(r.delay)
}

// onAckNack takes all below the base as acknowledged, and the set as requested (RTPS 2.4, 8.3.7.1).
func (r *ReaderProxy) onAckNack(m *wire.AckNack) {
	w := r.writer
	r.backlog = false
	// A reader that has heard no heartbeat yet greets with base 0, or with count 0.
	if m.Missing.Base == 0 || m.Missing.Base == 1 && m.Count == 0 && m.Missing.Len() == 0 {
		r.heartbeat(false)
		r.push()
		r.resetHeartbeatDelay()
		return
	}
	isNew := r.acks.fresh(m.Count, w.owner.now)
	if !isNew {
		return
	}
	// The number goes back when the reader has forgotten us and starts again.
	before := r.acked
	r.acked = max(min(m.Missing.Base-1, w.last), r.start-1)
	r.next = max(r.next, r.acked+1)
	first := !r.confirmed
	gained := r.acked > before || first
	r.confirmed = true
	r.advanced = r.advanced || r.acked > before
	if r.Durable {
		w.saved = max(w.saved, r.acked)
	}

	inFlight := r.inFlight
	r.inFlight = 0
	if s := w.history.from(r.acked + 1); s != nil && s.Sequence < r.next {
		r.inFlight = int(min(r.sentEnd-s.end+int64(s.cost()), 2*maxWindow))
	}
	repaired := r.repair(&m.Missing)
	if !repaired {
		r.window = min(r.window+max(inFlight-r.inFlight, 0)/2, maxWindow)
	}
	if gained || repaired {
		r.resetHeartbeatDelay()
	}
	r.push()
	switch {
	case repaired:
		r.followRepair(gained)
	case !m.Final && !r.owes(), first && r.owes():
		r.heartbeat(false)
	}
	if !r.owes() {
		r.timer.Stop()
	}
	w.progress()
}

func (r *ReaderProxy) resetHeartbeatDelay() {
	r.delay = minHeartbeatDelay
	if r.owes() {
		r.timer.Hasten(r.delay)
	}
}

// followRepair asks how a repair went. When it gains nothing the timer asks
// instead, lest a reader that refuses a change has it sent in a tight loop.
func (r *ReaderProxy) followRepair(gained bool) {
	if gained || r.writer.owner.now.Sub(r.heartbeatAt) >= minHeartbeatDelay/2 {
		r.heartbeat(false)
	}
}

// repair sends again what the reader misses, and reports whether there was any (RTPS 2.4, 8.4.2.2).
func (r *ReaderProxy) repair(missing *wire.SequenceNumberSet) bool {
	w := r.writer
	budget := maxRepair
	done := wire.SequenceNumber(0)
	for n := range missing.All() {
		if n >= r.next || budget <= 0 {
			break
		}
		if n < done {
			continue
		}
		s := w.history.from(max(n, r.firstAllowed()))
		if s == nil || s.Sequence > n {
			done = r.next
			if s != nil {
				done = min(done, s.Sequence)
			}
			r.gap(n, done)
			continue
		}
		if !s.isFor(r.Reader) {
			done = n + 1
			r.gap(n, done)
			continue
		}
		r.shrink(n)
		r.Route.appendChange(r.Reader.Entity, w.config.Entity, r.version(s), budget)
		budget -= s.cost()
		done = n + 1
	}
	return done > 0
}

func (r *ReaderProxy) shrink(lost wire.SequenceNumber) {
	if lost >= r.recovery {
		r.window = max(r.window/2, minWindow)
		r.recovery = r.next
	}
}

// onNackFrag sends fragments again, and takes nothing as acknowledged (RTPS 2.4, 8.3.7.11).
func (r *ReaderProxy) onNackFrag(m *wire.NackFrag) {
	w := r.writer
	if m.Sequence > w.last {
		return
	}
	isNew := r.nackFrags.fresh(m.Count, w.owner.now)
	if !isNew {
		return
	}
	s := w.history.from(max(m.Sequence, r.firstAllowed()))
	if s == nil || s.Sequence != m.Sequence {
		r.gap(m.Sequence, m.Sequence+1)
		return
	}
	r.shrink(m.Sequence)
	var first wire.FragmentNumber
	run := 0
	left := maxRepair / w.owner.fragmentSize
	for n := range m.Missing.All() {
		if run > 0 && n != first+wire.FragmentNumber(run) {
			r.Route.appendFragments(r.Reader.Entity, w.config.Entity, r.version(s), first, run)
			run = 0
		}
		run++
		if run == 1 {
			first = n
		}
		left--
		if left == 0 {
			break
		}
	}
	if run > 0 && first > 0 {
		r.Route.appendFragments(r.Reader.Entity, w.config.Entity, r.version(s), first, run)
	}
	r.resetHeartbeatDelay()
	r.followRepair(left == 0)
}
