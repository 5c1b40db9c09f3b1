package graphtest

import (
	"net/netip"
	"reflect"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// SampleBytes is the size of every sample.
const SampleBytes = 100

// An Endpoint is a writer or a reader, at first reliable and of the type "Message".
type Endpoint struct {
	Data discovery.EndpointData
	// Rate is the samples that a writer writes in a second, at first 10. Traffic has those that went on the wire.
	Rate    uint64
	Traffic fact.WriterTraffic
	// Stalled makes a reliable reader stop acknowledging.
	Stalled bool
	// Skipped makes every writer send a reader nothing. Multicast makes a writer send to a group.
	Skipped, Multicast bool

	application *Application
	told        *discovery.EndpointData
	acks        []*fact.MatchTraffic
}

// Writer adds a writer.
func (a *Application) Writer(topic string) *Endpoint {
	e := a.addEndpoint(topic, wire.KindWriterNoKey, discovery.DefaultWriterQoS())
	e.Data.Writer = true
	e.Rate = 10
	e.Traffic.GUID = e.Data.GUID
	return e
}

// Reader adds a reader.
func (a *Application) Reader(topic string) *Endpoint {
	return a.addEndpoint(topic, wire.KindReaderNoKey, discovery.DefaultReaderQoS())
}

func (a *Application) addEndpoint(topic string, kind byte, qos discovery.QoS) *Endpoint {
	qos.Reliability = discovery.Reliable
	guid := wire.GUID{Prefix: a.Data.Prefix, Entity: wire.NewEntityID(uint32(len(a.endpoints)+1), kind)}
	e := &Endpoint{Data: discovery.EndpointData{GUID: guid, Topic: topic, TypeName: "Message", QoS: qos}, application: a}
	a.endpoints = append(a.endpoints, e)
	return e
}

// Application returns the endpoint's owner.
func (e *Endpoint) Application() *Application { return e.application }

// Acks returns what a reliable reader has told a writer.
func (e *Endpoint) Acks(writer *Endpoint) *fact.MatchTraffic {
	for _, acks := range e.acks {
		if acks.Writer == writer.Data.GUID {
			return acks
		}
	}
	acks := &fact.MatchTraffic{Reader: e.Data.GUID, Writer: writer.Data.GUID}
	e.acks = append(e.acks, acks)
	return acks
}

func (e *Endpoint) announce() {
	if e.told != nil && reflect.DeepEqual(*e.told, e.Data) {
		return
	}
	kind := discovery.EndpointChanged
	if e.told == nil {
		kind = discovery.EndpointSeen
	}
	e.told = new(e.Data)
	e.application.tell(discovery.Event{Kind: kind, Endpoint: e.told})
}

// readersOnWire returns the readers that a writer matches, and reaches by UDP.
func (e *Endpoint) readersOnWire() (readers []*Endpoint) {
	s := e.application.system
	writer := s.Graph.Endpoints[e.Data.GUID]
	for _, a := range s.living() {
		for _, other := range a.endpoints {
			reader := s.Graph.Endpoints[other.Data.GUID]
			if a != e.application && !a.Stranger && !e.application.Stranger && !other.Skipped && writer != nil && reader != nil && writer.Matches(reader) && !graph.SharesMemory(writer, reader) {
				readers = append(readers, other)
			}
		}
	}
	return readers
}

func (e *Endpoint) write() {
	readers := e.readersOnWire()
	if len(readers) == 0 {
		return
	}
	now := e.application.system.Now
	if e.Rate > 0 {
		if e.Traffic.Samples == 0 {
			e.Traffic.FirstSample = now
			e.Traffic.FirstSequence = 1
		}
		e.Traffic.Samples += e.Rate
		e.Traffic.Bytes += e.Rate * SampleBytes
		e.Traffic.LargestSample = SampleBytes
		e.Traffic.LastSequence += wire.SequenceNumber(e.Rate)
		e.Traffic.LastSample = now
		e.Traffic.LastWhole = now
		e.Traffic.LastAssertion = now
	}
	for _, reader := range readers {
		if reader.Data.QoS.Reliability == discovery.Reliable {
			e.Traffic.Heartbeats++
			e.Traffic.LastHeartbeat = now
			e.Traffic.Announced = e.Traffic.LastSequence
			reader.answer(e)
		}
	}
}

func (e *Endpoint) answer(writer *Endpoint) {
	acks := e.Acks(writer)
	now := e.application.system.Now
	if e.Stalled || !e.application.responsive() {
		acks.Unanswered++
		if acks.WaitingSince.IsZero() {
			acks.WaitingSince = now
		}
		acks.Owed = acks.Unanswered
		acks.OwedSince = acks.WaitingSince
	} else {
		acks.AckNacks++
		acks.LastAckNack = now
		if writer.Traffic.LastSequence > acks.Acknowledged {
			acks.LastDelivery = now
		}
		acks.Owed = 0
		acks.OwedSince = time.Time{}
		acks.Acknowledged = writer.Traffic.LastSequence
		acks.Unanswered = 0
		acks.WaitingSince = time.Time{}
	}
	acks.Lag = uint64(writer.Traffic.LastSequence - acks.Acknowledged)
}

func (e *Endpoint) passages() (passages []fact.Passage) {
	if !e.Data.Writer || !e.application.responsive() {
		return nil
	}
	for _, reader := range e.readersOnWire() {
		p := fact.Passage{
			Writer: e.Data.GUID, Destination: reader.application.Source, To: []wire.GUIDPrefix{reader.Data.GUID.Prefix},
			Packets: e.Rate, LastSample: e.Traffic.LastSample, LastHeartbeat: e.Traffic.LastHeartbeat,
		}
		if e.Multicast {
			p.Destination = netip.AddrPortFrom(wire.DiscoveryGroup, 7401)
		}
		passages = append(passages, p)
	}
	return passages
}

func (e *Endpoint) addTraffic(traffic *fact.Traffic) {
	traffic.Passages = append(traffic.Passages, e.passages()...)
	if e.Traffic.Samples+e.Traffic.Heartbeats > 0 {
		traffic.Writers = append(traffic.Writers, e.Traffic)
	}
	for _, acks := range e.acks {
		traffic.Matches = append(traffic.Matches, *acks)
	}
}
