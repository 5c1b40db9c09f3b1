package capture

import (
	"encoding/binary"
	"slices"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// idDataBatch is Connext's submessage for several samples at once. Its layout is as Wireshark dissects it.
const idDataBatch wire.SubmessageID = 0x18

const (
	batchFieldsSize = 36 // up to the inline QoS
	batchHasInline  = 0x02

	// The flags of one sample.
	batchedTimestamp = 0x01
	batchedInline    = 0x02
	batchedOffset    = 0x04
	batchedInvalid   = 0x10
	batchedKey       = 0x20
)

// sampleBatch is a DATA_BATCH: information on each sample, one encapsulation header, and then the samples.
type sampleBatch struct {
	order          binary.ByteOrder
	flags          uint8
	first          wire.SequenceNumber
	infos, samples []byte
}

func sequenceAt(b []byte, order binary.ByteOrder) wire.SequenceNumber {
	return wire.SequenceNumber(order.Uint32(b))<<32 | wire.SequenceNumber(order.Uint32(b[4:]))
}

// parameterListSize returns more than len(b) for a list that does not end.
func parameterListSize(b []byte, order binary.ByteOrder) (size int) {
	const sentinel = 1
	for size+4 <= len(b) && order.Uint16(b[size:]) != sentinel {
		size += 4 + int(order.Uint16(b[size+2:]))
	}
	return size + 4
}

// dataBatch counts a batch by its own sequence number, which is what heartbeats and ACKNACKs name.
func (e *engine) dataBatch(m *message, s *wire.Submessage) {
	b := sampleBatch{order: be, flags: s.Flags}
	if s.Flags&1 != 0 {
		b.order = binary.LittleEndian
	}
	start := batchFieldsSize + 4
	if s.Flags&batchHasInline != 0 && len(s.Body) > start {
		start += parameterListSize(s.Body[batchFieldsSize:], b.order)
	}
	if len(s.Body) < start {
		return
	}
	sequence := sequenceAt(s.Body[12:], b.order)
	count := b.order.Uint32(s.Body[32:])
	skipped := int64(b.order.Uint32(s.Body[start-4:]))
	size := int64(len(s.Body)+s.Missing-start) - skipped
	if sequence <= 0 || sequence >= 1<<62 || count == 0 || size < 0 || int64(count) > int64(s.Size()) {
		return
	}
	reader := wire.EntityID(s.Body[4:])
	writer := wire.EntityID(s.Body[8:])
	w := e.writerOf(m, writer)
	if w == nil {
		return
	}
	c := e.change(m, reader, sequence, int(size))
	c.count = uint64(count)
	w.data(c)
	w.lastWhole = m.at
	e.passSample(m, w, reader)
	if a := e.assemblerOf(m, writer); a != nil && s.Missing == 0 && size >= 4 && a.take(sequence, e) {
		b.first = sequenceAt(s.Body[20:], b.order)
		b.infos = s.Body[start:][:skipped]
		b.samples = s.Body[start:][skipped:]
		e.deliverBatch(m, writer, *c, &b)
	}
}

func (e *engine) deliverBatch(m *message, writer wire.EntityID, c change, b *sampleBatch) {
	header := b.samples[:4]
	rest := b.samples[4:]
	for i := 0; len(b.infos) >= 8; i++ {
		flags := be.Uint16(b.infos)
		size := int64(b.order.Uint32(b.infos[4:]))
		b.infos = b.infos[8:]
		c.sequence = int64(b.first) + int64(i)
		inline, sound := b.extras(flags, &c)
		if !sound || size > int64(len(rest)) {
			e.totals.Malformed++
			return
		}
		var payload []byte
		if size > 0 {
			payload = slices.Concat(header, rest[:size])
		}
		rest = rest[size:]
		if flags&batchedInvalid == 0 {
			e.deliver(m, writer, &c, &inline, payload, flags&batchedKey != 0)
		}
	}
}

// extras reads the optional parts of one sample's information.
func (b *sampleBatch) extras(flags uint16, c *change) (inline wire.InlineQoS, sound bool) {
	if flags&batchedTimestamp != 0 {
		if len(b.infos) < 8 {
			return inline, false
		}
		c.written = instant(b.order.Uint32(b.infos))*1e9 + (instant(b.order.Uint32(b.infos[4:]))*1e9+1<<31)>>32
		b.infos = b.infos[8:]
	}
	if flags&batchedOffset != 0 {
		if len(b.infos) < 4 {
			return inline, false
		}
		c.sequence = int64(b.first) + int64(b.order.Uint32(b.infos))
		b.infos = b.infos[4:]
	}
	if flags&batchedInline == 0 {
		return inline, true
	}
	size := parameterListSize(b.infos, b.order)
	if size > len(b.infos) {
		return inline, false
	}
	// The list is that of a DATA, so it is read as one that has nothing else.
	fields := make([]byte, 20)
	b.order.PutUint16(fields[2:], 16)
	b.order.PutUint32(fields[16:], 1)
	var d wire.Data
	err := d.Decode(&wire.Submessage{ID: wire.IDData, Flags: b.flags&1 | batchHasInline, Body: append(fields, b.infos[:size]...)})
	b.infos = b.infos[size:]
	return d.Inline, err == nil
}
