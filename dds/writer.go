package dds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// WriterConfig describes a [Writer]. The zero value is a reliable, volatile one
// that keeps the last sample of each instance.
type WriterConfig struct {
	// QoS is nil for the defaults. With no Representations the type decides.
	QoS  *discovery.QoS
	Name string
	// DropOldest never blocks: a full history gives up its oldest sample.
	DropOldest bool
	// MaxBytes bounds the history. 0 means 4 MiB, and 64 MiB for a durable writer.
	MaxBytes int
	// ReplayTo makes a volatile writer keep its history, for the readers of this
	// stack that it accepts. [Writer.Dropped] then counts the samples that none
	// of them acknowledged. It must not use this package.
	ReplayTo func(reader *discovery.EndpointData) bool
	// Accept is asked once about each durable reader. One that it refuses is
	// matched, but gets nothing written before. It must not use this package.
	Accept func(reader *discovery.EndpointData) bool
	// Hold keeps the writer unannounced until [Writer.Enable], so that its history can be filled first.
	Hold bool
	// AutoDispose makes [Writer.Unregister] dispose the instance too.
	AutoDispose bool

	OnMatch  func(Match)
	OnStatus func(Status)
}

// WriteOptions changes one write.
type WriteOptions struct {
	// Timestamp is the source time. The zero value means now.
	Timestamp time.Time
	// Status disposes or unregisters the sample's instance, in place of writing it.
	Status wire.StatusInfo
	// KeyHash, if HasKeyHash, names the instance of a [Raw] sample. KeyOnly says
	// that the sample holds just a key.
	KeyHash             wire.KeyHash
	HasKeyHash, KeyOnly bool
	// Related is the request that the sample answers, and Original the identity
	// that a relayed sample had at first.
	Related, Original wire.SampleIdentity
	// More lets the sample wait up to a millisecond, to share a packet with the next.
	More bool
}

// Writer publishes samples of one topic.
type Writer[T any] struct {
	publisher
	// typing keeps writes and SetType apart. topic and config are as they were given.
	typing   sync.RWMutex
	topic    Topic
	config   WriterConfig
	codec    sampleCodec[T]
	encoding cdr.Encoding
	// ownRepresentation says that the user chose the encoding, and not the type.
	ownRepresentation bool
	drafts            sync.Pool
	// unregistered is the status that Unregister sends.
	unregistered wire.StatusInfo
}

// draft is a sample on its way into the history.
type draft[T any] struct {
	value  T
	buffer []byte
	change rtps.Change
}

// NewWriter adds a writer to a participant. T is a Go struct, [xtypes.Value] or [Raw].
func NewWriter[T any](p *Participant, topic Topic, config WriterConfig) (*Writer[T], error) {
	codec, err := newCodec[T](&topic)
	if err != nil {
		return nil, err
	}
	w := &Writer[T]{topic: topic, config: config, codec: codec, unregistered: wire.StatusUnregistered}
	if config.AutoDispose {
		w.unregistered |= wire.StatusDisposed
	}
	w.drafts.New = func() any { return new(draft[T]) }
	w.role = &w.publisher
	w.onMatch = config.OnMatch
	w.onStatus = config.OnStatus
	w.replayTo = config.ReplayTo
	w.accept = config.Accept
	w.held = config.Hold
	if err := w.describe(p, &topic, config.Name, config.QoS, true); err != nil {
		return nil, err
	}
	w.encoding = encodingOf(&w.data.QoS)
	w.ownRepresentation = config.QoS != nil && len(config.QoS.Representations) > 0
	if err := w.join(func() { w.start(&config) }); err != nil {
		return nil, err
	}
	return w, nil
}

// Write publishes a sample. While the history is full it waits, for up to the
// QoS's MaxBlockingTime, and then returns [ErrTimeout].
func (w *Writer[T]) Write(sample T) error { return w.writeStatus(sample, 0) }

// Dispose tells readers that the instance with the sample's key no longer exists.
func (w *Writer[T]) Dispose(sample T) error { return w.writeStatus(sample, wire.StatusDisposed) }

// Unregister tells readers that this writer is done with the instance that has
// the sample's key. It disposes it only with AutoDispose.
func (w *Writer[T]) Unregister(sample T) error { return w.writeStatus(sample, w.unregistered) }

func (w *Writer[T]) writeStatus(sample T, status wire.StatusInfo) error {
	_, err := w.WriteWith(context.Background(), sample, WriteOptions{Status: status})
	return err
}

// WriteWith is Write with options, and returns the identity of the sample.
func (w *Writer[T]) WriteWith(ctx context.Context, sample T, options WriteOptions) (wire.SampleIdentity, error) {
	w.typing.RLock()
	defer w.typing.RUnlock()
	d := w.drafts.Get().(*draft[T])
	d.value = sample
	err := w.encode(d, &options)
	if err == nil {
		err = w.publish(ctx, &d.change, &options)
	} else {
		err = fmt.Errorf("topic %q: %w", w.data.Topic, err)
	}
	var id wire.SampleIdentity
	if err == nil {
		id = wire.SampleIdentity{Writer: w.data.GUID, Sequence: d.change.Sequence}
	}
	d.value = *new(T)
	d.change.Payload = nil
	if cap(d.buffer) <= maxSpareEncoding {
		w.drafts.Put(d)
	}
	return id, err
}

func (w *Writer[T]) encode(d *draft[T], options *WriteOptions) (err error) {
	c := &d.change
	*c = rtps.Change{Inline: wire.InlineQoS{Status: options.Status, Related: options.Related, Original: options.Original}}
	typed := w.codec.typed
	switch {
	case typed == nil:
		err = w.encodeRaw(*any(&d.value).(*Raw), c, options)
	case options.Status == 0:
		d.buffer, err = typed.Encode(d.buffer[:0], &d.value, w.encoding)
		c.Payload = d.buffer
	default:
		// Cyclone DDS 0.10 reads only its own form of key; other stacks go by the hash.
		keys := typed
		if w.oldCyclones.Load() > 0 {
			keys = typed.In(xtypes.Cyclone010)
		}
		d.buffer, err = keys.EncodeKey(d.buffer[:0], &d.value, w.encoding)
		c.Payload = d.buffer
		c.KeyOnly = true
	}
	if typed != nil && w.keyed() && err == nil {
		c.Inline.HasKeyHash = true
		c.Inline.KeyHash, err = hashKey(&w.publisher, typed, &d.value, w.encoding)
	}
	if err == nil && len(c.Payload) > rtps.MaxSampleSize {
		err = fmt.Errorf("a sample of %d bytes is over the limit of %d", len(c.Payload), rtps.MaxSampleSize)
	}
	return err
}

func (w *Writer[T]) encodeRaw(payload Raw, c *rtps.Change, options *WriteOptions) (err error) {
	c.Payload = payload
	c.KeyOnly = options.KeyOnly
	switch keys := w.codec.keys; {
	case len(payload) < cdr.HeaderSize && (options.Status == 0 || len(payload) > 0):
		return errors.New("a raw sample must start with its encapsulation header")
	case options.HasKeyHash:
		c.Inline.KeyHash, c.Inline.HasKeyHash = options.KeyHash, true
	case keys != nil:
		var value xtypes.Value
		err = decodePayload(keys, c, &value)
		if err == nil {
			c.Inline.HasKeyHash = true
			c.Inline.KeyHash, err = hashKey(&w.publisher, keys, &value, w.encoding)
		}
	}
	return err
}

func hashKey[T any](w *publisher, codec *xtypes.Codec[T], value *T, encoding cdr.Encoding) (cdr.KeyHash, error) {
	if w.data.Governance.HidesKeys() {
		return codec.HiddenKeyHash(value, encoding)
	}
	return codec.KeyHash(value, encoding)
}

func decodePayload[T any](codec *xtypes.Codec[T], c *rtps.Change, value *T) error {
	if c.KeyOnly {
		return codec.DecodeKey(c.Payload, value)
	}
	return codec.Decode(c.Payload, value)
}

func (w *publisher) start(config *WriterConfig) {
	q := &w.data.QoS
	stack := w.owner.stack
	durable := q.Durability != discovery.Volatile || config.ReplayTo != nil
	maxBytes := defaultWriterBytes
	if durable {
		maxBytes = defaultDurableBytes
	}
	limits := q.ResourceLimits
	w.writer = stack.NewWriter(rtps.WriterConfig{
		Entity: w.data.GUID.Entity, Durable: durable, Depth: depthOf(q), Lifespan: q.Lifespan,
		MaxSamples: max(int(limits.MaxSamples), 0), MaxInstances: max(int(limits.MaxInstances), 0),
		MaxPerInstance: max(int(limits.MaxSamplesPerInstance), 0), MaxBytes: cmp.Or(config.MaxBytes, maxBytes),
		DropOldest: config.DropOldest, Backlog: config.ReplayTo != nil, OnProgress: w.changed.broadcast,
	})
	w.readers = map[wire.GUID]matchedReader{}
	w.deadlines = map[wire.KeyHash]*rtps.Timer{}
	w.packing = stack.NewTimer(func() {}) // waking is enough to send
	w.lease = stack.NewTimer(w.renewLease)
	w.assertedAt = stack.Now()
	if q.LivelinessLease != discovery.Infinite {
		w.renewLease()
	}
}
