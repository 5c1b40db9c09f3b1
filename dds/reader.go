package dds

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ReaderConfig describes a [Reader]. The zero value is a best-effort, volatile
// one that keeps the last sample of each instance until it is taken.
type ReaderConfig[T any] struct {
	// QoS is nil for the defaults. With no Representations both XCDR versions are accepted.
	QoS  *discovery.QoS
	Name string
	// WriterTypes reads each sample with the type of its writer, which [SampleInfo] then has. It is for
	// [xtypes.Value], and a Topic with a TypeName and no Type. A writer that serves no type is not matched.
	WriterTypes bool
	// OnSample takes the samples, one at a time, on a goroutine of the reader's own.
	OnSample func(Sample[T])
	// Inline calls OnSample on the goroutine that reads the network, which saves
	// a wake-up. It must then not block, not even in a write.
	Inline bool
	// Borrow lets a [Raw] value, or the byte slices in another, be overwritten
	// once OnSample returns, which saves allocating them.
	Borrow bool
	// Hold keeps the reader unannounced until [Reader.Enable].
	Hold bool
	// AskKeyHashes has Fast DDS send a key hash with fragmented samples too, for a reader
	// with no type. Cyclone DDS ignores a reader that asks.
	AskKeyHashes bool
	// ManualAck holds back the acknowledgement of each sample until [Reader.Ack].
	ManualAck bool
	// DropOldest never holds a writer back: a full queue gives up its oldest sample.
	DropOldest bool
	// MaxBytes bounds the samples that wait to be taken. 0 means 16 MiB.
	MaxBytes int
	// Filter keeps the samples for which it reports true. It must not use this package.
	Filter func(T) bool
	// Tap takes every change as it arrives, in place of the reader: no key is read,
	// no instance tracked and nothing queued. It must not block, use this package
	// or keep the payload.
	Tap func(SampleInfo, Raw)
	// Screen, unless nil, decides by its number whether a change is taken.
	Screen Screen

	OnMatch  func(Match)
	OnStatus func(Status)
}

// Reader receives the samples of one topic.
type Reader[T any] struct {
	endpoint
	config  ReaderConfig[T]
	codec   sampleCodec[T]
	writers map[wire.GUID]*matchedWriter[T]

	instances map[wire.KeyHash]*instance[T]
	// aliases finds an instance by a hash that a writer gave it, where that differs from ours.
	aliases map[wire.KeyHash]*instance[T]
	queue   queue[T]
	// refused lists the writers that wait for room.
	refused  []*matchedWriter[T]
	overfill bool
	dropped  uint64

	// arrived holds a token while samples may be waiting, and done closes with the reader.
	arrived, done chan struct{}
	// handing says that some goroutine is calling OnSample, or is about to.
	handing  bool
	handOver func()
}

// NewReader adds a reader to a participant. T is a Go struct, [xtypes.Value] or [Raw].
func NewReader[T any](p *Participant, topic Topic, config ReaderConfig[T]) (*Reader[T], error) {
	if config.OnSample == nil && (config.Inline || config.Borrow) {
		return nil, errors.New("a reader that is Inline or Borrows needs OnSample")
	}
	var codec sampleCodec[T]
	var err error
	if config.WriterTypes {
		err = checkWriterTypes[T](&topic)
	} else {
		codec, err = newCodec[T](&topic)
	}
	if err != nil {
		return nil, err
	}
	config.MaxBytes = cmp.Or(config.MaxBytes, defaultReaderBytes)
	r := &Reader[T]{
		config: config, codec: codec, writers: map[wire.GUID]*matchedWriter[T]{},
		instances: map[wire.KeyHash]*instance[T]{}, aliases: map[wire.KeyHash]*instance[T]{},
		arrived: make(chan struct{}, 1), done: make(chan struct{}),
	}
	r.role = r
	r.writerTypes = config.WriterTypes
	r.held = config.Hold
	r.onMatch = config.OnMatch
	r.onStatus = config.OnStatus
	r.handOver = r.callBack
	if err := r.describe(p, &topic, config.Name, config.QoS, false); err != nil {
		return nil, err
	}
	r.data.ExpectsInlineQoS = config.AskKeyHashes
	if err := r.join(func() {}); err != nil {
		return nil, err
	}
	if config.OnSample != nil {
		go r.serve()
	}
	return r, nil
}

// TryTake removes and returns the oldest sample, if there is one.
func (r *Reader[T]) TryTake() (sample Sample[T], ok bool) {
	r.owner.mu.Lock()
	defer r.owner.mu.Unlock()
	n := r.next()
	if n == nil {
		return sample, false
	}
	sample = n.Sample
	r.queue.recycle(n, false)
	if r.queue.first != nil {
		r.wake() // for another goroutine in Take
	}
	return sample, true
}

// Take removes and returns the oldest sample, and waits if there is none.
func (r *Reader[T]) Take(ctx context.Context) (Sample[T], error) {
	for {
		if sample, ok := r.TryTake(); ok {
			return sample, nil
		}
		select {
		case <-r.arrived:
		case <-r.done:
			return Sample[T]{}, ErrClosed
		case <-ctx.Done():
			return Sample[T]{}, ctx.Err()
		}
	}
}

// All takes samples until ctx ends or the reader is closed.
func (r *Reader[T]) All(ctx context.Context) iter.Seq[Sample[T]] {
	return func(yield func(Sample[T]) bool) {
		for ctx.Err() == nil {
			if sample, err := r.Take(ctx); err != nil || !yield(sample) {
				return
			}
		}
	}
}

// Ack acknowledges, for a reader with ManualAck, a sample and all earlier ones of its writer.
func (r *Reader[T]) Ack(info SampleInfo) {
	r.owner.do(func() {
		if info.Writer != nil && r.writers[info.Writer.GUID] != nil {
			r.writers[info.Writer.GUID].proxy.Acknowledge(info.Sequence)
		}
	})
}

// WaitForHistory waits until the reader has had what its matched writers held at the match.
func (r *Reader[T]) WaitForHistory(ctx context.Context) error {
	return r.waitUntil(ctx, func() bool {
		for _, w := range r.writers {
			if !w.proxy.CaughtUp() {
				return false
			}
		}
		return true
	})
}

// Dropped returns how many samples were given up, untaken, for want of room or depth.
func (r *Reader[T]) Dropped() uint64 {
	r.owner.mu.Lock()
	defer r.owner.mu.Unlock()
	return r.dropped
}

func (r *Reader[T]) wake() {
	select {
	case r.arrived <- struct{}{}:
	default:
	}
}

// announceSample finds a goroutine for a sample that has just been queued.
func (r *Reader[T]) announceSample() {
	switch p := r.owner; {
	case r.config.OnSample == nil:
		r.wake()
	case r.handing:
	case r.config.Inline && p.receiving:
		r.handing = true
		p.ready = append(p.ready, r.handOver)
	default:
		r.handing = true
		r.wake()
	}
}

func (r *Reader[T]) serve() {
	for {
		select {
		case <-r.arrived:
			r.callBack()
		case <-r.done:
			return
		}
	}
}

// callBack gives OnSample every sample that waits.
func (r *Reader[T]) callBack() {
	mu := &r.owner.mu
	mu.Lock()
	for n := r.next(); n != nil; n = r.next() {
		mu.Unlock()
		r.config.OnSample(n.Sample)
		mu.Lock()
		r.queue.recycle(n, r.config.Borrow)
	}
	r.handing = false
	mu.Unlock()
}

func (r *Reader[T]) linger(context.Context) {}

func (r *Reader[T]) release() {
	for _, w := range r.writers {
		w.proxy.Close()
		w.lease.Stop()
	}
	for _, i := range r.instances {
		i.deadline.Stop()
	}
	r.writers = nil
	r.instances = nil
	r.aliases = nil
	r.refused = nil
	r.queue = queue[T]{}
	close(r.done)
}
