package dds

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// instance is what a reader knows of one key.
type instance[T any] struct {
	hash, alias wire.KeyHash
	// anonymous stands for all instances of a Raw topic whose writer sends no key hash.
	anonymous bool
	// key is the serialized key, for a sample that reports only a change of state.
	key      []byte
	keyCodec *xtypes.Codec[T]
	state    InstanceState

	writers []*matchedWriter[T]
	owner   *matchedWriter[T]
	// sourceTime and acceptedAt are those of the last sample that was kept.
	sourceTime, acceptedAt time.Time
	deadline               *rtps.Timer

	oldest, newest *node[T]
	queued         int
}

// anonymousHash stands in the table for the anonymous instance.
var anonymousHash = wire.KeyHash([]byte("\xffno key hash \xff\xff\xff"))

func (r *Reader[T]) addInstance(w *matchedWriter[T], n *node[T]) *instance[T] {
	i := &instance[T]{hash: n.KeyHash, anonymous: n.KeyHash == anonymousHash, state: NoWriters}
	if typed := w.standard.typed; typed != nil && r.keyed() {
		if key, err := typed.EncodeKey(nil, &n.Value, instanceEncoding); err == nil && len(key) <= maxKeptKey {
			i.key = key
			i.keyCodec = typed
		}
	}
	r.instances[i.hash] = i
	return i
}

// prune forgets an instance of which nothing more can be said.
func (r *Reader[T]) prune(i *instance[T]) {
	if i.queued == 0 && len(i.writers) == 0 {
		i.deadline.Stop()
		delete(r.instances, i.hash)
		if r.aliases[i.alias] == i {
			delete(r.aliases, i.alias)
		}
	}
}

// claim reports whether a writer may change the instance.
func (i *instance[T]) claim(w *matchedWriter[T]) bool {
	if owner := i.owner; owner != nil && owner != w {
		mine := w.data.QoS.OwnershipStrength
		theirs := owner.data.QoS.OwnershipStrength
		if mine < theirs || mine == theirs && compareGUIDs(w.data.GUID, owner.data.GUID) > 0 {
			return false
		}
	}
	i.owner = w
	return true
}

func (i *instance[T]) register(w *matchedWriter[T]) {
	if !slices.Contains(i.writers, w) {
		i.writers, w.instances[i] = append(i.writers, w), struct{}{}
	}
}

func (i *instance[T]) unregister(w *matchedWriter[T]) {
	i.writers = slices.DeleteFunc(i.writers, func(other *matchedWriter[T]) bool { return other == w })
	delete(w.instances, i)
	if i.owner == w {
		i.owner = nil
	}
	if len(i.writers) == 0 && i.state == Alive {
		i.state = NoWriters
		i.deadline.Stop()
	}
}

// apply changes an instance by a writer's sample, and reports whether to queue the sample.
func (r *Reader[T]) apply(i *instance[T], w *matchedWriter[T], info *SampleInfo) bool {
	q := &r.data.QoS
	before := i.state
	i.register(w)
	if i.anonymous {
		return r.applyAnonymous(i, info)
	}
	counts := q.Ownership == discovery.Shared || i.claim(w)
	if q.DestinationOrder == discovery.BySourceTimestamp && info.SourceTime.Before(i.sourceTime) {
		counts = false
	}
	if counts && info.Valid {
		r.renewDeadline(i)
		counts = before != Alive || info.ReceptionTime.Sub(i.acceptedAt) >= q.TimeBasedFilter
		if counts {
			i.state = Alive
			i.acceptedAt = info.ReceptionTime
		}
	}
	if counts && info.Status&wire.StatusDisposed != 0 {
		i.state = Disposed
		i.deadline.Stop()
	}
	if counts {
		i.sourceTime = info.SourceTime
	}
	if info.Status&wire.StatusUnregistered != 0 {
		i.unregister(w)
	}
	info.State = i.state
	// A relay must see every unregister, since it has readers of its own.
	return counts && info.Valid || !info.Valid && (i.state != before || counts && w.standard.typed == nil)
}

// applyAnonymous passes on what the writer said, as there is no telling of which instance.
func (r *Reader[T]) applyAnonymous(i *instance[T], info *SampleInfo) bool {
	i.state = Alive
	info.KeyHash = (wire.KeyHash{})
	switch {
	case info.Status&wire.StatusDisposed != 0:
		info.State = Disposed
	case info.Status&wire.StatusUnregistered != 0:
		info.State = NoWriters
	}
	return true
}

func (r *Reader[T]) renewDeadline(i *instance[T]) {
	period := r.data.QoS.Deadline
	if period == discovery.Infinite {
		return
	}
	if i.deadline == nil {
		i.deadline = r.owner.stack.NewTimer(func() {
			i.owner = nil
			r.reportStatus(Status{Kind: DeadlineMissed, KeyHash: i.hash})
			i.deadline.Set(period)
		})
	}
	i.deadline.Set(period)
}

// abandon takes a writer that is gone, or no longer alive, from its instances.
func (r *Reader[T]) abandon(w *matchedWriter[T]) {
	for i := range w.instances {
		before := i.state
		i.unregister(w)
		if i.state == before {
			r.prune(i)
			continue
		}
		n := r.queue.blank()
		n.instance = i
		n.cost = sampleOverhead
		n.SampleInfo = SampleInfo{State: i.state, Writer: w.data, ReceptionTime: r.owner.stack.Now()}
		if r.keyed() && !i.anonymous {
			n.KeyHash = i.hash
			n.HasKeyHash = true
		}
		r.restoreKey(i, n)
		r.makeRoom(n)
		r.queue.push(n)
		r.announceSample()
	}
}

func (r *Reader[T]) restoreKey(i *instance[T], n *node[T]) {
	if i.key != nil {
		_ = i.keyCodec.DecodeKey(i.key, &n.Value) // our own encoding
		if r.writerTypes {
			n.Type = i.keyCodec.Type()
		}
	}
}
