package capture

import "github.com/ddsmond/ddsmond/rtps/wire"

// position orders fragments. A whole sample is its fragment 1.
type position struct {
	sequence int64
	fragment wire.FragmentNumber
}

func (p position) after(q position) bool {
	return p.sequence > q.sequence || p.sequence == q.sequence && p.fragment > q.fragment
}

type destination struct {
	hash    uint64
	reached position
}

type request struct {
	sequence int64
	answered bool
}

// resent decides whether a submessage is a resend. The same sample on its way to
// a further reader is none. One that is new here is, if a reader asked for it after
// the writer had gone past it: the first copy was lost before the capture.
func (w *writer) resent(c *change, from, to position, fresh bool) bool {
	if fresh {
		w.noticeInsertion(c.sequence)
	}
	passed := !from.after(w.reached)
	if !passed {
		w.reached = to
	}
	repeated := w.reach(c.destination, from, to)
	switch asked := w.requestFor(c.sequence) != nil; {
	case !fresh:
		if repeated && !asked && from.fragment == 1 {
			w.Repeated++
		}
		return asked || repeated
	case passed && c.sequence >= w.origin:
		if !asked && from.fragment == 1 {
			w.Reordered++
		}
		return asked
	}
	return false
}

// noticeInsertion takes back a leap in the numbers that the writer does not go on from. Only where
// nobody asks for samples again can that be told from the mending of a long loss.
func (w *writer) noticeInsertion(sequence int64) {
	switch ahead := sequence - w.reached.sequence; {
	case ahead > leastLeap && w.reached.sequence > 0:
		w.beforeLeap = w.reached.sequence
	case ahead > 0:
		w.beforeLeap = 0
	case w.beforeLeap > 0 && sequence == w.beforeLeap+1 && w.requests == nil:
		w.Inserted++
		w.LastSequence = wire.SequenceNumber(w.beforeLeap)
		w.Announced = wire.SequenceNumber(w.beforeLeap)
		w.reached = position{sequence: w.beforeLeap}
		w.beforeLeap = 0
		w.destinations = w.destinations[:0]
	}
}

// reach records how far a destination has been served, and reports whether it had been this far before.
func (w *writer) reach(hash uint64, from, to position) bool {
	for i := range w.destinations {
		if d := &w.destinations[i]; d.hash == hash {
			if !from.after(d.reached) {
				return true
			}
			d.reached = to
			return false
		}
	}
	if len(w.destinations) < maxDestinations {
		w.destinations = append(w.destinations, destination{hash, to})
	} else {
		w.destinations[hash%maxDestinations] = destination{hash, to}
	}
	return false
}

func (w *writer) request(sequence wire.SequenceNumber) {
	if w.requests == nil {
		w.requests = new([requestSlots]request)
	}
	w.requests[sequence%requestSlots] = request{sequence: int64(sequence)}
}

func (w *writer) requestFor(sequence int64) *request {
	if w.requests == nil || w.requests[sequence%requestSlots].sequence != sequence {
		return nil
	}
	return &w.requests[sequence%requestSlots]
}

// isTheRest reports whether a request is for all that follows some fragment of the newest sample.
// Fast DDS puts a heartbeat beside each fragment, and a Cyclone DDS reader answers it so with nothing lost.
func (w *writer) isTheRest(n *wire.NackFrag) bool {
	base := n.Missing.Base
	end := w.newestEnd
	if int64(n.Sequence) != end.sequence || base < 2 || base > end.fragment {
		return false
	}
	return int64(n.Missing.Len()) >= min(int64(end.fragment-base)+1, wire.MaxSetBits)
}
