package shm

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A writer is the account of the sequence numbers that were seen of one.
type writer struct {
	facts fact.SharedWriter
	// highest is the highest number from anywhere, and sampled that of a sample.
	highest, sampled wire.SequenceNumber
	disposals        uint64
	routes           []*route
}

// A route is a writer's way into one port.
type route struct {
	fact.SharedRoute
	port *port
	// marked is the number that the route last showed to be the highest, and unseenAtMark how much
	// had been missed on it by then.
	marked       wire.SequenceNumber
	unseenAtMark uint64
}

type sample struct {
	number  wire.SequenceNumber
	bytes   uint64
	isAlive bool
}

func (w *writer) routeTo(p *port) *route {
	for _, r := range w.routes {
		if r.Port == p.id {
			r.port = p
			return r
		}
	}
	r := &route{SharedRoute: fact.SharedRoute{Port: p.id}, port: p}
	w.routes = append(w.routes, r)
	return r
}

func (w *writer) raise(number wire.SequenceNumber) {
	w.highest = number
	w.facts.Samples = uint64(number) - w.disposals
}

// sightSample takes a sample that its writer stamped at one time, and that was seen at another.
func (w *writer) sightSample(s sample, stamped, seen time.Time) {
	if s.number <= w.sampled {
		return
	}
	w.sampled = s.number
	if s.isAlive {
		w.facts.Sizes.Add(float64(s.bytes))
	}
	if s.number < w.highest {
		return // it is sent again
	}
	if !s.isAlive && s.number > w.highest {
		w.disposals++
	}
	// An application may stamp its samples as it likes.
	isTrue := !stamped.IsZero() && (seen.IsZero() || seen.Sub(stamped).Abs() < timestampAge)
	if !isTrue {
		w.sightNumber(s.number, seen)
		return
	}
	w.raise(s.number)
	if !s.isAlive {
		return
	}
	w.facts.Dated = fact.Count{Samples: w.facts.Samples, Time: stamped}
	w.facts.Current = later(w.facts.Current, seen)
	if w.facts.FirstDated.Time.IsZero() {
		w.facts.FirstDated = w.facts.Dated
	}
}

// sightNumber takes a number that the writer had reached by some time, which may be zero.
func (w *writer) sightNumber(number wire.SequenceNumber, seen time.Time) {
	if number <= w.highest {
		return
	}
	w.raise(number)
	if !seen.IsZero() {
		w.facts.Undated = fact.Count{Samples: w.facts.Samples, Time: seen}
		w.facts.Current = later(w.facts.Current, seen)
	}
}
