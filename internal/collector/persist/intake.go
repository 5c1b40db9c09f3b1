package persist

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// An intake is the relay's reader for the writers of a stream that offer the same. It has no
// reader while their type is being fetched.
type intake struct {
	*dds.Reader[dds.Raw]
}

// listen makes sure that a stream has a reader which matches a writer.
func (r *Relay) listen(s *stream, writer *discovery.EndpointData) {
	qos := discovery.DefaultReaderQoS()
	qos.Reliability = writer.QoS.Reliability
	qos.Durability = min(writer.QoS.Durability, discovery.TransientLocal)
	qos.Ownership = writer.QoS.Ownership
	qos.History.Kind = discovery.KeepAll
	qos.LatencyBudget = discovery.Infinite
	qos.UserData = ros.UserDataBeside(writer.QoS.UserData)
	for _, partition := range writer.QoS.Partitions {
		// Two patterns never match each other.
		qos.Partitions = append(qos.Partitions, strings.NewReplacer("*", "", "?", "x").Replace(partition))
	}
	fastDDS := participantOf(s.domain, writer.GUID.Prefix).Vendor == wire.VendorFastDDS
	key := fmt.Sprint(qos.Reliability, qos.Durability, fastDDS)
	if s.intakes[key] != nil {
		return
	}
	in := &intake{}
	s.intakes[key] = in
	r.running.Go(func() {
		// Cyclone DDS sends no key hash, so a reader of a topic with a key waits for the type.
		var typ *xtypes.Type
		if writer.GUID.Entity.IsKeyed() {
			typ = r.fetchType(s, writer)
		} else {
			defer r.fetchType(s, writer)
		}
		r.post(func() {
			var err error
			topic := dds.Topic{Name: writer.Topic, TypeName: writer.TypeName, Type: typ, Keyed: writer.GUID.Entity.IsKeyed()}
			in.Reader, err = dds.NewReader(s.domain.participant, topic, dds.ReaderConfig[dds.Raw]{
				QoS: &qos, ManualAck: true, AskKeyHashes: fastDDS && topic.Keyed && typ == nil,
				OnSample: func(taken dds.Sample[dds.Raw]) { r.post(func() { r.take(s, in, taken) }) },
			})
			if err != nil {
				delete(s.intakes, key)
				r.log.Error().Err(err).Str("topic", writer.Topic).Msg("a topic cannot be kept")
			}
		})
	})
}

// fetchType has a stream keep the type of a writer, and returns it. With none, the samples' own key hashes must do.
func (r *Relay) fetchType(s *stream, writer *discovery.EndpointData) *xtypes.Type {
	ctx, cancel := context.WithTimeout(r.ctx, lookupTimeout)
	defer cancel()
	typ, err := s.domain.participant.LookupType(ctx, writer)
	if err != nil {
		return nil
	}
	// A type that came without its names would be served with invented ones.
	if announced, _ := xtypes.ParseTypeInformation(writer.TypeInformation); announced.Best().Complete {
		objects := encodeType(typ)
		r.post(func() { r.keepType(s, objects) })
	}
	return typ
}

func (r *Relay) keepType(s *stream, objects []byte) {
	if s.typeObjects != nil || objects == nil {
		return
	}
	s.typeObjects = objects
	for o := range s.origins {
		r.save(o)
	}
}

func (r *Relay) take(s *stream, from *intake, taken dds.Sample[dds.Raw]) {
	if taken.Sequence == 0 {
		return // it only tells that a writer has gone
	}
	r.unacknowledged[receipt{from, taken.Writer.GUID}] = taken.SampleInfo
	o := r.origins[taken.Writer.GUID]
	if o == nil && !own.Is(participantOf(s.domain, taken.Writer.GUID.Prefix)) {
		// The sample has overtaken the news of its writer.
		r.discover(s.domain, discovery.Event{Kind: discovery.EndpointSeen, Endpoint: taken.Writer})
		o = r.origins[taken.Writer.GUID]
	}
	// A writer may match two intakes, and sends its history again to a relay that restarts.
	number := int64(taken.Sequence)
	if o == nil || o.covered.Has(number) {
		return
	}
	late := number < o.last()
	o.cover(journal.Span{First: number, Last: number})
	r.save(o)
	if !taken.Valid && taken.Status&wire.StatusDisposed == 0 {
		return
	}
	kept := &sample{
		origin: o, late: late, sequence: taken.Sequence, time: cmp.Or(taken.SourceTime, taken.ReceptionTime),
		status: taken.Status, key: taken.KeyHash, hasKey: taken.HasKeyHash, keyOnly: taken.KeyOnly, payload: taken.Value,
	}
	if o.data.GUID.Entity.IsKeyed() && !kept.hasKey {
		kept.key = o.data.GUID.Bytes() // its instances cannot be told apart, but writers can
	}
	r.keep(kept)
}

func (r *Relay) keep(kept *sample) {
	o := kept.origin
	r.lastNumber++
	kept.number = r.lastNumber
	r.unsaved[sampleKey(kept)] = kept.encode
	o.stream.outdated = o.stream.outdated || !o.gone.IsZero()
	o.stream.history.limits = o.data.QoS.DurabilityService
	o.stream.history.add(kept)
	r.makeRoom()
}

// participantOf returns a remote participant, or for the relay's own and for one that has gone, the relay's.
func participantOf(d *domain, prefix wire.GUIDPrefix) *discovery.ParticipantData {
	for _, remote := range d.participant.Remotes() {
		if remote.Data.Prefix == prefix {
			return remote.Data
		}
	}
	return d.participant.Data()
}

func (r *Relay) makeRoom() {
	for {
		var largest *history
		total := 0
		for _, s := range r.streams {
			total += s.history.bytes
			if largest == nil || s.history.bytes > largest.bytes {
				largest = s.history
			}
		}
		if total <= maxBytes {
			return
		}
		largest.removeOldest()
		r.drops.Add(1)
	}
}
