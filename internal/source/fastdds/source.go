package fastdds

import (
	"fmt"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Source keeps the latest figures of one domain. It is safe for concurrent use.
type Source struct {
	participant *dds.Participant
	// subscribing guards readers. It is not mu, which samples take with the participant's own lock held.
	subscribing sync.Mutex
	readers     map[readerKey]*dds.Reader[dds.Raw]

	mu sync.Mutex
	// entities has an entry for each participant that has been seen and has not gone.
	entities map[wire.GUIDPrefix]map[wire.EntityID]*entity
	count    int
	changed  map[*entity]bool
	offered  bool
	drops    uint64
	failure  error
}

type readerKey struct {
	topic, typeName string
	keyed           bool
	reliability     discovery.ReliabilityKind
	durability      discovery.DurabilityKind
}

type entity struct {
	fact.VendorStatus
	source     *Source
	sent, lost volumes
	discovered map[wire.GUID]bool
}

// update is what a sample says of an entity. With no apply it says nothing.
type update struct {
	guid  wire.GUID
	apply func(*entity)
}

// Watch returns a source that reads through a participant. It makes a reader only
// for a topic that an application offers.
func Watch(p *dds.Participant) *Source {
	s := FromCapture()
	s.participant = p
	s.readers = map[readerKey]*dds.Reader[dds.Raw]{}
	return s
}

// FromCapture returns a source that has no reader. Capture feeds it through Wants
// and Sample, with what the application sends to some other monitor.
func FromCapture() *Source {
	return &Source{entities: map[wire.GUIDPrefix]map[wire.EntityID]*entity{}, changed: map[*entity]bool{}}
}

// Observe must be told every discovery event of the domain.
func (s *Source) Observe(event discovery.Event) {
	s.mu.Lock()
	prefix := event.Participant.Prefix
	switch event.Kind {
	case discovery.ParticipantSeen:
		if s.entities[prefix] == nil && event.Participant.Vendor == wire.VendorFastDDS {
			s.entities[prefix] = map[wire.EntityID]*entity{}
		}
	case discovery.ParticipantGone:
		s.count -= len(s.entities[prefix])
		delete(s.entities, prefix)
	case discovery.EndpointGone:
		if s.entities[prefix][event.Endpoint.GUID.Entity] != nil {
			s.count--
			delete(s.entities[prefix], event.Endpoint.GUID.Entity)
		}
	}
	offers := event.Kind == discovery.EndpointSeen && s.Wants(event.Endpoint)
	s.offered = s.offered || offers
	s.mu.Unlock()
	if offers {
		s.subscribe(event.Endpoint)
	}
}

// Wants reports whether an endpoint writes a topic that the source reads.
func (s *Source) Wants(e *discovery.EndpointData) bool { return e.Writer && decoderOf(e.Topic) != nil }

// Sample takes a captured sample. It ignores those of other topics.
func (s *Source) Sample(writer *discovery.EndpointData, sample *fact.Sample) {
	if decode := decoderOf(writer.Topic); decode != nil && !sample.KeyOnly && sample.Inline.Status == 0 {
		s.take(decode, writer.GUID.Prefix, sample.Payload, sample.Time)
	}
}

// subscribe asks for just what the writer offers, as profiles may have changed that.
func (s *Source) subscribe(writer *discovery.EndpointData) {
	s.subscribing.Lock()
	defer s.subscribing.Unlock()
	key := readerKey{writer.Topic, writer.TypeName, writer.GUID.Entity.IsKeyed(), writer.QoS.Reliability, min(writer.QoS.Durability, discovery.TransientLocal)}
	if s.readers == nil || s.readers[key] != nil {
		return
	}
	qos := discovery.DefaultReaderQoS()
	decode := decoderOf(key.topic)
	qos.Reliability = key.reliability
	qos.Durability = key.durability
	err := fmt.Errorf("more than %d kinds of writer", maxReaders)
	if len(s.readers) < maxReaders {
		var reader *dds.Reader[dds.Raw]
		reader, err = dds.NewReader(s.participant, dds.Topic{Name: key.topic, TypeName: key.typeName, Keyed: key.keyed}, dds.ReaderConfig[dds.Raw]{
			QoS: &qos,
			Tap: func(info dds.SampleInfo, payload dds.Raw) {
				if info.Valid && info.Status == 0 {
					s.take(decode, info.Writer.GUID.Prefix, payload, info.ReceptionTime)
				}
			},
		})
		if err == nil {
			s.readers[key] = reader
			return
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = fmt.Errorf("cannot read %s: %w", key.topic, err)
}

func (s *Source) take(decode decoder, from wire.GUIDPrefix, data []byte, at time.Time) {
	p := &payload{cdr.NewPayloadDecoder(data)}
	p.BeginDelimited()
	u := decode(p)
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.Err() != nil {
		s.drops++
		return
	}
	if s.entities[from] == nil && u.guid.Prefix == from {
		s.entities[from] = map[wire.EntityID]*entity{} // a sample may overtake its participant's event
	}
	siblings := s.entities[u.guid.Prefix]
	if u.apply == nil || siblings == nil || u.guid.Entity.IsBuiltin() && u.guid.Entity != wire.EntityParticipant {
		return
	}
	e := siblings[u.guid.Entity]
	if e == nil {
		if s.count >= maxEntities {
			s.drops++
			return
		}
		e = &entity{source: s, VendorStatus: fact.VendorStatus{GUID: u.guid}}
		siblings[u.guid.Entity] = e
		s.count++
	}
	u.apply(e)
	s.changed[e] = true
	e.Time = at
}

// admit reports whether a table of details, of this size, has room.
func (e *entity) admit(size int) bool {
	if size >= maxDetails {
		e.source.drops++
	}
	return size < maxDetails
}

// Statuses returns all that is known of each entity that was reported on since the last call.
func (s *Source) Statuses() []fact.VendorStatus {
	s.mu.Lock()
	defer s.mu.Unlock()
	statuses := make([]fact.VendorStatus, 0, len(s.changed))
	for e := range s.changed {
		statuses = append(statuses, e.VendorStatus)
		e.Latencies = fact.Stat{}
		e.Senders = nil
	}
	clear(s.changed)
	return statuses
}

// Health counts, as drops, the samples that were damaged or found no room.
func (s *Source) Health() fact.Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := fact.Health{State: fact.OK, Drops: s.drops}
	if s.failure != nil {
		h.State = fact.Partial
		h.Detail = s.failure.Error()
	} else if !s.offered {
		h.Detail = "no application offers the Fast DDS Monitor Service or statistics"
	}
	return h
}

// Close removes the source's readers.
func (s *Source) Close() {
	s.subscribing.Lock()
	defer s.subscribing.Unlock()
	for _, reader := range s.readers {
		_ = reader.Close()
	}
	s.readers = nil
}
