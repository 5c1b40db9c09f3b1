package capture

import (
	"bytes"
	"slices"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// pieceOverhead is charged for each piece that is held, so that tiny ones are bounded too.
const pieceOverhead = 64

// assembler yields each change of one writer once, whole. Only the writers of
// discovery, and those that the handler wants, have one.
type assembler struct {
	done    spans
	pending []*assembly
}

// assembly holds fragments as they came, so that memory follows the bytes seen
// and not the size that is claimed.
type assembly struct {
	sequence wire.SequenceNumber
	size     int64
	written  instant
	inline   wire.InlineQoS
	have     spans
	pieces   []piece
	held     int
}

type piece struct {
	offset int64
	data   []byte
}

// assemblerOf returns nil for a writer whose payloads are of no interest.
func (e *engine) assemblerOf(m *message, id wire.EntityID) *assembler {
	switch id {
	case wire.EntityTypeLookupReplyWriter:
		if e.handler.TypeReply == nil {
			return nil
		}
		fallthrough
	case wire.EntitySPDPWriter, wire.EntityPublicationsWriter, wire.EntitySubscriptionsWriter, wire.EntityParticipantMessageWriter, entityStatelessWriter:
		found := e.endpoint(m.author, id)
		if found == nil {
			return nil
		}
		if found.assembler == nil {
			found.assembler = &assembler{}
		}
		return found.assembler
	}
	if e.handler.Sample != nil {
		if found := m.author.endpoints[id]; found != nil {
			return found.assembler
		}
	}
	return nil
}

// take reports whether a change is new, and from then on it is not.
func (a *assembler) take(sequence wire.SequenceNumber, e *engine) bool {
	if i := a.find(sequence); i >= 0 {
		a.discard(i, e)
	}
	return a.done.add(int64(sequence), int64(sequence)+1) > 0
}

func (a *assembler) find(sequence wire.SequenceNumber) int {
	return slices.IndexFunc(a.pending, func(p *assembly) bool { return p.sequence == sequence })
}

func (a *assembler) discard(i int, e *engine) {
	e.heldBytes -= a.pending[i].held
	a.pending = slices.Delete(a.pending, i, i+1)
}

// add returns the change that the fragments complete, or nil.
func (a *assembler) add(f *wire.DataFrag, written instant, e *engine) *assembly {
	if a.done.has(int64(f.Sequence)) {
		return nil
	}
	cost := len(f.Payload) + pieceOverhead
	for len(a.pending) > 0 && (e.heldBytes+cost > maxHeldBytes || len(a.pending) > maxPartialSamples) {
		e.totals.LimitDrops++
		a.discard(0, e)
	}
	if e.heldBytes+cost > maxHeldBytes {
		e.totals.LimitDrops++
		return nil
	}
	i := a.find(f.Sequence)
	if i < 0 {
		i = len(a.pending)
		a.pending = append(a.pending, &assembly{sequence: f.Sequence, size: int64(f.SampleSize)})
	}
	p := a.pending[i]
	if p.size != int64(f.SampleSize) {
		return nil
	}
	added := p.have.add(f.Offset(), f.Offset()+int64(len(f.Payload)))
	if added == 0 {
		return nil
	}
	if f.Inline != (wire.InlineQoS{}) {
		p.inline = f.Inline
	}
	p.written = max(p.written, written)
	p.pieces = append(p.pieces, piece{f.Offset(), bytes.Clone(f.Payload)})
	p.held += cost
	e.heldBytes += cost
	if p.have.from(0) < p.size {
		return nil
	}
	a.take(f.Sequence, e)
	return p
}

func (p *assembly) join() []byte {
	payload := make([]byte, p.size)
	for _, piece := range p.pieces {
		copy(payload[piece.offset:], piece.data)
	}
	return payload
}

// deliver passes on a whole change.
func (e *engine) deliver(m *message, id wire.EntityID, c *change, inline *wire.InlineQoS, payload []byte, keyOnly bool) {
	e.sample = fact.Sample{
		Time: m.at.std(), Writer: wire.GUID{Prefix: m.author.Prefix, Entity: id}, Sequence: wire.SequenceNumber(c.sequence),
		SourceTime: c.written.std(), Inline: *inline, Payload: payload, KeyOnly: keyOnly,
	}
	switch id {
	case wire.EntitySPDPWriter:
		e.participantSample(m, c, &e.sample)
	case wire.EntityPublicationsWriter, wire.EntitySubscriptionsWriter:
		e.endpointSample(m, c, &e.sample)
	case wire.EntityParticipantMessageWriter:
		// The kind follows the encapsulation header and a GUID prefix.
		const kindAt, manual = 16, 2
		if len(payload) >= kindAt+4 && be.Uint32(payload[kindAt:]) == manual {
			m.author.assert(m.at)
		}
	case entityStatelessWriter:
		e.handshakeSample(m, payload)
	case wire.EntityTypeLookupReplyWriter:
		e.handler.TypeReply(m.author.Prefix, payload)
	default:
		e.handler.Sample(m.author.endpoints[id].data, &e.sample)
	}
	e.sample.Payload = nil
}
