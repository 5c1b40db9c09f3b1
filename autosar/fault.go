package autosar

import (
	"fmt"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// FaultKind is one of the faults that end-to-end protection looks for.
type FaultKind string

// The kinds of fault.
const (
	// Repetition is a message whose number has been seen. It is discarded.
	Repetition FaultKind = "repetition"
	// Insertion is a message far ahead of numbers that then go on. It was discarded, and
	// taken for a Loss at first. Two writers that take turns on one instance are reported
	// so too, but their samples are kept: nothing tells which is the right one.
	Insertion FaultKind = "insertion"
	// Loss is a message that skips Count numbers. It is discarded too, and the one
	// that follows it is taken.
	Loss FaultKind = "loss"
	// WrongOrder is a message that a later one has overtaken. The later one was discarded.
	WrongOrder FaultKind = "wrong order"
	// Delay is a missed deadline, or a sample older than its lifespan or latency budget.
	Delay FaultKind = "delay"
	// BlockedAccess is a writer that has lost its liveliness or its participant's
	// lease, or a write that found no room in time.
	BlockedAccess FaultKind = "blocked access"
	// Corruption is a message that failed its checksum or length. It is discarded.
	Corruption FaultKind = "corruption"
)

// Fault is an end-to-end fault.
type Fault struct {
	Kind FaultKind
	// Interface, Instance and Element say where. The element of a call is "methods"
	// or "fields". A corrupt message says nothing that can be trusted, so it has none.
	Interface string
	Instance  uint16
	Element   string
	// Peer is the participant at the other end, or zero.
	Peer  wire.GUIDPrefix
	Count int64
}

func (f Fault) String() string {
	if f.Interface == "" {
		return fmt.Sprintf("%s of a message from %v", f.Kind, f.Peer)
	}
	return fmt.Sprintf("%s (%d) on %s of %s %d", f.Kind, f.Count, f.Element, f.Interface, f.Instance)
}

func (r *Runtime) report(f Fault) {
	select {
	case r.faults <- f:
	default:
		r.lostFaults.Add(1)
	}
}

// UnreportedFaults counts the faults that OnFault did not get, because it was nil or too slow.
func (r *Runtime) UnreportedFaults() uint64 { return r.lostFaults.Load() }

func (r *Runtime) tellFaults(onFault func(Fault)) {
	for {
		select {
		case f := <-r.faults:
			onFault(f)
		case <-r.done:
			return
		}
	}
}

// reportSilenced tells the subscriptions that depended on a writer that its participant has gone quiet.
func (r *Runtime) reportSilenced(writer *discovery.EndpointData) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for s := range r.watchers {
		if s.isFedBy(writer.GUID) {
			s.guard.report(BlockedAccess, writer, 1)
		}
	}
}

// A guard protects one element of one instance.
type guard struct {
	runtime *Runtime
	at      ara.Address
	element string
}

func (g guard) report(kind FaultKind, peer *discovery.EndpointData, count int64) {
	f := Fault{Kind: kind, Interface: g.at.Interface, Instance: g.at.Instance, Element: g.element, Count: count}
	if peer != nil {
		f.Peer = peer.GUID.Prefix
	}
	g.runtime.report(f)
}

func (g guard) onStatus(s dds.Status) {
	switch {
	case s.Kind == dds.DeadlineMissed, s.Kind == dds.SampleExpired:
		g.report(Delay, s.Remote, 1)
	case s.Kind == dds.LivelinessLost, s.Kind == dds.LivelinessChanged && !s.Alive:
		g.report(BlockedAccess, s.Remote, 1)
	}
}

func (g guard) screen(writer *discovery.EndpointData, reliable bool) func(wire.SequenceNumber) bool {
	return (&sequence{reliable: reliable, report: func(kind FaultKind, count int64) { g.report(kind, writer, count) }}).admits
}

// A sequence follows the numbers of one writer.
type sequence struct {
	reliable bool
	report   func(FaultKind, int64)
	// first and last are the numbers that were taken first and last. Bit i of seen stands for last-i.
	first, last wire.SequenceNumber
	seen        uint64
	// ahead is the latest number that was discarded for skipping others. The sequence goes
	// on from there or from last, whichever the writer continues.
	ahead     wire.SequenceNumber
	overtaken bool
}

func (s *sequence) admits(n wire.SequenceNumber) bool {
	switch {
	case s.first == 0:
		s.first = n
	case n == s.last+1:
		if n < s.ahead && s.ahead-n > sequenceWindow {
			s.ahead = 0
			s.report(Insertion, 1)
		} else if n < s.ahead && !s.overtaken {
			s.overtaken = true
			s.report(WrongOrder, 1)
		}
	case n <= s.last:
		s.reportStale(n)
		return false
	case n == s.ahead:
		s.report(Repetition, 1)
		return false
	case n == s.ahead+1:
		s.take(s.ahead)
	default:
		from := s.last
		if n > s.ahead {
			from = max(from, s.ahead)
		}
		s.ahead = n
		s.overtaken = false
		s.report(Loss, int64(n-from-1))
		return false
	}
	s.take(n)
	return true
}

func (s *sequence) take(n wire.SequenceNumber) {
	s.seen = s.seen<<uint64(n-s.last) | 1
	s.last = n
}

func (s *sequence) reportStale(n wire.SequenceNumber) {
	switch back := uint64(s.last - n); {
	case n < s.first && s.reliable: // history from before the match
	case s.reliable || back >= sequenceWindow || s.seen>>back&1 == 1:
		s.report(Repetition, 1)
	default:
		s.seen |= 1 << back
		s.report(WrongOrder, 1)
	}
}
