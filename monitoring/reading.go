package monitoring

import (
	"context"
	"fmt"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A reading is a model with the decoders of its topics.
type reading struct {
	model    *Model
	decoders map[string]decoder
	err      error
}

// A decoder gives samples in the package's own type.
type decoder struct {
	codec    *xtypes.Codec[xtypes.Value]
	fromWire conversion
}

func newReading(model *Model, wireType func(topic string) *xtypes.Type, dialect xtypes.Dialect) *reading {
	r := &reading{model: model, decoders: map[string]decoder{}}
	for _, topic := range topics {
		t := wireType(topic)
		codec, err := xtypes.NewCodec(t)
		if err != nil {
			return &reading{err: err}
		}
		fromWire := converter{}.between(t, model.ownType(topic))
		if fromWire == nil {
			return &reading{err: fmt.Errorf("%s is not a type of %s", t.Name, topic)}
		}
		r.decoders[topic] = decoder{codec.In(dialect), fromWire}
	}
	return r
}

func (r *reading) decode(topic string, payload []byte) (v xtypes.Value, err error) {
	if r.err != nil {
		return v, r.err
	}
	err = r.decoders[topic].codec.Decode(payload, &v)
	return r.decoders[topic].fromWire(v), err
}

// readingFor returns the model that a writer announces, or the built-in one.
func (c *Client) readingFor(announced []byte) *reading {
	if known := c.models[string(announced)]; known != nil {
		return known
	}
	if len(c.models) >= maxRemoteModels {
		clear(c.models)
	}
	model, err := announcedModel(announced)
	r := &reading{err: fmt.Errorf("the writer's model: %w", err)}
	if err == nil {
		r = newReading(model, model.wireType, xtypes.Standard)
	}
	c.models[string(announced)] = r
	return r
}

// A peerFinder is what a client needs of its participant to tell other servers from ddsmond's.
type peerFinder interface {
	Remotes() []discovery.Remote
	LookupType(context.Context, *discovery.EndpointData) (*xtypes.Type, error)
}

// foreigner returns a participant that is not ddsmond's, and else nil.
func (c *Client) foreigner(prefix wire.GUIDPrefix) *discovery.ParticipantData {
	if p := remoteAmong(c.participant.Remotes(), prefix).Data; p != nil && p.Vendor != wire.VendorDDSMond {
		return p
	}
	return nil
}

// strangers has the readings for writers whose model is not announced. It has a lock of its own, since
// a type may have to be fetched.
type strangers struct {
	mu       sync.Mutex
	readings map[strangerKey]*reading
}

type strangerKey struct {
	topic, typeInformation string
	vendor                 wire.VendorID
	dialect                xtypes.Dialect
}

// strangeReading returns nil for a writer of ddsmond that uses the built-in model. foreign is nil for ddsmond.
func (c *Client) strangeReading(writer *discovery.EndpointData, foreign *discovery.ParticipantData) *reading {
	key := strangerKey{writer.Topic, string(writer.TypeInformation), wire.VendorDDSMond, dds.DialectOf(foreign)}
	if foreign != nil {
		key.vendor = foreign.Vendor
	} else if string(writer.QoS.TopicData) != folderMark {
		return nil
	}
	s := &c.strangers
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.readings == nil || len(s.readings) >= maxRemoteModels {
		s.readings = map[strangerKey]*reading{}
	}
	if s.readings[key] == nil {
		s.readings[key] = c.newStrangeReading(writer, key)
	}
	return s.readings[key]
}

func (c *Client) newStrangeReading(writer *discovery.EndpointData, key strangerKey) *reading {
	given := c.config.Model
	switch {
	case given != nil && given.folder != nil && !ignoresViews(key.vendor):
		return newReading(given.folder.cut, given.folder.cut.wireType, key.dialect)
	case given != nil:
		return newReading(given, given.wireType, key.dialect)
	}
	builtin := BuiltinModel()
	return newReading(builtin, func(topic string) *xtypes.Type {
		// The type of a stack that heeds @view has members that its samples lack.
		if topic == writer.Topic && ignoresViews(key.vendor) {
			if fetched := c.fetchType(writer); fetched != nil {
				return fetched
			}
		}
		return builtin.ownType(topic)
	}, key.dialect)
}

// fetchType returns nil for a type that is not served, or only without its names.
func (c *Client) fetchType(writer *discovery.EndpointData) *xtypes.Type {
	if information, err := xtypes.ParseTypeInformation(writer.TypeInformation); err != nil || !information.Best().Complete {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), typeFetchTimeout)
	defer cancel()
	t, _ := c.participant.LookupType(ctx, writer)
	return t
}
