package rtps

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Verdict is what a reader does with a change.
type Verdict uint8

// The verdicts.
const (
	// Taken lets the change be acknowledged.
	Taken Verdict = iota
	// Pending holds back its acknowledgement until [WriterProxy.Acknowledge].
	Pending
	// Refused says that there is no room. A reliable change is offered again
	// after [WriterProxy.Resume].
	Refused
)

// WriterMatch describes a writer that a local reader listens to.
type WriterMatch struct {
	// Reader is the local reader, and Writer an entity of the peer.
	Reader, Writer wire.EntityID
	// Route may be changed later, in the [WriterProxy].
	Route    *Route
	Reliable bool
	// SkipHistory passes over what the writer held before the match, for a
	// writer that does not do so itself.
	SkipHistory bool
	// MaxSampleSize lowers the package's limit. A larger sample counts as lost.
	MaxSampleSize int
	// Unproven says that anyone may have made the writer up. It gets no room that others could need.
	Unproven bool
	// Deliver receives the changes in order, and must not keep them.
	Deliver func(*Change) Verdict
	// OnStale, unless nil, gets each whole change that comes after its turn.
	OnStale func(*Change)
	// OnLost is told how many changes will never come, and OnProgress when
	// [WriterProxy.Confirmed] or [WriterProxy.CaughtUp] becomes true. They may be nil.
	OnLost     func(count int64)
	OnProgress func()
}

// WriterProxy is a reader's state machine for one matched writer.
type WriterProxy struct {
	WriterMatch
	owner  *Participant
	peer   *Peer
	closed bool

	// next is the first change that is neither delivered nor passed over. The
	// writer has none before floor, and none after last.
	next, floor, last wire.SequenceNumber
	// historyEnd is the last change that the first heartbeat named.
	historyEnd wire.SequenceNumber
	greeted    bool
	caughtUp   bool
	refused    bool
	// pendingFrom and pendingTo span the changes with the verdict Pending, or are 0.
	pendingFrom, pendingTo wire.SequenceNumber

	held      []*heldChange
	heldBytes int
	gaps      []span

	heartbeats counter
	assertedAt time.Time
	acknowledger
}

// Match starts to listen to a writer of the peer that the route leads to.
func (p *Participant) Match(match WriterMatch) *WriterProxy {
	if match.MaxSampleSize <= 0 {
		match.MaxSampleSize = MaxSampleSize
	}
	w := &WriterProxy{WriterMatch: match, owner: p, peer: match.Route.peer, next: 1, assertedAt: p.now}
	w.peer.proxies[w.Writer] = append(w.peer.proxies[w.Writer], w)
	if match.Reliable {
		w.timer = p.NewTimer(w.remind)
		w.delay = minNackDelay
		w.remind()
	}
	return w
}

// Close stops listening to the writer.
func (w *WriterProxy) Close() {
	if w.closed {
		return
	}
	// What the reader has had, the writer need not keep.
	if w.Reliable && w.greeted && w.base() > w.sentBase {
		w.acknowledge()
	}
	w.closed = true
	w.timer.Stop()
	for len(w.held) > 0 {
		w.release(len(w.held) - 1)
	}
	// A copy, since a delivery may close a proxy while the list is being walked.
	rest := slices.DeleteFunc(slices.Clone(w.peer.proxies[w.Writer]), func(other *WriterProxy) bool { return other == w })
	w.peer.proxies[w.Writer] = rest
	if len(rest) == 0 {
		delete(w.peer.proxies, w.Writer)
	}
}

// Confirmed reports whether the writer has sent a heartbeat. For a best-effort
// reader none is due, so the writer counts as confirmed.
func (w *WriterProxy) Confirmed() bool { return w.greeted || !w.Reliable }

// CaughtUp reports whether all that the writer held at the match has been delivered.
func (w *WriterProxy) CaughtUp() bool { return w.caughtUp || !w.Reliable }

// Current reports whether all that the writer is known to hold has been delivered.
func (w *WriterProxy) Current() bool { return w.CaughtUp() && w.next > w.last }

// LastAsserted returns when the writer last sent a change or asserted its liveliness.
func (w *WriterProxy) LastAsserted() time.Time { return w.assertedAt }

// Resume offers again the change that was refused.
func (w *WriterProxy) Resume() {
	if !w.refused || w.closed {
		return
	}
	w.refused = false
	before := w.next
	w.advance()
	switch {
	case w.closed || w.next == before:
	case w.refused:
		w.timer.Hasten(ackDelay)
	default:
		w.scheduleAckNack()
	}
}

// Acknowledge releases the changes up to n that had the verdict [Pending].
func (w *WriterProxy) Acknowledge(n wire.SequenceNumber) {
	if w.closed || w.pendingFrom == 0 || n < w.pendingFrom {
		return
	}
	w.pendingFrom = n + 1
	if n >= w.pendingTo {
		w.pendingFrom = 0
		w.pendingTo = 0
		w.scheduleAckNack()
		return
	}
	w.timer.Hasten(ackDelay)
}

func (w *WriterProxy) onData(c *Change) {
	w.assertedAt = w.owner.now
	switch {
	case c.Sequence < w.next:
		if w.OnStale != nil {
			w.OnStale(c)
		}
	case !w.Reliable:
		w.deliverBestEffort(c)
	case c.Sequence == w.next && !w.refused:
		delivered := w.deliver(c)
		if !delivered {
			w.holdForLater(c)
		} else if len(w.held)+len(w.gaps) > 0 || !w.caughtUp || w.floor > w.next {
			w.advance()
		}
	default:
		w.holdForLater(c)
	}
}

func (w *WriterProxy) holdForLater(c *Change) {
	w.last = max(w.last, c.Sequence)
	w.holdWhole(c)
	w.watchHoles()
}

func (w *WriterProxy) deliverBestEffort(c *Change) {
	if w.next > 1 {
		w.lose(c.Sequence - w.next)
	}
	w.next = c.Sequence + 1
	w.Deliver(c)
	for len(w.held) > 0 && w.held[0].Sequence < w.next {
		w.release(0)
	}
}

func (w *WriterProxy) deliver(c *Change) bool {
	n := c.Sequence
	switch w.Deliver(c) {
	case Refused:
		w.refused = true
		return false
	case Pending:
		w.pendingTo = n
		if w.pendingFrom == 0 {
			w.pendingFrom = n
		}
	}
	w.next = n + 1
	w.last = max(w.last, n)
	return true
}

func (w *WriterProxy) lose(count wire.SequenceNumber) {
	if count > 0 && w.OnLost != nil {
		w.OnLost(int64(count))
	}
}

// advance delivers what is held, and passes over what will not come, until a change is missing.
func (w *WriterProxy) advance() {
	for !w.closed && !w.refused {
		if len(w.held) > 0 && w.held[0].Sequence <= w.next {
			switch h := w.held[0]; {
			case h.Sequence < w.next:
				w.release(0)
				continue
			case h.complete():
				delivered := w.deliver(&h.Change)
				if delivered && !w.closed {
					w.release(0)
				}
				continue
			}
		}
		if !w.skip() {
			break
		}
	}
	if !w.caughtUp && w.greeted && w.next > w.historyEnd {
		w.caughtUp = true
		w.progress()
	}
}

func (w *WriterProxy) progress() {
	if w.OnProgress != nil {
		w.OnProgress()
	}
}

// skip moves past void changes, but no further than the next that is held.
func (w *WriterProxy) skip() bool {
	for len(w.gaps) > 0 && w.gaps[0].end <= w.next {
		w.gaps = slices.Delete(w.gaps, 0, 1)
	}
	to := w.floor
	lost := true
	if len(w.gaps) > 0 {
		to = min(to, w.gaps[0].first)
		if to <= w.next && w.gaps[0].first <= w.next {
			to = w.gaps[0].end
			lost = false
		}
	}
	if to <= w.next {
		return false
	}
	if len(w.held) > 0 {
		to = min(to, max(w.held[0].Sequence, w.next+1))
	}
	if lost {
		w.lose(to - w.next)
	}
	w.next = to
	return true
}

// onHeartbeat learns which changes the writer still has, and whether it has asserted its liveliness
// (RTPS 2.4, 8.3.7.5).
func (w *WriterProxy) onHeartbeat(m *wire.Heartbeat) {
	if m.Liveliness {
		w.assertedAt = w.owner.now
	}
	if !w.Reliable {
		return
	}
	isNew := w.heartbeats.fresh(m.Count, w.owner.now)
	if !isNew {
		return
	}
	first := !w.greeted
	if first {
		start := m.First
		if w.SkipHistory && w.next == 1 {
			start = m.Last + 1
			if len(w.held) > 0 {
				start = min(start, w.held[0].Sequence)
			}
		}
		// What was gone before the match is no loss.
		if w.next == 1 {
			w.addGap(1, start)
		}
		w.greeted = true
		w.historyEnd = m.Last
		w.delay = minNackDelay
		w.progress()
	}
	w.floor = max(w.floor, m.First)
	w.last = max(w.last, m.Last)
	w.advance()
	// An answer is due when the heartbeat is not final, or names a missing change (RTPS 2.4, 8.4.2.3).
	if first || !m.Final || w.next <= w.last {
		w.scheduleAckNack()
	}
}

// onGap passes over the range up to the list, and the members of the list (RTPS 2.4, 8.3.7.4).
func (w *WriterProxy) onGap(m *wire.Gap) {
	if !w.Reliable {
		return
	}
	w.addGap(m.Start, m.List.Base)
	for n := range m.List.All() {
		w.addGap(n, n+1)
	}
	w.advance()
}

// span is the numbers from first up to, but not including, end.
type span struct{ first, end wire.SequenceNumber }

func (w *WriterProxy) addGap(first, end wire.SequenceNumber) {
	if first >= end || end <= w.next {
		return
	}
	i, _ := slices.BinarySearchFunc(w.gaps, first, func(s span, n wire.SequenceNumber) int { return int(min(max(s.end-n, -1), 1)) })
	j := i
	for ; j < len(w.gaps) && w.gaps[j].first <= end; j++ {
		first = min(first, w.gaps[j].first)
		end = max(end, w.gaps[j].end)
	}
	w.gaps = slices.Replace(w.gaps, i, j, span{first, end})
	// The writer repeats a forgotten gap when the reader asks for its changes.
	w.gaps = w.gaps[:min(len(w.gaps), maxGaps)]
}
