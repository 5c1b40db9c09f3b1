package dds

import (
	"time"
)

// node is a sample that waits to be taken.
type node[T any] struct {
	Sample[T]
	cost     int
	expires  time.Time
	instance *instance[T]
	// buffer is the memory behind a borrowed value.
	buffer []byte
	// before and after link the queue, and newer the samples of one instance.
	before, after, newer *node[T]
}

// queue holds a reader's samples in the order of their arrival. A sample only
// ever leaves as the oldest of its instance.
type queue[T any] struct {
	first, last  *node[T]
	count, bytes int
	spare        *node[T]
	spareCount   int
	spareBytes   int
}

func (q *queue[T]) blank() *node[T] {
	n := q.spare
	if n == nil {
		return new(node[T])
	}
	q.spare = n.after
	q.spareCount--
	q.spareBytes -= cap(n.buffer)
	n.after = nil
	return n
}

func (q *queue[T]) recycle(n *node[T], keepBuffer bool) {
	buffer := n.buffer
	if !keepBuffer || q.spareBytes+cap(buffer) > maxSpareEncoding {
		buffer = nil
	}
	if q.spareCount < maxSpareSamples {
		*n = node[T]{buffer: buffer, after: q.spare}
		q.spare = n
		q.spareCount++
		q.spareBytes += cap(buffer)
	}
}

func (q *queue[T]) push(n *node[T]) {
	n.before = q.last
	if q.last == nil {
		q.first = n
	} else {
		q.last.after = n
	}
	q.last = n
	q.count++
	q.bytes += n.cost
	i := n.instance
	if i.newest == nil {
		i.oldest = n
	} else {
		i.newest.newer = n
	}
	i.newest = n
	i.queued++
}

func (q *queue[T]) remove(n *node[T]) {
	if n.before == nil {
		q.first = n.after
	} else {
		n.before.after = n.after
	}
	if n.after == nil {
		q.last = n.before
	} else {
		n.after.before = n.before
	}
	q.count--
	q.bytes -= n.cost
	i := n.instance
	i.oldest = n.newer
	i.queued--
	if i.oldest == nil {
		i.newest = nil
	}
}

// next removes the oldest sample that has not outlived its lifespan.
func (r *Reader[T]) next() *node[T] {
	for n := r.queue.first; n != nil; n = r.queue.first {
		r.queue.remove(n)
		r.prune(n.instance)
		if len(r.refused) > 0 && r.halfEmpty() {
			r.resume()
		}
		if n.expires.IsZero() || time.Now().Before(n.expires) {
			return n
		}
		r.queue.recycle(n, true)
	}
	return nil
}

func (r *Reader[T]) halfEmpty() bool {
	limit := int(r.data.QoS.ResourceLimits.MaxSamples)
	return r.queue.bytes <= r.config.MaxBytes/2 && (limit < 0 || r.queue.count <= limit/2)
}

// resume lets the writers that waited for room go on.
func (r *Reader[T]) resume() {
	p := r.owner
	refused := r.refused
	r.refused = nil
	p.stack.SetTime(time.Now())
	for _, w := range refused {
		w.proxy.Resume()
	}
	p.stack.Flush()
	p.setTimer()
}

// excess returns the sample that stands in the way of another of an instance, which may be nil.
func (r *Reader[T]) excess(i *instance[T], cost int) *node[T] {
	q := &r.queue
	limits := &r.data.QoS.ResourceLimits
	perInstance := depthOf(&r.data.QoS)
	if perInstance == 0 {
		perInstance = int(limits.MaxSamplesPerInstance)
	}
	switch {
	case i != nil && !i.anonymous && perInstance > 0 && i.queued >= perInstance:
		return i.oldest
	case q.bytes+cost > r.config.MaxBytes || limits.MaxSamples > 0 && q.count >= int(limits.MaxSamples):
		return q.first
	}
	return nil
}

func (r *Reader[T]) dropsOldest() bool { return r.config.DropOldest || depthOf(&r.data.QoS) > 0 }

func (r *Reader[T]) hasRoom(i *instance[T], cost int) bool {
	return r.dropsOldest() || r.excess(i, cost) == nil
}

// makeRoom gives up the samples that a new one pushes out.
func (r *Reader[T]) makeRoom(n *node[T]) {
	i := n.instance
	if !n.Valid && i.newest != nil && i.newest.Valid {
		i = nil // a change of state does not cost an instance its last value
	}
	for r.dropsOldest() {
		victim := r.excess(i, n.cost)
		if victim == nil {
			return
		}
		r.queue.remove(victim)
		if victim.Valid {
			r.dropped++
		}
		if victim.instance != n.instance {
			r.prune(victim.instance)
		}
		r.queue.recycle(victim, true)
	}
}
