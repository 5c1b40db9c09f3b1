package dds

import (
	"errors"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

var (
	errTooManyInstances = errors.New("the reader has as many instances as its limit allows")
	errQueueFull        = errors.New("the reader's queue is full")
)

// deliver takes one change from the protocol.
func (r *Reader[T]) deliver(w *matchedWriter[T], c *rtps.Change) rtps.Verdict {
	r.setAlive(w, true)
	n := r.queue.blank()
	verdict, queued := r.accept(w, c, n)
	if !queued {
		r.queue.recycle(n, true)
	}
	return verdict
}

func (r *Reader[T]) accept(w *matchedWriter[T], c *rtps.Change, n *node[T]) (verdict rtps.Verdict, queued bool) {
	if !r.describeChange(w, c, n) {
		return rtps.Taken, false
	}
	if r.config.Tap != nil {
		n.KeyHash = c.Inline.KeyHash
		n.HasKeyHash = c.Inline.HasKeyHash
		r.config.Tap(n.SampleInfo, c.Payload)
		return rtps.Taken, false
	}
	if err := r.decode(w, c, n); err != nil {
		return r.reject(w, err), false
	}
	if n.Valid && r.config.Filter != nil && !r.config.Filter(n.Value) {
		return rtps.Taken, false
	}
	i := r.instances[n.KeyHash]
	limit := int(r.data.QoS.ResourceLimits.MaxInstances)
	if limit < 0 {
		limit = defaultInstances
	}
	if i == nil && len(r.instances) >= limit {
		return r.reject(w, errTooManyInstances), false
	}
	if !r.overfill && !r.hasRoom(i, n.cost) {
		if !w.proxy.Reliable {
			r.dropped++
			return r.reject(w, errQueueFull), false
		}
		r.refused = append(r.refused, w)
		return rtps.Refused, false
	}
	if i == nil {
		i = r.addInstance(w, n)
	}
	if hash := c.Inline.KeyHash; c.Inline.HasKeyHash && hash != i.hash && hash != i.alias && r.keyed() {
		delete(r.aliases, i.alias)
		r.aliases[hash] = i
		i.alias = hash
	}
	if !r.apply(i, w, &n.SampleInfo) {
		r.prune(i)
		return rtps.Taken, false
	}
	n.instance = i
	r.makeRoom(n)
	r.queue.push(n)
	r.announceSample()
	if r.config.ManualAck {
		return rtps.Pending, true
	}
	return rtps.Taken, true
}

func (r *Reader[T]) reject(w *matchedWriter[T], err error) rtps.Verdict {
	r.reportStatus(Status{Kind: SampleRejected, Remote: w.data, Count: 1, Err: err})
	return rtps.Taken
}

// describeChange fills in the sample's info. It reports false for a change that means nothing, or has expired.
func (r *Reader[T]) describeChange(w *matchedWriter[T], c *rtps.Change, n *node[T]) bool {
	now := r.owner.stack.Now()
	status := c.Inline.Status & (wire.StatusDisposed | wire.StatusUnregistered)
	n.cost = len(c.Payload) + sampleOverhead
	n.SampleInfo = SampleInfo{
		Valid: len(c.Payload) > 0 && !c.KeyOnly, Status: status, KeyOnly: c.KeyOnly,
		Writer: w.data, Sequence: c.Sequence, ReceptionTime: now, Source: c.Source,
		Related: c.Inline.Related, Original: c.Inline.Original,
	}
	if r.writerTypes {
		n.Type = w.standard.typed.Type()
	}
	if c.HasTimestamp {
		n.SourceTime = c.Timestamp.Std()
	}
	if lifespan := w.data.QoS.Lifespan; lifespan != discovery.Infinite && n.Valid {
		n.expires = now.Add(lifespan)
		if !n.SourceTime.IsZero() {
			n.expires = n.SourceTime.Add(lifespan)
		}
		if !now.Before(n.expires) {
			r.reportStatus(Status{Kind: SampleExpired, Remote: w.data, Count: 1})
			return false
		}
	}
	return n.Valid || status != 0
}

// decode fills in the sample's value, and the hash of its instance.
func (r *Reader[T]) decode(w *matchedWriter[T], c *rtps.Change, n *node[T]) (err error) {
	if r.config.Borrow {
		n.buffer = append(n.buffer[:0], c.Payload...)
	}
	if typed := w.codec.typed; typed != nil && r.config.Borrow && n.Valid {
		err = typed.DecodeShared(n.buffer, &n.Value)
		if err == nil && r.keyed() {
			n.HasKeyHash = true
			n.KeyHash, err = w.standard.typed.KeyHash(&n.Value, instanceEncoding)
		}
		return err
	} else if typed != nil {
		err = identify(r, typed, w.standard.typed, c, &n.Value, &n.SampleInfo)
		if err == nil && len(c.Payload) == 0 {
			if i := r.instances[n.KeyHash]; i != nil {
				r.restoreKey(i, n)
			}
		}
		return err
	}
	if r.config.Borrow {
		*any(&n.Value).(*Raw) = n.buffer
	} else {
		*any(&n.Value).(*Raw) = append(Raw(nil), c.Payload...)
	}
	switch {
	case w.codec.keys != nil:
		return identify(r, w.codec.keys, r.codec.keys, c, new(xtypes.Value), &n.SampleInfo)
	case !r.keyed():
	case c.Inline.HasKeyHash:
		n.KeyHash = c.Inline.KeyHash
		n.HasKeyHash = true
	default:
		n.KeyHash = anonymousHash
	}
	return nil
}

// identify decodes a change in its writer's dialect, and hashes its key in ours.
func identify[T, V any](r *Reader[T], theirs, ours *xtypes.Codec[V], c *rtps.Change, value *V, info *SampleInfo) (err error) {
	info.HasKeyHash = r.keyed()
	switch {
	case !r.keyed() && !info.Valid:
		return nil
	case len(c.Payload) > 0:
		err = decodePayload(theirs, c, value)
	case !c.Inline.HasKeyHash:
		return errors.New("a change of state has neither a key nor a key hash")
	case r.aliases[c.Inline.KeyHash] != nil:
		info.KeyHash = r.aliases[c.Inline.KeyHash].hash
		return nil
	case r.instances[c.Inline.KeyHash] != nil || !theirs.DecodeKeyHash(c.Inline.KeyHash, value, encodingOf(&info.Writer.QoS)):
		info.KeyHash = c.Inline.KeyHash
		return nil
	}
	if err == nil && r.keyed() {
		info.KeyHash, err = ours.KeyHash(value, instanceEncoding)
	}
	return err
}
