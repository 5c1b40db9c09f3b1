package dds

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// matchedWriter is what a reader knows of one writer.
type matchedWriter[T any] struct {
	data  *discovery.EndpointData
	proxy *rtps.WriterProxy
	// codec speaks its dialect, and standard ours.
	codec, standard sampleCodec[T]
	instances       map[*instance[T]]struct{}
	lease           *rtps.Timer
	alive           bool
}

func (r *Reader[T]) connect(remote *discovery.EndpointData) {
	p := r.owner
	if w := r.writers[remote.GUID]; w != nil {
		w.data = remote
		w.proxy.Route = p.engine.Route(remote)
		return
	}
	owner := p.engine.Participant(remote.GUID.Prefix)
	standard := r.codecFor(remote)
	w := &matchedWriter[T]{data: remote, codec: standard.in(DialectOf(owner)), standard: standard, instances: map[*instance[T]]struct{}{}, alive: true}
	w.proxy = p.stack.Match(rtps.WriterMatch{
		Reader: r.data.GUID.Entity, Writer: remote.GUID.Entity, Route: p.engine.Route(remote),
		Reliable: r.data.QoS.Reliability == discovery.Reliable,
		// Cyclone DDS offers its history to every reader of another vendor.
		SkipHistory: owner.Vendor == wire.VendorCyclone &&
			r.data.QoS.Durability == discovery.Volatile && remote.QoS.Durability != discovery.Volatile,
		Deliver:    func(c *rtps.Change) rtps.Verdict { return r.deliver(w, c) },
		OnLost:     func(count int64) { r.reportStatus(Status{Kind: SampleLost, Remote: w.data, Count: int(count)}) },
		OnProgress: r.changed.broadcast,
	})
	if r.config.Screen != nil {
		r.screen(w)
	}
	r.writers[remote.GUID] = w
	if lease := remote.QoS.LivelinessLease; lease != discovery.Infinite {
		w.lease = p.stack.NewTimer(func() { r.checkLiveliness(w) })
		w.lease.Set(lease)
	}
}

func (r *Reader[T]) disconnect(remote wire.GUID) {
	w := r.writers[remote]
	delete(r.writers, remote)
	// What has arrived in order is not lost with the writer, though it overfills the queue.
	r.overfill = true
	w.proxy.Resume()
	r.overfill = false
	w.proxy.Close()
	w.lease.Stop()
	r.abandon(w)
}

func (r *Reader[T]) confirmedBy(remote wire.GUID) bool { return r.writers[remote].proxy.Confirmed() }

func (r *Reader[T]) lastAsserted(w *matchedWriter[T]) time.Time {
	p := r.owner
	kind := w.data.QoS.Liveliness
	shared := p.engine.WriterAsserted(w.data)
	if w.data.GUID.Prefix == r.data.GUID.Prefix {
		switch kind {
		case discovery.Automatic:
			shared = p.stack.Now()
		case discovery.ManualByParticipant:
			shared = p.assertedAt
		}
	}
	if own := w.proxy.LastAsserted(); own.After(shared) {
		return own
	}
	return shared
}

func (r *Reader[T]) checkLiveliness(w *matchedWriter[T]) {
	lease := w.data.QoS.LivelinessLease
	left := lease - r.owner.stack.Now().Sub(r.lastAsserted(w))
	r.setAlive(w, left > 0)
	if left <= 0 {
		left = lease / 2 // to notice when it is asserted again
	}
	w.lease.Set(max(left, minLivelinessCheck))
}

func (r *Reader[T]) setAlive(w *matchedWriter[T], alive bool) {
	if w.alive == alive {
		return
	}
	w.alive = alive
	r.reportStatus(Status{Kind: LivelinessChanged, Remote: w.data, Alive: alive})
	if !alive {
		r.abandon(w)
	}
}
