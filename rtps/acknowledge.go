package rtps

import (
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// acknowledger is the part of a [WriterProxy] that decides when to answer.
type acknowledger struct {
	timer *Timer
	delay time.Duration
	owed  bool
	// sentBase and sentGain are the state at the last answer.
	sentBase wire.SequenceNumber
	sentGain int64
	nackedAt time.Time
}

// base is the first change that is not acknowledged.
func (w *WriterProxy) base() wire.SequenceNumber {
	if w.pendingFrom > 0 {
		return w.pendingFrom
	}
	return w.next
}

// gain changes whenever the oldest missing change, or a part of it, arrives.
func (w *WriterProxy) gain() int64 {
	gain := int64(w.next) << 28
	if len(w.held) > 0 && w.held[0].Sequence == w.next {
		gain += int64(len(w.held[0].Payload))
	}
	return gain
}

// scheduleAckNack has the next flush answer, by when the rest of the packet has been read.
func (w *WriterProxy) scheduleAckNack() {
	if !w.owed {
		w.owner.owing = append(w.owner.owing, w)
		w.owed = true
	}
}

func (w *WriterProxy) sendScheduledAckNack() {
	w.owed = false
	switch {
	case w.closed:
	case w.base() == w.sentBase && w.gain() == w.sentGain && w.owner.now.Sub(w.nackedAt) < minNackDelay:
		w.timer.Hasten(minNackDelay) // the same request is still on its way
	default:
		w.acknowledge()
	}
}

// watchHoles asks soon for what is missing, without waiting for a heartbeat.
func (w *WriterProxy) watchHoles() {
	if w.Reliable && !w.refused && !w.closed && !w.timer.Running() {
		w.timer.Set(minNackDelay)
	}
}

func (w *WriterProxy) remind() {
	if w.greeted {
		w.acknowledge()
		return
	}
	greeting := wire.AckNack{Reader: w.Reader, Writer: w.Writer, Missing: wire.SequenceNumberSet{Base: 1}}
	switch w.peer.vendor {
	case wire.VendorCyclone, wire.VendorDDSMond:
		// Count 0 marks a greeting. Cyclone DDS logs base 0 as malformed.
	case wire.VendorFastDDS:
		// Only base 0 has Fast DDS start afresh if it knows us from an earlier match.
		greeting.Missing.Base = 0
		greeting.Count = w.owner.nextCount()
	default:
		greeting.Count = w.owner.nextCount()
	}
	w.Route.reserve(setSize)
	w.Route.message = greeting.Append(w.Route.message)
	w.delay = min(max(2*w.delay, 4*minNackDelay), maxGreetingDelay)
	w.timer.Set(w.delay)
}

func (w *WriterProxy) acknowledge() {
	m := wire.AckNack{Reader: w.Reader, Writer: w.Writer, Missing: wire.SequenceNumberSet{Base: w.base()}, Final: true}
	if !w.refused {
		w.addMissing(&m.Missing)
	}
	m.Count = w.owner.nextCount()
	w.Route.reserve(setSize)
	w.Route.message = m.Append(w.Route.message)
	askedForFragments := false
	if !w.refused {
		askedForFragments = w.nackFragments()
	}
	asked := askedForFragments || m.Missing.Len() > 0

	if gain := w.gain(); gain != w.sentGain {
		w.sentGain = gain
		w.delay = minNackDelay
	}
	w.sentBase = m.Missing.Base
	if !asked {
		w.timer.Stop()
		return
	}
	w.nackedAt = w.owner.now
	w.delay = min(2*w.delay, maxNackDelay)
	w.timer.Set(w.delay)
}

func (w *WriterProxy) addMissing(set *wire.SequenceNumberSet) {
	held := w.held
	gaps := w.gaps
	for n := w.next; n <= w.last && n-set.Base < wire.MaxSetBits; n++ {
		for len(held) > 0 && held[0].Sequence < n {
			held = held[1:]
		}
		for len(gaps) > 0 && gaps[0].end <= n {
			gaps = gaps[1:]
		}
		if (len(held) == 0 || held[0].Sequence != n) && (len(gaps) == 0 || gaps[0].first > n) {
			set.Add(n)
		}
	}
}

// nackFragments asks for the rest of the oldest incomplete samples, and reports whether there are any.
func (w *WriterProxy) nackFragments() bool {
	count := 0
	for _, h := range w.held {
		if count == maxNackFrags || h.Sequence-w.next >= wire.MaxSetBits {
			break
		}
		if !h.complete() {
			m := wire.NackFrag{Reader: w.Reader, Writer: w.Writer, Sequence: h.Sequence, Missing: h.missing(), Count: w.owner.nextCount()}
			w.Route.reserve(setSize)
			w.Route.message = m.Append(w.Route.message)
			count++
		}
	}
	return count > 0
}
