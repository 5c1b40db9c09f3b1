package rtps

import (
	"cmp"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// storedChange is a change in a writer's history.
type storedChange struct {
	Change
	written time.Time
	// end is the cost of all changes up to and with this one.
	end      int64
	instance *storedInstance
	newer    *storedChange // of the same instance
}

type storedInstance struct {
	oldest, newest *storedChange
	count          int
}

// slot is a place in the history. A removed change leaves its slot empty.
type slot struct {
	sequence wire.SequenceNumber
	change   *storedChange
}

// history holds a writer's changes in order. A change is only ever removed as
// the oldest of its instance.
type history struct {
	slots []slot
	head  int // slots before it are empty
	count int
	bytes int
	total int64
	// instances is nil when no limit counts by instance.
	instances map[wire.KeyHash]*storedInstance
	spare     spares[storedChange]
	// spareInstance saves an allocation when an instance empties and fills again.
	spareInstance *storedInstance
}

func (h *history) oldest() *storedChange {
	if h.count == 0 {
		return nil
	}
	return h.slots[h.head].change
}

// from returns the first change whose number is at least n, or nil.
func (h *history) from(n wire.SequenceNumber) *storedChange {
	for _, s := range h.slots[h.search(n):] {
		if s.change != nil {
			return s.change
		}
	}
	return nil
}

func (h *history) search(n wire.SequenceNumber) int {
	live := h.slots[h.head:]
	if len(live) == 0 || n <= live[0].sequence {
		return h.head
	}
	// Without holes the place follows from the number.
	if back := live[len(live)-1].sequence - n; back >= 0 && back < wire.SequenceNumber(len(live)) {
		if i := len(h.slots) - 1 - int(back); h.slots[i].sequence == n {
			return i
		}
	}
	i, _ := slices.BinarySearchFunc(live, n, func(s slot, n wire.SequenceNumber) int { return cmp.Compare(s.sequence, n) })
	return h.head + i
}

func (h *history) add(c *Change, now time.Time) {
	s := h.spare.get()
	if cap(s.Payload) > 2*c.cost() {
		s.Payload = nil // or the limit on bytes would not bound memory
	}
	s.copyFrom(c)
	h.total += int64(c.cost())
	s.written = now
	s.end = h.total
	s.instance = nil
	s.newer = nil
	h.slots = append(h.slots, slot{c.Sequence, s})
	h.count++
	h.bytes += c.cost()
	if h.instances == nil {
		return
	}
	s.instance = h.instances[c.Inline.KeyHash]
	if s.instance == nil {
		s.instance = h.spareInstance
		h.spareInstance = nil
		if s.instance == nil {
			s.instance = new(storedInstance)
		}
		h.instances[c.Inline.KeyHash] = s.instance
		s.instance.oldest = s
	} else {
		s.instance.newest.newer = s
	}
	s.instance.newest = s
	s.instance.count++
}

func (h *history) remove(s *storedChange) {
	h.slots[h.search(s.Sequence)].change = nil
	h.count--
	h.bytes -= s.cost()
	for h.head < len(h.slots) && h.slots[h.head].change == nil {
		h.head++
	}
	if len(h.slots) > 2*h.count+16 {
		h.slots = slices.DeleteFunc(h.slots, func(s slot) bool { return s.change == nil })
		h.head = 0
	}
	if instance := s.instance; instance != nil {
		instance.oldest = s.newer
		instance.count--
		if instance.count == 0 {
			delete(h.instances, s.Inline.KeyHash)
			h.spareInstance = instance
			instance.newest = nil
		}
	}
	s.instance = nil
	s.newer = nil
	h.spare.put(s, s.Payload)
}
