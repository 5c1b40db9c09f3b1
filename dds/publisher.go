package dds

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// publisher is the part of a [Writer] that does not depend on its type.
type publisher struct {
	endpoint
	writer      *rtps.Writer
	readers     map[wire.GUID]matchedReader
	replayTo    func(*discovery.EndpointData) bool
	accept      func(*discovery.EndpointData) bool
	oldCyclones atomic.Int32

	packing, lease *rtps.Timer
	deadlines      map[wire.KeyHash]*rtps.Timer
	assertedAt     time.Time
	// toldAt is when the other participants were last told of a manual assertion.
	toldAt time.Time
	lost   bool
}

type matchedReader struct {
	*rtps.ReaderProxy
	oldCyclone int32
}

func (w *publisher) connect(remote *discovery.EndpointData) {
	engine := w.owner.engine
	if r, known := w.readers[remote.GUID]; known {
		r.Route = engine.Route(remote)
		return
	}
	owner := engine.Participant(remote.GUID.Prefix)
	durable := remote.QoS.Durability != discovery.Volatile
	barred := durable && w.accept != nil && !w.accept(remote)
	r := matchedReader{ReaderProxy: w.writer.Match(rtps.ReaderMatch{
		Reader: remote.GUID, Route: engine.Route(remote), Reliable: remote.QoS.Reliability == discovery.Reliable,
		Durable: !barred && (durable || w.replayTo != nil && w.replayTo(remote)), Barred: barred,
		JoinsLive: remote.QoS.Durability != discovery.TransientLocal && owner != nil && owner.Vendor == wire.VendorCyclone,
	})}
	if isLegacy(owner) {
		r.oldCyclone = 1
	}
	w.readers[remote.GUID] = r
	w.oldCyclones.Add(r.oldCyclone)
}

func (w *publisher) disconnect(remote wire.GUID) {
	r := w.readers[remote]
	delete(w.readers, remote)
	w.oldCyclones.Add(-r.oldCyclone)
	r.Close()
}

func (w *publisher) confirmedBy(remote wire.GUID) bool { return w.readers[remote].Confirmed() }

func (w *publisher) linger(ctx context.Context) { _ = w.WaitForAcks(ctx) }

func (w *publisher) release() {
	w.writer.Close()
	w.packing.Stop()
	w.lease.Stop()
	for _, timer := range w.deadlines {
		timer.Stop()
	}
	w.readers = nil
	w.deadlines = nil
}

// WaitForAcks waits until every matched reliable reader has acknowledged what
// has been written so far.
func (w *publisher) WaitForAcks(ctx context.Context) error {
	var last wire.SequenceNumber
	w.owner.do(func() {
		last = w.writer.Last()
		w.writer.Solicit()
	})
	return w.waitUntil(ctx, func() bool { return w.writer.Acknowledged() >= last })
}

// Dropped returns how many samples a full history gave up unacknowledged.
func (w *publisher) Dropped() uint64 {
	w.owner.mu.Lock()
	defer w.owner.mu.Unlock()
	return w.writer.Dropped()
}

func (w *publisher) publish(ctx context.Context, c *rtps.Change, options *WriteOptions) error {
	p := w.owner
	p.lock()
	source := options.Timestamp
	if source.IsZero() {
		source = p.stack.Now()
	}
	c.Timestamp = wire.TimeOf(source)
	c.HasTimestamp = true
	if w.closed || !w.writer.Write(c) {
		if err := w.awaitRoom(ctx, c); err != nil {
			p.unlock()
			return err
		}
	}
	w.assert()
	if w.data.QoS.Deadline != discovery.Infinite {
		w.renewDeadline(c.Inline.KeyHash, c.Inline.Status == 0)
	}
	if !options.More {
		p.unlock()
		return nil
	}
	if !w.packing.Running() {
		w.packing.Set(packingDelay)
	}
	p.unlockUnsent()
	return nil
}

func (w *publisher) awaitRoom(ctx context.Context, c *rtps.Change) error {
	limited := ctx
	if limit := w.data.QoS.MaxBlockingTime; limit != discovery.Infinite {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	for !w.closed {
		w.writer.Solicit()
		err := w.owner.await(limited, &w.changed)
		switch {
		case !w.closed && w.writer.Write(c):
			return nil
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
			return ErrTimeout
		case err != nil:
			return err
		}
	}
	return ErrClosed
}

func (w *publisher) renewDeadline(key wire.KeyHash, alive bool) {
	timer := w.deadlines[key]
	period := w.data.QoS.Deadline
	if !alive {
		timer.Stop()
		delete(w.deadlines, key)
		return
	}
	if timer == nil {
		timer = w.owner.stack.NewTimer(func() {
			w.reportStatus(Status{Kind: DeadlineMissed, KeyHash: key})
			w.deadlines[key].Set(period)
		})
		w.deadlines[key] = timer
	}
	timer.Set(period)
}

// AssertLiveliness shows, without a sample, that the application is alive.
func (w *publisher) AssertLiveliness() {
	w.owner.do(func() {
		if w.closed {
			return
		}
		w.assert()
		if w.data.QoS.Liveliness == discovery.ManualByTopic {
			w.writer.AssertLiveliness()
		} else if w.lease.Running() {
			w.renewLease()
		}
	})
}

func (w *publisher) assert() {
	now := w.owner.stack.Now()
	w.assertedAt, w.owner.assertedAt, w.lost = now, now, false
}

// renewLease runs several times in each lease.
func (w *publisher) renewLease() {
	const renewals = 4
	p := w.owner
	q := &w.data.QoS
	now := p.stack.Now()
	step := max(q.LivelinessLease/renewals, minLivelinessCheck)
	w.lease.Set(step)
	switch q.Liveliness {
	case discovery.Automatic:
		p.engine.AssertLiveliness(q.Liveliness, step/2)
		return
	case discovery.ManualByParticipant:
		if p.assertedAt.After(w.toldAt) {
			w.assertedAt = p.assertedAt
			w.toldAt = now
			w.lost = false
			p.engine.AssertLiveliness(q.Liveliness, step/2)
		}
	}
	if !w.lost && now.Sub(w.assertedAt) > q.LivelinessLease {
		w.lost = true
		w.reportStatus(Status{Kind: LivelinessLost})
	}
}
