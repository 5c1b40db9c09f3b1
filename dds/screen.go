package dds

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Screen is called for each writer that a reader matches. The function that it
// returns sees the number of each change of that writer, and says whether to take
// it. That includes the changes which come again, or after later ones, unless they
// are in fragments; a reliable reader never takes those. It leaves out the history
// that a durable reader is given, in which holes are normal. Neither function may
// block or use this package.
type Screen func(writer *discovery.EndpointData, reliable bool) func(wire.SequenceNumber) bool

func (r *Reader[T]) screen(w *matchedWriter[T]) {
	admits := r.config.Screen(w.data, w.proxy.Reliable)
	var refused wire.SequenceNumber // is offered again, and has passed already
	durable := r.data.QoS.Durability != discovery.Volatile
	begun := false
	w.proxy.Deliver = func(c *rtps.Change) rtps.Verdict {
		begun = !durable || w.proxy.CaughtUp()
		if begun && c.Sequence != refused && !admits(c.Sequence) {
			return rtps.Taken
		}
		verdict := r.deliver(w, c)
		refused = 0
		if verdict == rtps.Refused {
			refused = c.Sequence
		}
		return verdict
	}
	w.proxy.OnStale = func(c *rtps.Change) {
		if begun && admits(c.Sequence) && !w.proxy.Reliable {
			r.deliver(w, c)
		}
	}
}
