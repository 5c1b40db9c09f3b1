package rtps

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// heldChange is a change that is incomplete, or cannot be delivered yet. It
// grows only by bytes that have arrived, never to a size that a packet claims.
type heldChange struct {
	// Change has, as its payload, the bytes from the start with no hole.
	Change
	size, fragmentSize int
	// chunks are the bytes after the first hole, by offset.
	chunks []chunk
	// bytes is what the change counts for in the limits.
	bytes int
}

type chunk struct {
	offset int
	data   []byte
}

// chunkOverhead makes tiny fragments count for the memory that they take.
const chunkOverhead = 48

func (c chunk) end() int { return c.offset + len(c.data) }

func (h *heldChange) complete() bool { return len(h.Payload) == h.size }

// add stores fragments, and returns by how much the change grew.
func (h *heldChange) add(offset int, data []byte) (growth int) {
	if have := len(h.Payload); offset <= have {
		h.extend(chunk{offset, data})
		used := 0
		for ; used < len(h.chunks) && h.chunks[used].offset <= len(h.Payload); used++ {
			h.extend(h.chunks[used])
			growth -= len(h.chunks[used].data) + chunkOverhead
		}
		h.chunks = slices.Delete(h.chunks, 0, used)
		return growth + len(h.Payload) - have
	}
	i, _ := slices.BinarySearchFunc(h.chunks, offset+1, func(c chunk, offset int) int { return cmp.Compare(c.offset, offset) })
	if i > 0 && h.chunks[i-1].end() >= offset {
		before := &h.chunks[i-1]
		fresh := data[min(before.end()-offset, len(data)):]
		before.data = append(before.data, fresh...)
		return len(fresh)
	}
	if len(h.chunks) == maxChunks {
		return 0
	}
	h.chunks = slices.Insert(h.chunks, i, chunk{offset, bytes.Clone(data)})
	return len(data) + chunkOverhead
}

func (h *heldChange) extend(c chunk) {
	if c.end() > len(h.Payload) {
		h.Payload = append(h.Payload, c.data[len(h.Payload)-c.offset:]...)
	}
}

// missing returns the first fragments that have not arrived.
func (h *heldChange) missing() wire.FragmentNumberSet {
	offset := len(h.Payload) / h.fragmentSize * h.fragmentSize
	set := wire.FragmentNumberSet{Base: wire.FragmentNumber(offset/h.fragmentSize + 1)}
	chunks := h.chunks
	for n := set.Base; n-set.Base < wire.MaxSetBits && offset < h.size; n, offset = n+1, offset+h.fragmentSize {
		for len(chunks) > 0 && chunks[0].end() <= offset {
			chunks = chunks[1:]
		}
		if len(chunks) == 0 || chunks[0].offset > offset {
			set.Add(n)
		}
	}
	return set
}

func (w *WriterProxy) find(n wire.SequenceNumber) (int, bool) {
	return slices.BinarySearchFunc(w.held, n, func(h *heldChange, n wire.SequenceNumber) int { return cmp.Compare(h.Sequence, n) })
}

func (w *WriterProxy) charge(h *heldChange, bytes int) {
	h.bytes += bytes
	w.heldBytes += bytes
	w.owner.heldBytes += bytes
}

func (w *WriterProxy) insert(i int, c *Change, size int) *heldChange {
	h := w.owner.spare.get()
	if cap(h.Payload) > 2*(size+changeOverhead) {
		h.Payload = nil
	}
	h.copyFrom(c)
	h.size = size
	w.charge(h, c.cost())
	w.held = slices.Insert(w.held, i, h)
	return h
}

func (w *WriterProxy) release(i int) {
	h := w.held[i]
	if i == 0 && len(w.held) > maxBestEffortPartials {
		w.held[0], w.held = nil, w.held[1:]
	} else {
		w.held = slices.Delete(w.held, i, i+1)
	}
	w.charge(h, -h.bytes)
	h.chunks = nil
	w.owner.spare.put(h, h.Payload)
}

// admit makes room for more bytes of change n. A reliable reader gives up its
// newest changes, since the oldest is the one that it waits for; a best-effort
// reader gives up its oldest.
func (w *WriterProxy) admit(n wire.SequenceNumber, bytes int) bool {
	limit := maxHeldBytes
	if w.Unproven {
		limit /= 4
	}
	for {
		share := w.heldBytes
		if len(w.held) > 0 && n >= w.held[0].Sequence {
			share -= w.held[0].bytes
			if n > w.held[0].Sequence {
				share += bytes
			}
		}
		if share <= maxHeldPerWriter && w.owner.heldBytes+bytes <= limit {
			return true
		}
		w.owner.Stats.OverLimit++
		switch last := len(w.held) - 1; {
		case last >= 0 && w.Reliable && w.held[last].Sequence > n:
			w.release(last)
		case last >= 0 && !w.Reliable && w.held[0].Sequence < n:
			w.release(0)
		default:
			return false
		}
	}
}

func (w *WriterProxy) holdWhole(c *Change) {
	i, found := w.find(c.Sequence)
	if found {
		if w.held[i].complete() {
			return
		}
		w.release(i)
	}
	if w.admit(c.Sequence, c.cost()) {
		w.insert(i, c, len(c.Payload))
	}
}

// onFragment takes c with no payload, and m for the fragments.
func (w *WriterProxy) onFragment(c *Change, m *wire.DataFrag) {
	w.assertedAt = w.owner.now
	if c.Sequence < w.next {
		return
	}
	if int64(m.SampleSize) > int64(w.MaxSampleSize) {
		w.refuseOversized(c.Sequence)
		return
	}
	if !w.admit(c.Sequence, len(m.Payload)+changeOverhead) {
		return
	}
	i, found := w.find(c.Sequence)
	if !found {
		w.insert(i, c, int(m.SampleSize)).fragmentSize = int(m.FragmentSize)
	}
	h := w.held[i]
	if h.complete() || h.size != int(m.SampleSize) || h.fragmentSize != int(m.FragmentSize) {
		return
	}
	if m.First == 1 { // some writers send these with the first fragment only
		h.Inline = c.Inline
		h.Timestamp = c.Timestamp
		h.HasTimestamp = c.HasTimestamp
	}
	w.charge(h, h.add(int(m.Offset()), m.Payload))

	switch {
	case w.Reliable:
		w.last = max(w.last, c.Sequence-1)
		w.advance()
		if len(w.held) > 1 || len(w.held) == 1 && (len(w.held[0].chunks) > 0 || w.held[0].Sequence > w.next) {
			w.watchHoles()
		}
	case h.complete():
		w.deliverBestEffort(&h.Change)
	case len(w.held) > maxBestEffortPartials:
		w.release(0)
	}
}

// refuseOversized passes over a sample, so that those after it still arrive.
func (w *WriterProxy) refuseOversized(n wire.SequenceNumber) {
	if !w.Reliable || n == w.next {
		w.owner.Stats.OverLimit++
		w.lose(1)
		w.next = n + 1
	}
	if w.Reliable {
		w.advance()
	}
}
