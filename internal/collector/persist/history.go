package persist

import (
	"container/list"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A sample is one change, as its writer sent it.
type sample struct {
	// number is its place among all that the relay has kept.
	number   uint64
	origin   *origin
	sequence wire.SequenceNumber
	time     time.Time
	status   wire.StatusInfo
	key      wire.KeyHash
	hasKey   bool
	keyOnly  bool
	payload  []byte
	// late says that it may have come after newer ones, as from another relay.
	late bool

	inStream *list.Element
	instance *instance
	// outlet is the last that held it.
	outlet *outlet
}

type instance struct {
	key wire.KeyHash
	// samples has those with data, the oldest first, and disposal what came after them, if anything.
	samples  []*sample
	disposal *sample
	recency  *list.Element
}

// A history holds a stream's samples within the limits of DURABILITY_SERVICE. At a limit, the oldest goes.
type history struct {
	limits    discovery.DurabilityService
	samples   list.List // of *sample, the oldest first
	recency   list.List // of *instance, the least recently written first
	instances map[wire.KeyHash]*instance
	disposed  map[*instance]struct{}
	count     int
	bytes     int
	// dropped hears of each sample that goes.
	dropped func(*sample)
}

func newHistory(dropped func(*sample)) *history {
	return &history{instances: map[wire.KeyHash]*instance{}, disposed: map[*instance]struct{}{}, dropped: dropped}
}

func over(count int, limit int32) bool { return limit > 0 && count > int(limit) }

// precedes goes by the writers' clocks where the numbers cannot tell.
func (s *sample) precedes(other *sample) bool {
	if s.origin == other.origin {
		return s.sequence < other.sequence
	}
	return s.time.Before(other.time)
}

// placeFor returns where a sample belongs among those with data, and what then follows it, or nil.
func (in *instance) placeFor(s *sample) (place int, next *sample) {
	place = len(in.samples)
	if !s.late || in.disposal != nil && !s.precedes(in.disposal) {
		return place, nil
	}
	next = in.disposal
	for place > 0 && s.precedes(in.samples[place-1]) {
		place--
		next = in.samples[place]
	}
	return place, next
}

func (h *history) add(s *sample) {
	in := h.instances[s.key]
	if in == nil {
		in = &instance{key: s.key}
		in.recency, h.instances[s.key] = h.recency.PushBack(in), in
	}
	place, next := in.placeFor(s)
	if next != nil && s.status != 0 {
		h.dropped(s) // a disposal that something followed means nothing
		return
	}
	s.instance = in
	h.bytes += len(s.payload) + sampleOverhead
	s.origin.samples++
	var earlier *sample
	if next != nil {
		s.inStream = h.samples.InsertBefore(s, next.inStream)
	} else {
		s.inStream = h.samples.PushBack(s)
		h.recency.MoveToBack(in.recency)
		earlier = in.disposal
	}
	if s.status != 0 {
		h.disposed[in] = struct{}{}
		in.disposal = s
	} else {
		in.samples = slices.Insert(in.samples, place, s)
		h.count++
	}
	if earlier != nil {
		h.remove(earlier)
	}
	limits := h.limits.ResourceLimits
	for over(len(in.samples), limits.MaxSamplesPerInstance) || h.limits.History.Kind == discovery.KeepLast && over(len(in.samples), max(h.limits.History.Depth, 1)) {
		h.remove(in.samples[0])
	}
	for over(len(h.instances), limits.MaxInstances) {
		h.removeInstance(h.recency.Front().Value.(*instance))
	}
	for over(h.count, limits.MaxSamples) {
		h.removeOldest()
	}
}

func (h *history) removeOldest() { h.remove(h.samples.Front().Value.(*sample)) }

// remove takes out a disposal, or the oldest sample of its instance.
func (h *history) remove(s *sample) {
	in := s.instance
	switch {
	case s == in.disposal:
		in.disposal = nil
		delete(h.disposed, in)
	case s.status == 0:
		in.samples[0] = nil
		in.samples = in.samples[1:]
		h.count--
	}
	h.samples.Remove(s.inStream)
	h.bytes -= len(s.payload) + sampleOverhead
	s.origin.samples--
	if len(in.samples) == 0 && in.disposal == nil {
		h.recency.Remove(in.recency)
		delete(h.instances, in.key)
	}
	h.dropped(s)
}

func (h *history) removeInstance(in *instance) {
	for len(in.samples) > 0 {
		h.remove(in.samples[0])
	}
	if in.disposal != nil {
		h.remove(in.disposal)
	}
}

// cleanUp removes each disposed instance that has had no living writer for the cleanup delay.
func (h *history) cleanUp(now time.Time) {
	for in := range h.disposed {
		since := in.disposal.origin.gone
		if in.disposal.status&wire.StatusUnregistered != 0 {
			since = in.disposal.time
		}
		if !since.IsZero() && now.Sub(since) >= h.limits.CleanupDelay {
			h.removeInstance(in)
		}
	}
}
