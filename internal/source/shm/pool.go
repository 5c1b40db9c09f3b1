package shm

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The layout of a data-sharing pool. A position has its index in the low word, and its laps in the high one.
const (
	poolPrefix      = "fast_datasharing_"
	descriptorBytes = 32
	descriptorEndAt = 16

	payloadHeadBytes = 48
	payloadLengthAt  = 4
	payloadTimeAt    = 8
	payloadNumberAt  = 24
	payloadWriterAt  = 32
)

// A pool is the history that a Fast DDS writer shares with its local readers.
type pool struct {
	view
	writer
	descriptor, history int64
	slots               uint64
}

// poolOwner reads the GUID in a file's name, which is in dotted hex without leading zeros.
func poolOwner(name string) (guid wire.GUID, ok bool) {
	rest, ok := strings.CutPrefix(name, poolPrefix)
	parts := strings.FieldsFunc(rest, func(r rune) bool { return r == '.' || r == '_' })
	var raw [16]byte
	if !ok || len(parts) != len(raw) {
		return guid, false
	}
	for i, part := range parts {
		if len(part) == 1 {
			part = "0" + part
		}
		b, err := hex.DecodeString(part)
		if err != nil || len(b) != 1 {
			return guid, false
		}
		raw[i] = b[0]
	}
	return wire.GUIDFromBytes(raw), true
}

// isWriter tells a writer's pool from the file of the same form that wakes a reader.
func isWriter(id wire.EntityID) bool {
	return id.Kind() == wire.KindWriterNoKey || id.Kind() == wire.KindWriterWithKey
}

func openPool(v view, owner wire.GUID) (*pool, error) {
	h, err := openHeap(v)
	if err != nil {
		return nil, err
	}
	descriptor, err := h.named("descriptor")
	if err != nil {
		return nil, err
	}
	history, err := h.named("history")
	if err != nil {
		return nil, err
	}
	slots := h.u32(descriptor.offset)
	if descriptor.size != descriptorBytes {
		return nil, fmt.Errorf("its descriptor has %d bytes, not %d", descriptor.size, descriptorBytes)
	}
	if slots == 0 || history.size != 4*int64(slots) {
		return nil, errors.New("its history does not fit its descriptor")
	}
	p := &pool{view: v, descriptor: descriptor.offset, history: history.offset, slots: uint64(slots)}
	p.facts = fact.SharedWriter{GUID: owner, Pooled: true}
	return p, nil
}

// written returns how many changes the writer has put in, or false if that changed under each read.
func (p *pool) written() (uint64, bool) {
	var before uint64
	for try := range 4 {
		end := le.Uint64(p.bytes(p.descriptor+descriptorEndAt, 8))
		index := uint64(uint32(end))
		if try > 0 && end == before && index < p.slots {
			return end>>32*p.slots + index, true
		}
		before = end
	}
	return 0, false
}

// look brings the account up to date.
func (p *pool) look(now time.Time) {
	written, ok := p.written()
	known := uint64(p.highest)
	if !ok || written < known || int64(written) < 0 {
		return
	}
	// The first look cannot tell when the samples came.
	seen := now
	if p.facts.Current.IsZero() {
		seen = time.Time{}
	}
	if written > known {
		p.readSample(written, seen)
	}
	p.sightNumber(wire.SequenceNumber(written), seen)
	// Known versions share no keyed type, whose numbers would count disposes too.
	p.facts.Exact = !p.facts.GUID.Entity.IsKeyed()
	p.facts.Current = now
}

// readSample reads the head of a sample. Its number is invalid while the writer fills it again.
func (p *pool) readSample(number uint64, seen time.Time) {
	node := int64(p.u32(p.history + 4*int64((number-1)%p.slots)))
	numberIn := func(b []byte) uint64 { return uint64(le.Uint32(b))<<32 | uint64(le.Uint32(b[4:])) }
	head := p.bytes(node, payloadHeadBytes)
	if numberIn(head[payloadNumberAt:]) != number || numberIn(p.bytes(node+payloadNumberAt, 8)) != number {
		return
	}
	if wire.GUIDFromBytes([16]byte(head[payloadWriterAt:])) != p.facts.GUID {
		return
	}
	stamp := wire.Time{Seconds: le.Uint32(head[payloadTimeAt:]), Fraction: le.Uint32(head[payloadTimeAt+4:])}.Std()
	// A pool is looked at once a second, so its newest sample may be that much older than one in a port.
	if !seen.IsZero() && stamp.After(p.facts.Current) && stamp.Before(seen) {
		seen = stamp
	}
	p.sightSample(sample{wire.SequenceNumber(number), uint64(le.Uint32(head[payloadLengthAt:])), head[0] == 0}, stamp, seen)
}
