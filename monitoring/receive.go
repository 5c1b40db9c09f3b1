package monitoring

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

var (
	errTooManyServers = fmt.Errorf("the client follows %d servers already", maxServers)
	errRegistryFull   = fmt.Errorf("the registry is full, with %d resources", maxResources)
)

// An arrival is one sample on its way into the registry.
type arrival struct {
	Sample
	client *Client
	tx     *Tx
	server *remoteServer
	model  *Model
	// wanted is false when nobody listens for records.
	wanted bool
}

func (c *Client) receive(topic string, in dds.Sample[dds.Raw]) {
	a := arrival{Sample: Sample{Topic: topic, Info: in.SampleInfo}, client: c, wanted: c.config.OnSample != nil && (topic != PeriodicTopic || !c.config.SkipPeriodic)}
	fresh := false
	foreign := c.originOf(in.Writer.GUID.Prefix)
	strange := c.strangeReading(in.Writer, foreign)
	c.registry.Update(func(tx *Tx) {
		a.tx = tx
		a.server = c.server(in.Writer.GUID.Prefix, foreign)
		fresh = in.Valid && a.server != nil && a.follows()
		if fresh {
			r := strange
			if r == nil {
				r = c.readingFor(in.Writer.QoS.TopicData)
			}
			if err := a.apply(r, in.Value); err != nil {
				a.Err = err
			}
		} else if a.server == nil && c.servers != nil {
			a.Err = errTooManyServers
		}
	})
	if a.wanted && (fresh || a.Err != nil || c.config.ManualAck) {
		c.config.OnSample(a.Sample)
	}
}

// originOf is [Client.foreigner] for a server that may be known already.
func (c *Client) originOf(prefix wire.GUIDPrefix) *discovery.ParticipantData {
	var known *remoteServer
	c.registry.View(func(Tree) { known = c.servers[prefix] })
	if known != nil {
		return known.foreign
	}
	return c.foreigner(prefix)
}

// follows reports whether the sample is new, and notes those that were lost before it.
func (a *arrival) follows() bool {
	a.server.lastHeard = time.Now()
	if a.Topic == PeriodicTopic {
		a.server.lastPeriodic = a.server.lastHeard
		a.server.readClock(&a.Info)
		return true
	}
	writer := a.Info.Writer.GUID.Entity
	last, known := a.server.sequences[writer]
	if known && a.Info.Sequence <= last {
		return false
	}
	if !known && len(a.server.sequences) >= maxWritersPerServer {
		clear(a.server.sequences)
	}
	a.server.sequences[writer] = a.Info.Sequence
	if known {
		a.Missed = uint64(a.Info.Sequence - last - 1)
	}
	if a.Missed > 0 && a.Topic == EventTopic {
		a.client.noteGap(a.server)
	}
	return true
}

func (a *arrival) apply(r *reading, payload []byte) error {
	v, err := r.decode(a.Topic, payload)
	if err != nil {
		return err
	}
	a.model = r.model
	switch a.Topic {
	case LoggingTopic:
		a.takeLogs(v)
	case PeriodicTopic:
		classID, body := v.At(1).Union()
		a.takeValues(guidOf(v.At(0)), uint32(classID), body, xtypes.Value{})
	default:
		switch classID, body := v.At(2).Union(); uint32(classID) {
		case registryClassID:
			a.takeRegistry(v.At(1), body)
		case typeClassID:
			a.takeTypes(body)
		default:
			a.takeValues(guidOf(v.At(0)), uint32(classID), body, v.At(1))
		}
	}
	return nil
}

// find returns a resource of this server's. One server cannot speak for another's.
func (a *arrival) find(guid GUID) *Resource {
	if r := a.tx.Find(guid); r != nil && r.origin == &a.server.origin {
		return r
	}
	return nil
}

func (a *arrival) record(kind RecordKind, guid GUID, r *Resource, snapshot bool) *Record {
	if !a.wanted {
		return &Record{}
	}
	record := Record{Kind: kind, Time: a.Info.SourceTime, Snapshot: snapshot, Resource: guid}
	if r != nil {
		record.Path = r.Path()
		record.Class = r.class
	}
	a.Records = append(a.Records, record)
	return &a.Records[len(a.Records)-1]
}

// nameBy gives a record of an unknown resource the path that its sample tells, and the class that the path does.
func (r *Record) nameBy(path xtypes.Value, model *Model) {
	parts := strings.Split(path.Text(), "/")
	if r.Path != "" || len(parts) < 3 {
		return
	}
	r.Path = text.Printable(path.Text())
	if r.Class == nil {
		r.Class = model.Class(strings.TrimSuffix(parts[len(parts)-2], "s"))
	}
}

func (a *arrival) takeValues(guid GUID, classID uint32, body, info xtypes.Value) {
	class := a.model.byID[classID]
	if class == nil {
		return
	}
	kind := Changed
	d := &class.event
	snapshot := info.At(3).Bool()
	if a.Topic == PeriodicTopic {
		kind = Measured
		d = &class.periodic
	}
	r := a.find(guid)
	record := a.record(kind, guid, r, snapshot)
	record.Class = class
	record.nameBy(info.At(4), a.model)
	if r == nil || r.class != class {
		// Periodic data may overtake the event that tells of its resource.
		if kind == Changed && !snapshot {
			a.client.noteGap(a.server)
		}
		r = &Resource{values: newElementValues(class), units: make([]unitState, len(class.units))}
		info = xtypes.Value{}
	}
	for i, member := range body.Items() {
		if member.IsZero() || i >= len(d.members) {
			continue
		}
		at := d.members[i]
		u := &class.units[at.unit]
		a.checkEpoch(&r.units[at.unit], info)
		if hasFullerView(body, u, at.view) {
			continue
		}
		r.values.clear(u)
		u.views[at.view].layout.unpack(member, &r.values)
		a.tx.touched = true
		for e := u.first; a.wanted && e < u.end; e++ {
			if !r.At(e).IsZero() {
				record.Values = append(record.Values, ElementValue{&class.Elements[e], r.At(e)})
			}
		}
	}
}

func hasFullerView(body xtypes.Value, u *unit, than int) bool {
	return slices.ContainsFunc(u.views[than+1:], func(v view) bool { return !body.At(v.member).IsZero() })
}

func (a *arrival) checkEpoch(state *unitState, info xtypes.Value) {
	if info.IsZero() {
		return
	}
	epoch := uint32(info.At(2).Uint())
	// A unit comes again unchanged when more of it is subscribed. Another agent may send several changes as one.
	if !info.At(3).Bool() && state.heard && epoch-state.epoch > 1 && a.server.foreign == nil {
		a.client.noteGap(a.server)
	}
	state.epoch = epoch
	state.heard = true
}

func (a *arrival) takeLogs(v xtypes.Value) {
	root := guidOf(v.At(0).At(0))
	snapshot := v.At(0).At(2).Bool()
	for _, message := range slices.Concat(v.At(1).Items(), v.At(2).Items()) {
		log, path := logRecordOf(message)
		record := a.record(Logged, root, a.find(root), snapshot)
		record.Class = nil
		record.Log = &log
		record.Time = log.Time
		record.Path = firstText(path, record.Path)
	}
}

func (a *arrival) takeTypes(body xtypes.Value) {
	var types TypeDefinitions
	for _, definition := range body.At(0).Items() {
		types.Identifiers = append(types.Identifiers, definition.At(0).Bytes())
		types.Objects = append(types.Objects, definition.At(1).Bytes())
	}
	for _, id := range body.At(1).Items() {
		types.Required = append(types.Required, id.Bytes())
	}
	a.record(Defined, GUID{}, nil, true).Types = &types
}
