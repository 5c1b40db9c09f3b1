package persist

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// An outlet is a writer of the relay. It holds the samples of gone writers that the same readers
// have had, and gives them to all others.
type outlet struct {
	writer  *dds.Writer[dds.Raw]
	samples []*sample
	refused map[wire.GUID]bool
	// stale says that it holds a sample which has been given up. Readers that come then are
	// deferred: they get nothing, and wait for the outlet that replaces it.
	stale    atomic.Bool
	deferred sync.Map
}

// serve replaces the outlets whose samples have changed.
func (r *Relay) serve(s *stream, now time.Time) {
	if !s.outdated || now.Sub(s.rebuilt) < rebuildPause {
		return
	}
	s.outdated = false
	s.rebuilt = now
	wanted := s.groups()
	for _, old := range s.outlets {
		if at := slices.IndexFunc(wanted, func(o *outlet) bool { return slices.Equal(o.samples, old.samples) }); at >= 0 {
			wanted[at] = old
		} else {
			r.noteTakers(old)
			old.writer.Close()
			s.outdated = true
			s.rebuilt = time.Time{}
		}
	}
	if s.outdated {
		// Those that went have told who has had their samples, which changes the groups.
		s.outlets = slices.DeleteFunc(wanted, func(o *outlet) bool { return o.writer == nil })
		r.serve(s, now)
		return
	}
	s.outlets = slices.DeleteFunc(wanted, func(o *outlet) bool {
		if o.writer != nil {
			return false
		}
		err := r.open(s.domain, o)
		if err != nil {
			r.log.Error().Err(err).Msg("kept samples cannot be served")
		}
		return err != nil
	})
	if len(s.origins) == 0 {
		for _, in := range s.intakes {
			if in.Reader != nil {
				in.Close()
			}
		}
		clear(s.intakes)
	}
}

// groups sorts the samples of gone writers by who has had them, each group in the order of arrival.
func (s *stream) groups() (groups []*outlet) {
	if !s.domain.serves[s.topic] {
		return nil
	}
	byReaders := map[string]*outlet{}
	byOrigin := map[*origin]*outlet{}
	for e := s.history.samples.Front(); e != nil; e = e.Next() {
		kept := e.Value.(*sample)
		o := kept.origin
		if o.gone.IsZero() || o.fetching {
			continue
		}
		if byOrigin[o] == nil {
			var present []string
			for reader := range o.served {
				if s.domain.readers[reader] != nil {
					present = append(present, reader.String())
				}
			}
			slices.Sort(present)
			key := fmt.Sprint(present)
			if byReaders[key] == nil {
				byReaders[key] = &outlet{refused: map[wire.GUID]bool{}}
				groups = append(groups, byReaders[key])
			}
			byOrigin[o] = byReaders[key]
			maps.Copy(byOrigin[o].refused, o.served)
		}
		byOrigin[o].samples = append(byOrigin[o].samples, kept)
	}
	return groups
}

func (r *Relay) noteTakers(o *outlet) {
	for _, taker := range o.writer.Matched() {
		r.noteTaker(o, taker.GUID)
	}
}

func (r *Relay) noteTaker(o *outlet, taker wire.GUID) {
	if _, deferred := o.deferred.Load(taker); deferred {
		return
	}
	for _, kept := range o.samples {
		if !kept.origin.served[taker] && r.origins[kept.origin.data.GUID] == kept.origin {
			kept.origin.served[taker] = true
			r.save(kept.origin)
		}
	}
}

// open gives an outlet a writer that offers what the latest of its origins did, and more durably.
func (r *Relay) open(d *domain, o *outlet) (err error) {
	latest := o.samples[len(o.samples)-1].origin
	like := latest.data
	qos := like.QoS
	qos.Reliability = discovery.Reliable
	qos.Durability = discovery.Persistent
	qos.History.Kind = discovery.KeepAll
	// A living owner of an instance always wins.
	qos.ResourceLimits = discovery.DefaultWriterQoS().ResourceLimits
	qos.OwnershipStrength = math.MinInt32
	topic := dds.Topic{Name: like.Topic, TypeName: like.TypeName, Keyed: like.GUID.Entity.IsKeyed()}
	if len(qos.Representations) == 0 {
		qos.Representations = []discovery.Representation{discovery.XCDR1}
	}
	if typ := decodeType(latest.stream.typeObjects); typ != nil && typ.HasKey() == topic.Keyed {
		topic.Type = typ
	} else if !like.TypeInformationBigEndian {
		topic.TypeInformation = like.TypeInformation
	}
	self := d.participant.Data().Prefix
	o.writer, err = dds.NewWriter[dds.Raw](d.participant, topic, dds.WriterConfig{
		QoS: &qos, Name: own.RelayName(latest.dialect), Hold: true, MaxBytes: 2 * maxBytes, DropOldest: true,
		Accept: func(reader *discovery.EndpointData) bool {
			if o.stale.Load() {
				o.deferred.Store(reader.GUID, true)
				return false
			}
			return !o.refused[reader.GUID] && reader.GUID.Prefix != self
		},
		OnMatch: func(m dds.Match) {
			if m.Matched && m.Remote.GUID.Prefix != self {
				r.post(func() { r.noteTaker(o, m.Remote.GUID) })
			}
		},
	})
	if err != nil {
		return err
	}
	for _, kept := range o.samples {
		kept.outlet = o
		if _, err := o.writer.WriteWith(r.ctx, kept.payload, dds.WriteOptions{
			Timestamp: kept.time, Status: kept.status, KeyHash: kept.key, HasKeyHash: kept.hasKey, KeyOnly: kept.keyOnly,
			Original: wire.SampleIdentity{Writer: kept.origin.data.GUID, Sequence: kept.sequence},
		}); err != nil {
			r.drops.Add(1)
		}
	}
	return o.writer.Enable()
}
