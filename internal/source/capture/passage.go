package capture

import (
	"net/netip"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A passage is a writer's messages to one address. It lasts until the next snapshot.
type passage struct {
	key         uint64
	writer      *writer
	destination netip.AddrPort
	addressee   wire.GUIDPrefix
	reader      wire.EntityID

	packets, fragmented, asks, freshAsks uint64
	lastSample, lastHeartbeat, lastAsk   instant
	// lastPacket is the number of the last message that was counted.
	lastPacket uint64
}

// passageOf returns the passage of the current submessage, or nil if the table is full. It lasts until the next call.
func (e *engine) passageOf(m *message, w *writer, reader wire.EntityID) *passage {
	to := &e.parser.Destination
	key := mix(m.hash^be.Uint64(to[4:]), uint64(be.Uint32(reader[:]))<<32|uint64(be.Uint32(w.GUID.Entity[:])))
	key = mix(key, be.Uint64(w.GUID.Prefix[4:]))
	if w.passageAt < len(e.passages) && e.passages[w.passageAt].key == key {
		return &e.passages[w.passageAt]
	}
	at, known := e.passageIndex[key]
	if !known {
		if len(e.passages) >= maxPassages {
			e.totals.LimitDrops++
			e.lastDrop = e.now // what is missing here must not pass for silence
			return nil
		}
		at = len(e.passages)
		e.passages = append(e.passages, passage{key: key, writer: w, destination: m.destination, addressee: *to, reader: reader})
		e.passageIndex[key] = at
	}
	w.passageAt = at
	return &e.passages[at]
}

func (e *engine) passSample(m *message, w *writer, reader wire.EntityID) {
	p := e.passageOf(m, w, reader)
	if p == nil {
		return
	}
	p.lastSample = m.at
	if p.lastPacket != e.totals.Packets {
		p.lastPacket = e.totals.Packets
		p.packets++
		if m.reassembled {
			p.fragmented++
		}
	}
}

func (e *engine) passHeartbeat(m *message, w *writer, h *wire.Heartbeat) {
	p := e.passageOf(m, w, h.Reader)
	if p == nil {
		return
	}
	p.lastHeartbeat = m.at
	if m.at.since(p.lastAsk) > answerDelay {
		p.freshAsks = 0
	}
	switch {
	case h.Final:
		// A Fast DDS reader now drops the answer that it was about to send.
		p.asks -= p.freshAsks
		p.freshAsks = 0
	case h.Last >= h.First:
		p.asks++
		p.freshAsks++
		p.lastAsk = m.at
	}
}

func (e *engine) takePassages() []fact.Passage {
	if len(e.passages) == 0 {
		return nil
	}
	list := make([]fact.Passage, len(e.passages))
	for i := range e.passages {
		p := &e.passages[i]
		list[i] = fact.Passage{
			Writer: p.writer.GUID, Destination: p.destination, To: e.receiversOf(p), Reader: p.reader, Packets: p.packets, Fragmented: p.fragmented,
			LastSample: p.lastSample.std(), LastHeartbeat: p.lastHeartbeat.std(), Asks: p.asks, LastAsk: p.lastAsk.std(),
		}
	}
	clear(e.passages)
	clear(e.passageIndex)
	e.passages = e.passages[:0]
	return list
}

func (e *engine) receiversOf(p *passage) (receivers []wire.GUIDPrefix) {
	if !p.addressee.IsZero() {
		return []wire.GUIDPrefix{p.addressee}
	}
	if p.destination.Addr().IsMulticast() {
		return nil
	}
	for _, listener := range e.listeners[p.destination] {
		receivers = append(receivers, listener.Prefix)
	}
	return receivers
}
