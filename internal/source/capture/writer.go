package capture

import (
	"math"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// change is one sighting of a sequence number.
type change struct {
	// written is the source timestamp, or 0.
	at, written instant
	sequence    int64
	// count is how many samples it holds, and size their payload.
	count, size uint64
	// ending says that it is a dispose or an unregister.
	ending bool
	// destination is a hash of the path and the reader that it was sent to.
	destination uint64
}

type partialSample struct {
	sequence int64
	lacking  int64
	have     spans
}

type writer struct {
	fact.WriterTraffic
	listed
	owner    *participant
	endpoint *endpoint

	// seen has the numbers that carried a change; explained adds those of GAPs,
	// and starts at origin, the first number to be seen.
	seen, explained spans
	origin          int64
	reached         position
	// newestEnd is the last fragment of the newest sample that has any.
	newestEnd    position
	beforeLeap   int64
	destinations []destination
	requests     *[requestSlots]request
	partial      []partialSample
	abandoned    uint64
	matches      map[wire.GUID]*match
	// oldest and newest are the samples that it last said it has.
	oldest, newest wire.SequenceNumber
	// passageAt is where its last passage was in the engine's list.
	passageAt int
	lastWhole instant

	// active is when it last sent anything, and is 0 if it is known only from its readers.
	active, firstSample, lastSample, lastWritten, lastHeartbeat, lastAsk, lastAssertion instant
	anchor                                                                              anchor
	// settling is the newest number at settlingSince. Holes below it get until resendTimeout after that.
	settling      int64
	settlingSince instant
	// interrupted says that samples may have gone unseen since lastSample.
	interrupted bool
	// exposed says that it existed when capture dropped packets.
	exposed bool
}

func (e *engine) writer(p *participant, id wire.EntityID) *writer {
	found := e.endpoint(p, id)
	if found == nil {
		return nil
	}
	if found.writer == nil {
		found.writer = &writer{owner: p, endpoint: found}
		found.writer.GUID, found.writer.Inexact = wire.GUID{Prefix: p.Prefix, Entity: id}, e.justDropped()
		found.writer.exposed = p.Inexact && found.data != nil && found.announced <= e.lastDrop
		p.listManual(found)
	}
	return found.writer
}

// listManual keeps the list of writers whose liveliness the participant asserts.
func (p *participant) listManual(found *endpoint) {
	if len(p.manual) > 0 {
		p.manual = slices.DeleteFunc(p.manual, func(w *writer) bool { return w == found.writer })
	}
	if found.writer != nil && found.data != nil && found.ended == 0 && found.data.QoS.Liveliness == discovery.ManualByParticipant {
		p.manual = append(p.manual, found.writer)
	}
}

func (w *writer) data(c *change) {
	at := position{c.sequence, 1}
	fresh := w.seen.add(c.sequence, c.sequence+1) > 0
	if w.resent(c, at, at, fresh) {
		w.ResentSamples += c.count
	}
	if fresh {
		w.first(c)
	}
}

// fragments takes a DATA_FRAG, which has arrived unless its datagram lost a part.
func (w *writer) fragments(c *change, f *wire.DataFrag, arrived bool) {
	freshSample := w.seen.add(c.sequence, c.sequence+1) > 0
	if freshSample {
		w.beginPartial(c.sequence, int64(f.Total()))
		if c.sequence > w.newestEnd.sequence {
			w.newestEnd = position{c.sequence, f.Total()}
		}
	}
	fresh := int64(0)
	for i := len(w.partial) - 1; i >= 0; i-- {
		if p := &w.partial[i]; p.sequence == c.sequence {
			fresh = int64(f.Count)
			if arrived {
				fresh = p.have.add(int64(f.First), int64(f.First)+int64(f.Count))
				w.Fragments += uint64(fresh)
				p.lacking -= fresh
				if p.lacking <= 0 {
					w.endPartial(i)
					w.lastWhole = c.at
				}
			}
			break
		}
	}
	last := f.First + wire.FragmentNumber(f.Count) - 1
	if w.resent(c, position{c.sequence, f.First}, position{c.sequence, last}, fresh == int64(f.Count)) {
		w.ResentFragments += uint64(f.Count)
		// All the fragments that answer one request are one resend.
		if r := w.requestFor(c.sequence); f.First == 1 || r != nil && !r.answered {
			w.ResentSamples++
			if r != nil {
				r.answered = true
			}
		}
	}
	if freshSample {
		w.first(c)
	}
}

func (w *writer) beginPartial(sequence, fragments int64) {
	if len(w.partial) >= maxPartialSamples {
		w.abandoned++
		w.endPartial(0)
	}
	w.partial = slices.Grow(w.partial, 1)[:len(w.partial)+1]
	p := &w.partial[len(w.partial)-1]
	p.sequence = sequence
	p.lacking = fragments
	p.have.reset()
}

// endPartial leaves the entry past the end, where its memory is used again.
func (w *writer) endPartial(i int) {
	ended := w.partial[i]
	n := len(w.partial) - 1
	copy(w.partial[i:], w.partial[i+1:])
	w.partial[n], w.partial = ended, w.partial[:n]
}

func (w *writer) heartbeat(at instant, h *wire.Heartbeat, to wire.GUIDPrefix, by *flow, e *engine) {
	w.Heartbeats++
	w.oldest = h.First
	w.newest = h.Last
	w.lastHeartbeat = max(w.lastHeartbeat, at)
	w.Announced = max(w.Announced, h.Last)
	if h.Liveliness {
		w.assert(at)
	}
	if h.Final && at.since(w.lastAsk) > answerDelay {
		return
	}
	tell := func(m *match) {
		if h.Final {
			m.excuse(at, e)
		} else {
			m.ask(at, h.Last, e)
		}
	}
	if !to.IsZero() && !h.Reader.IsZero() {
		if m := w.matches[wire.GUID{Prefix: to, Entity: h.Reader}]; m != nil {
			tell(m)
		}
		return
	}
	for reader, m := range w.matches {
		if to == reader.Prefix || to.IsZero() && e.mayReach(by, m.owner) {
			tell(m)
		}
	}
}

func (w *writer) gap(g *wire.Gap) {
	w.Gaps++
	w.oldest = max(w.oldest, g.List.Base)
	floor := w.origin
	if floor == 0 {
		floor = math.MaxInt64
	}
	w.explained.add(max(int64(g.Start), floor), int64(g.List.Base))
	for n := range g.List.All() {
		w.explained.add(max(int64(n), floor), int64(n)+1)
	}
}
