package dds

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Raw is a serialized sample, from its encapsulation header on.
type Raw []byte

// Topic names a topic and its type.
type Topic struct {
	Name string
	// TypeName is the name on the wire. It defaults to that of the type.
	TypeName string
	// Type is needed for [xtypes.Value]. A Go struct is bound to it, or else gives
	// its own. With [Raw] it serves to match, and to tell instances apart.
	Type *xtypes.Type
	// Announced, if set, is served and matched in place of Type. It must have the same bytes.
	Announced *xtypes.Type
	// Keyed and TypeInformation describe a topic of [Raw] samples that has no Type.
	Keyed           bool
	TypeInformation []byte
}

// sampleCodec turns a T into a payload and back.
type sampleCodec[T any] struct {
	// typed is nil for Raw, and keys is nil for all but Raw of a keyed Type.
	typed *xtypes.Codec[T]
	keys  *xtypes.Codec[xtypes.Value]
}

// newCodec also fills in what the topic leaves to its type.
func newCodec[T any](topic *Topic) (c sampleCodec[T], err error) {
	_, raw := any(new(T)).(*Raw)
	_, dynamic := any(new(T)).(*xtypes.Value)
	switch {
	case topic.Name == "":
		return c, errors.New("a topic needs a name")
	case raw && topic.Type != nil && topic.Type.HasKey():
		c.keys, err = xtypes.NewCodec(topic.Type)
	case raw:
	case topic.Type != nil:
		c.typed, err = xtypes.Bind[T](topic.Type)
	case dynamic:
		err = errors.New("samples of xtypes.Value need a Type")
	default:
		c.typed, err = xtypes.CodecOf[T]()
		if err == nil {
			topic.Type = c.typed.Type()
		}
	}
	if err == nil && topic.Type != nil {
		topic.TypeName, topic.Keyed = cmp.Or(topic.TypeName, topic.Type.Name), topic.Type.HasKey()
	}
	if err == nil && topic.TypeName == "" {
		err = errors.New("it needs a TypeName")
	}
	if err != nil {
		return c, fmt.Errorf("topic %q: %w", topic.Name, err)
	}
	return c, nil
}

func (c sampleCodec[T]) in(dialect xtypes.Dialect) sampleCodec[T] {
	if c.typed != nil {
		c.typed = c.typed.In(dialect)
	}
	if c.keys != nil {
		c.keys = c.keys.In(dialect)
	}
	return c
}

// DialectOf returns the encoding rules that a participant's stack follows.
func DialectOf(p *discovery.ParticipantData) xtypes.Dialect {
	switch {
	case p == nil:
	case p.Vendor == wire.VendorCyclone && (strings.HasPrefix(p.ProductVersion, "0.9") || strings.HasPrefix(p.ProductVersion, "0.10")):
		return xtypes.Cyclone010
	case p.Vendor == wire.VendorFastDDS && p.ProductVersion == "":
		return xtypes.FastCDR1
	case p.Vendor == wire.VendorFastDDS:
		return xtypes.FastDDS
	}
	return xtypes.Standard
}

// instanceEncoding is that of the key hashes by which a reader tells instances
// apart. Writers differ in how they hash one key.
const instanceEncoding = cdr.XCDR2

// chooseQoS returns a checked copy of what the user asked for.
func chooseQoS(asked *discovery.QoS, topic *Topic, writer bool) (discovery.QoS, error) {
	q := discovery.DefaultReaderQoS()
	if writer {
		q = discovery.DefaultWriterQoS()
	}
	if asked != nil {
		q = *asked
	}
	q.Partitions = slices.Clone(q.Partitions)
	q.Representations = slices.Clone(q.Representations)
	q.UserData = slices.Clone(q.UserData)
	q.TopicData = slices.Clone(q.TopicData)
	q.GroupData = slices.Clone(q.GroupData)
	switch {
	case len(q.Representations) > 0:
	case !writer:
		q.Representations = []discovery.Representation{discovery.XCDR1, discovery.XCDR2}
	case topic.Type != nil && topic.Type.NeedsXCDR2():
		q.Representations = []discovery.Representation{discovery.XCDR2}
	default:
		q.Representations = []discovery.Representation{discovery.XCDR1}
	}
	if err := checkQoS(&q, topic); err != nil {
		return q, fmt.Errorf("topic %q: QoS: %w", topic.Name, err)
	}
	return q, nil
}

// checkQoS refuses what peers would drop the whole endpoint for, and what this package cannot keep.
func checkQoS(q *discovery.QoS, topic *Topic) error {
	limits := q.ResourceLimits
	switch {
	case q.Deadline <= 0 || q.Lifespan <= 0 || q.LivelinessLease <= 0:
		return errors.New("deadline, lifespan and liveliness lease must be positive: start from DefaultWriterQoS or DefaultReaderQoS")
	case q.History.Kind == discovery.KeepLast && q.History.Depth < 1:
		return fmt.Errorf("history depth %d is less than 1", q.History.Depth)
	case limits.MaxSamples == 0 || limits.MaxInstances == 0 || limits.MaxSamplesPerInstance == 0:
		return errors.New("a resource limit is 0: use discovery.Unlimited for none")
	case q.History.Kind == discovery.KeepLast && limits.MaxSamplesPerInstance > 0 && q.History.Depth > limits.MaxSamplesPerInstance:
		return fmt.Errorf("history depth %d is more than the %d samples allowed for an instance", q.History.Depth, limits.MaxSamplesPerInstance)
	case limits.MaxSamples > 0 && limits.MaxSamplesPerInstance > limits.MaxSamples:
		return fmt.Errorf("%d samples for an instance is more than the %d allowed in all", limits.MaxSamplesPerInstance, limits.MaxSamples)
	case q.TimeBasedFilter > q.Deadline:
		return fmt.Errorf("time-based filter %v is longer than deadline %v", q.TimeBasedFilter, q.Deadline)
	case q.Presentation.Coherent || q.Presentation.Ordered && q.Presentation.Scope == discovery.GroupScope:
		return errors.New("coherent access, and ordered access across a group, are not supported")
	case topic.Type != nil && q.Representations[0] == discovery.XML:
		return errors.New("the XML representation is not supported")
	}
	return nil
}

// encodingOf returns the encoding that a writer uses.
func encodingOf(q *discovery.QoS) cdr.Encoding {
	if len(q.Representations) > 0 && q.Representations[0] == discovery.XCDR2 {
		return cdr.XCDR2
	}
	return cdr.XCDR1
}

// depthOf returns how many samples of an instance a history keeps, and 0 for all.
func depthOf(q *discovery.QoS) int {
	if q.History.Kind == discovery.KeepAll {
		return 0
	}
	return int(q.History.Depth)
}
