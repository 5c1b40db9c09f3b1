package capture

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// first counts a sequence number at its first sighting.
func (w *writer) first(c *change) {
	sequence := wire.SequenceNumber(c.sequence)
	if w.origin == 0 {
		w.origin = c.sequence
		w.FirstSequence = sequence
	}
	if c.sequence >= w.origin {
		w.explained.add(c.sequence, c.sequence+1)
	}
	newest := sequence > w.LastSequence
	w.interrupted = w.interrupted || sequence > w.LastSequence+1
	if newest {
		w.EndsWithDisposal = c.ending
	}
	if c.ending {
		// It is no sign of life: Cyclone DDS sends one when a writer loses its liveliness.
		w.Disposals++
	} else if c.size > 0 {
		w.Samples += c.count
		w.Bytes += c.size
		size := c.size
		if c.count > 1 {
			size /= c.count
		}
		w.LargestSample = max(w.LargestSample, size)
		w.Sizes.Add(float64(size))
		w.time(c, newest)
		if newest {
			w.assert(c.at)
			w.interrupted = false
		}
	}
	w.FirstSequence = min(w.FirstSequence, sequence)
	w.LastSequence = max(w.LastSequence, sequence)
	w.Announced = max(w.Announced, sequence)
}

// time measures a new sample. Only between neighbours is a gap the writer's own.
func (w *writer) time(c *change, newest bool) {
	if w.firstSample == 0 {
		w.firstSample = c.at
	}
	data := w.endpoint.data
	if c.written != 0 && data != nil && c.at.since(c.written) > data.QoS.Lifespan {
		w.Expired++
	}
	if !newest {
		return
	}
	if gap := c.at.since(w.lastSample); !w.interrupted && w.lastSample != 0 && gap >= 0 {
		w.Intervals.Add(seconds(gap))
		w.LongestInterval = max(w.LongestInterval, gap)
		if c.written != 0 && w.lastWritten != 0 {
			gap = min(gap, c.written.since(w.lastWritten)) // a sample may be held back, to be sent with others
		}
		if data != nil && data.QoS.Deadline > 0 && gap > data.QoS.Deadline {
			w.DeadlinesMissed += uint64((gap - 1) / data.QoS.Deadline)
		}
	}
	if c.written != 0 {
		w.Delays.Add(seconds(c.at.since(c.written)))
		w.owner.clock.observe(&w.anchor, c.at, c.written)
	}
	w.lastSample = c.at
	w.lastWritten = c.written
}

// assert records a sign of life.
func (w *writer) assert(at instant) {
	if data := w.endpoint.data; data != nil && data.QoS.Liveliness == discovery.ManualByTopic &&
		!w.interrupted && w.lastAssertion != 0 && at.since(w.lastAssertion) > data.QoS.LivelinessLease {
		w.LivelinessLost++
	}
	if w.interrupted {
		w.owner.assertion = 0
	}
	w.lastAssertion = max(w.lastAssertion, at)
	w.owner.assert(at)
}

// seconds spares the divisions of Duration.Seconds.
func seconds(d time.Duration) float64 { return float64(d) * 1e-9 }
