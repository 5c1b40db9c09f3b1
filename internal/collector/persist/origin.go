package persist

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// An origin is an application's writer whose samples are kept.
type origin struct {
	data *discovery.EndpointData
	// announcement is data as it is stored.
	announcement []byte
	stream       *stream
	// covered has the numbers of the samples that have been dealt with, and samples how many are kept.
	covered journal.Spans
	samples int
	// dialect is that of its stack.
	dialect xtypes.Dialect
	// typeObjects is its type as it is stored, until its stream has taken it.
	typeObjects []byte
	// stamp is the relay's count of changes when it last changed. fetching says that another relay has more of it.
	stamp    uint64
	fetching bool
	// present says that it is discovered, and gone when it stopped being so.
	present bool
	gone    time.Time
	// served has the readers that have had its samples, from it or from the relay.
	served map[wire.GUID]bool
}

// last returns the number of its latest sample.
func (o *origin) last() int64 {
	if len(o.covered) == 0 {
		return 0
	}
	return o.covered[len(o.covered)-1].Last
}

// cover gives up the oldest holes when there are too many, as a best-effort writer may leave.
func (o *origin) cover(span journal.Span) {
	covered := journal.Coverage{o.data.GUID: o.covered}
	covered.Add(o.data.GUID, span)
	o.covered = covered[o.data.GUID]
	if len(o.covered) > maxHoles {
		o.covered[1].First = o.covered[0].First
		o.covered = slices.Delete(o.covered, 0, 1)
	}
}

// A stream is the writers of a topic whose samples one writer of the relay can stand in for.
type stream struct {
	domain *domain
	topic  string
	// typeObjects is the writers' type as it is stored, or nil.
	typeObjects []byte
	history     *history
	origins     map[*origin]struct{}
	intakes     map[string]*intake
	outlets     []*outlet
	// outdated says that the outlets no longer hold what they should, and rebuilt when they last changed.
	outdated bool
	rebuilt  time.Time
}

func (s *stream) isIdle() bool {
	return len(s.origins) == 0 && len(s.outlets) == 0 && len(s.intakes) == 0
}

func (r *Relay) adopt(d *domain, o *origin) bool {
	w := o.data
	q := &o.data.QoS
	key := fmt.Sprintf("%d %q %q %x %t %q %d %d", d.id, w.Topic, w.TypeName, w.TypeInformation, w.GUID.Entity.IsKeyed(), q.Partitions, q.Ownership, q.Representations)
	s := r.streams[key]
	var err error
	o.announcement, err = w.Encode()
	if err != nil || s == nil && len(r.streams) >= maxStreams || len(r.origins) >= maxOrigins {
		r.drops.Add(1)
		return false
	} else if s == nil {
		s = &stream{domain: d, topic: w.Topic, origins: map[*origin]struct{}{}, intakes: map[string]*intake{}, outdated: true}
		s.history = newHistory(func(dropped *sample) {
			if key := sampleKey(dropped); r.unsaved[key] != nil {
				delete(r.unsaved, key) // it never reached the disk
			} else {
				r.unsaved[key] = nil
			}
			s.outdated = s.outdated || !dropped.origin.gone.IsZero()
			if dropped.outlet != nil {
				dropped.outlet.stale.Store(true)
			}
		})
		r.streams[key] = s
	}
	o.stream = s
	s.origins[o] = struct{}{}
	r.origins[w.GUID] = o
	if s.typeObjects == nil {
		s.typeObjects = o.typeObjects
	}
	o.typeObjects = nil
	r.stamp++
	o.stamp = r.stamp
	return true
}

func (r *Relay) save(o *origin) {
	r.unsaved[originKey(o.data.GUID)] = o.encode
	r.stamp++
	o.stamp = r.stamp
}

func (r *Relay) discover(d *domain, event discovery.Event) {
	e := event.Endpoint
	gone := event.Kind == discovery.EndpointGone
	switch o := r.origins[e.GUID]; {
	case !e.Writer && gone:
		delete(d.readers, e.GUID)
		// One that was only cut off may come back, with what it has had.
		for _, o := range r.origins {
			if o.served[e.GUID] && (event.Reason == discovery.Goodbye || o.absentServed() > maxAbsentServed) {
				delete(o.served, e.GUID)
				r.save(o)
			}
		}
	case !e.Writer:
		d.readers[e.GUID] = &reader{data: e, seen: time.Now()}
	case gone && o != nil:
		if event.Reason == discovery.Goodbye {
			r.noteServed(o, time.Now())
		}
		r.retire(o)
	case !gone:
		if o == nil {
			o = (&origin{data: e, served: map[wire.GUID]bool{}})
			if !r.adopt(d, o) {
				return
			}
		}
		o.stream.outdated = o.stream.outdated || !o.gone.IsZero()
		o.present = true
		o.dialect = dds.DialectOf(participantOf(d, e.GUID.Prefix))
		o.gone = time.Time{}
		r.save(o)
		r.listen(o.stream, e)
	}
}

// absentServed counts the readers that it has served and that are not discovered now.
func (o *origin) absentServed() (count int) {
	for guid := range o.served {
		if o.stream.domain.readers[guid] == nil {
			count++
		}
	}
	return count
}

func (r *Relay) retire(o *origin) {
	o.present = false
	o.gone = time.Now()
	o.stream.outdated = true
	r.save(o)
}

// noteServed marks the readers that match a writer and came before a moment at which it lived.
func (r *Relay) noteServed(o *origin, lived time.Time) {
	for guid, reader := range o.stream.domain.readers {
		q := &reader.data.QoS
		if !o.served[guid] && reader.seen.Before(lived) && reader.data.Topic == o.data.Topic &&
			discovery.PartitionsMatch(o.data.QoS.Partitions, q.Partitions) && len(discovery.Incompatibilities(&o.data.QoS, q)) == 0 {
			o.served[guid] = true
			r.save(o)
		}
	}
}

// follow keeps track of who has heard whom. A writer that has crashed is listed until its lease
// ends, so only one that speaks after a reader has come can have served it.
func (r *Relay) follow(now time.Time) {
	heard := map[wire.GUIDPrefix]time.Time{}
	for _, d := range r.domains {
		for _, remote := range d.participant.Remotes() {
			heard[remote.Data.Prefix] = remote.LastHeard
		}
		d.rouse(now)
	}
	maps.DeleteFunc(r.origins, func(guid wire.GUID, o *origin) bool {
		switch {
		case o.present:
			r.noteServed(o, heard[guid.Prefix].Add(-discoveryTime/2))
		case o.gone.IsZero() && now.Sub(r.start) > startUp:
			r.retire(o)
		case !o.gone.IsZero() && o.samples == 0 && !o.fetching && now.Sub(o.gone) > rebuildPause:
			delete(o.stream.origins, o)
			o.stream.outdated = true
			r.unsaved[originKey(guid)] = nil
			return true
		}
		return false
	})
}

// rouse makes every living participant speak after a new reader has come: each acknowledges the
// announcement of an endpoint.
func (d *domain) rouse(now time.Time) {
	due := false
	for _, reader := range d.readers {
		if !reader.settled && now.Sub(reader.seen) >= discoveryTime {
			reader.settled = true
			due = true
		}
	}
	if !due {
		return
	}
	if probe, err := dds.NewReader(d.participant, dds.Topic{Name: "DDSMonitoringRelayProbe", TypeName: "none"}, dds.ReaderConfig[dds.Raw]{}); err == nil {
		time.AfterFunc(discoveryTime, func() { probe.Close() })
	}
}
