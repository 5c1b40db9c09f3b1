package shm

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A sender is a segment, and the account of the messages that were seen in it.
type sender struct {
	*segment
	facts fact.SharedSender
	// unread counts, for each port, the descriptors whose messages were gone.
	unread    map[uint32]uint64
	writers   map[wire.EntityID]*writer
	acks      map[ackKey]*fact.SharedAck
	addressed map[wire.GUIDPrefix]time.Time
	endpoints map[wire.EntityID]*discovery.EndpointData
	drops     uint64
}

type ackKey struct {
	reader wire.EntityID
	writer wire.GUID
}

func newSender(s *segment, file fileID) *sender {
	return &sender{
		segment:   s,
		facts:     fact.SharedSender{Mount: file.mount, Inode: file.inode, SegmentBytes: uint64(s.room), Unread: map[uint32]time.Time{}},
		unread:    map[uint32]uint64{},
		writers:   map[wire.EntityID]*writer{},
		acks:      map[ackKey]*fact.SharedAck{},
		addressed: map[wire.GUIDPrefix]time.Time{},
		endpoints: map[wire.EntityID]*discovery.EndpointData{},
	}
}

// An envelope is what the submessages of a message have in common.
type envelope struct {
	header wire.Header
	port   *port
	// seen is zero for a message from before the first look.
	seen        time.Time
	destination wire.GUIDPrefix
	timestamp   time.Time
}

// take accounts for one descriptor.
func (s *sender) take(p *port, d descriptor, seen time.Time, scratch *message) {
	s.facts.Port = p.id.Number
	if !seen.IsZero() {
		s.facts.Last = seen
		data, ok := s.locate(d)
		if ok && s.isFilledBy(data) {
			s.facts.Fills++
		}
	}
	var parser wire.Parser
	if !s.copyMessage(d, scratch) || parser.Reset(scratch.header[:]) != nil {
		s.miss(p, seen)
		return
	}
	if s.facts.Prefix.IsZero() {
		s.facts.Prefix = parser.Header.Prefix
		s.facts.Vendor = parser.Header.Vendor
	}
	if parser.Header.Prefix != s.facts.Prefix {
		s.miss(p, seen)
		return
	}
	e := envelope{header: parser.Header, port: p, seen: seen}
	for i := range scratch.submessages {
		s.read(&scratch.submessages[i], &e)
	}
}

func (s *sender) miss(p *port, seen time.Time) {
	s.unread[p.id.Number]++
	s.facts.Unread[p.id.Number] = later(s.facts.Unread[p.id.Number], seen)
}

func (s *sender) read(sub *wire.Submessage, e *envelope) {
	switch sub.ID {
	case wire.IDInfoTimestamp:
		var info wire.InfoTimestamp
		if info.Decode(sub) == nil {
			e.timestamp = info.Time.Std()
		}
	case wire.IDInfoDestination:
		var info wire.InfoDestination
		if info.Decode(sub) == nil {
			e.destination = info.Prefix
		}
	case wire.IDData:
		s.readData(sub, e)
	case wire.IDDataFrag:
		var frag wire.DataFrag
		if frag.Decode(sub) == nil {
			s.noteSample(frag.Writer, sample{frag.Sequence, uint64(frag.SampleSize), !frag.KeyOnly}, e)
		}
	case wire.IDHeartbeat:
		s.readHeartbeat(sub, e)
	case wire.IDAckNack:
		var ack wire.AckNack
		if ack.Decode(sub) == nil {
			s.noteAck(ack.Reader, ack.Writer, ack.Missing.Base-1, ack.Missing.Len() > 0, e)
		}
	case wire.IDNackFrag:
		var nack wire.NackFrag
		if nack.Decode(sub) == nil {
			s.noteAck(nack.Reader, nack.Writer, 0, true, e)
		}
	default:
		if sub.ID.IsSecure() {
			s.miss(e.port, e.seen)
		}
	}
}

func (s *sender) readData(sub *wire.Submessage, e *envelope) {
	var data wire.Data
	if data.Decode(sub) != nil {
		s.miss(e.port, e.seen)
		return
	}
	isAlive := data.PayloadSize > 0 && !data.KeyOnly
	switch data.Writer {
	case wire.EntitySPDPWriter:
		if isAlive && !s.facts.HasNetwork {
			s.readAnnouncement(data.Payload, e.header)
		}
	case wire.EntityPublicationsWriter, wire.EntitySubscriptionsWriter:
		s.noteAddressed(e)
		if isAlive && !s.facts.HasNetwork {
			s.readEndpoint(data.Payload, data.Writer == wire.EntityPublicationsWriter)
		}
	default:
		s.noteSample(data.Writer, sample{data.Sequence, uint64(data.PayloadSize), isAlive}, e)
	}
}

func (s *sender) readAnnouncement(payload []byte, header wire.Header) {
	if s.facts.Announcement != nil {
		return
	}
	p, err := discovery.DecodeParticipant(payload, header)
	if err != nil || p.Prefix != s.facts.Prefix {
		return
	}
	s.facts.HasNetwork = slices.ContainsFunc(p.MetatrafficUnicast, func(l wire.Locator) bool { return !l.Kind.IsSharedMemory() })
	if s.facts.HasNetwork {
		clear(s.endpoints)
	} else {
		s.facts.Announcement = p
	}
}

func (s *sender) readEndpoint(payload []byte, isWriter bool) {
	e, err := discovery.DecodeEndpoint(payload, isWriter, s.facts.Vendor)
	if err == nil && e.GUID.Prefix == s.facts.Prefix && s.endpoints[e.GUID.Entity] == nil && s.hasRoom(len(s.endpoints)) {
		s.endpoints[e.GUID.Entity] = e
	}
}

func (s *sender) hasRoom(entries int) bool {
	if entries >= maxEntries {
		s.drops++
	}
	return entries < maxEntries
}

func (s *sender) noteAddressed(e *envelope) {
	last, known := s.addressed[e.destination]
	if !e.destination.IsZero() && (known || s.hasRoom(len(s.addressed))) {
		s.addressed[e.destination] = later(last, e.seen)
	}
}

// writer returns the account of a user's writer, or nil.
func (s *sender) writer(id wire.EntityID) *writer {
	if s.writers[id] == nil && !id.IsBuiltin() && s.hasRoom(len(s.writers)) {
		s.writers[id] = &writer{facts: fact.SharedWriter{GUID: wire.GUID{Prefix: s.facts.Prefix, Entity: id}}}
	}
	return s.writers[id]
}

func (s *sender) noteSample(id wire.EntityID, sample sample, e *envelope) {
	s.noteAddressed(e)
	w := s.writer(id)
	if w == nil {
		return
	}
	r := w.routeTo(e.port)
	if sample.number > r.Data {
		r.Data = sample.number
		r.LastData = later(e.seen, r.LastData)
	}
	w.sightSample(sample, e.timestamp, e.seen)
	s.markCurrent(w, r, sample.number)
}

func (s *sender) readHeartbeat(sub *wire.Submessage, e *envelope) {
	var beat wire.Heartbeat
	if beat.Decode(sub) != nil {
		return
	}
	s.noteAddressed(e)
	w := s.writer(beat.Writer)
	if w == nil {
		return
	}
	r := w.routeTo(e.port)
	r.Heartbeats++
	r.Announced = max(r.Announced, beat.Last)
	r.LastHeartbeat = later(e.seen, r.LastHeartbeat)
	w.sightNumber(beat.Last, e.seen)
	if beat.Last == w.highest {
		w.facts.Current = later(w.facts.Current, e.seen)
	}
	s.markCurrent(w, r, beat.Last)
}

// markCurrent notes that the route has just shown the writer's highest number. It stays the highest
// for as long as every later message on that route is read.
func (s *sender) markCurrent(w *writer, r *route, number wire.SequenceNumber) {
	if number == w.highest {
		r.marked = number
		r.unseenAtMark = s.unseenOn(r.port)
	}
}

func (s *sender) unseenOn(p *port) uint64 { return s.unread[p.id.Number] + p.missed }

func (s *sender) noteAck(reader, writer wire.EntityID, acknowledged wire.SequenceNumber, requests bool, e *envelope) {
	s.noteAddressed(e)
	if reader.IsBuiltin() || e.destination.IsZero() {
		return
	}
	key := ackKey{reader, wire.GUID{Prefix: e.destination, Entity: writer}}
	ack := s.acks[key]
	if ack == nil {
		if !s.hasRoom(len(s.acks)) {
			return
		}
		ack = &fact.SharedAck{Reader: wire.GUID{Prefix: s.facts.Prefix, Entity: reader}, Writer: key.writer}
		s.acks[key] = ack
	}
	ack.Last = later(ack.Last, e.seen)
	ack.AckNacks++
	if requests {
		ack.Requests++
	}
	if acknowledged > ack.Acknowledged {
		ack.Acknowledged = acknowledged
		ack.Rose = e.seen
	}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// missedSince reports whether a message has been gone before it could be read, after some time.
func (s *sender) missedSince(from time.Time) bool {
	for _, at := range s.facts.Unread {
		if at.After(from) {
			return true
		}
	}
	return false
}
