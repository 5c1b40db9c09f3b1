package trace

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The two roles of a counter. Each depends on offsets of its own.
const (
	writing = iota
	reading
)

// An entry is a counter, with its GUIDs in the order of the wire.
type entry struct {
	counter
	key            counterKey
	role           int
	reader, writer wire.GUID
}

// own returns the endpoint that is in the traced process.
func (e *entry) own() wire.GUID {
	if e.role == reading {
		return e.reader
	}
	return e.writer
}

func (a *attachment) entryOf(key counterKey, c counter) entry {
	e := entry{counter: c, key: key, reader: a.guidOf(key.Reader), writer: a.guidOf(key.Writer)}
	if key.Reader != [guidBytes]byte{} {
		e.role = reading
	}
	if e.role == reading && a.vendor == wire.VendorCyclone {
		e.writer = a.guidOf(c.Writer)
	}
	return e
}

func (a *attachment) guidOf(raw [guidBytes]byte) wire.GUID {
	if a.library.hostOrder {
		for word := range slices.Chunk(raw[:], 4) {
			slices.Reverse(word)
		}
	}
	return wire.GUIDFromBytes(raw)
}

// Read returns all that has been counted. It lets go of each process that is no longer wanted, and
// in time of the counters of each endpoint that is not known. It is due about every second.
func (s *Source) Read(wanted func(fact.ProcessID) bool, known func(wire.GUID) bool) *fact.Trace {
	t := &fact.Trace{Time: time.Now(), Health: s.health, Processes: map[fact.ProcessID]fact.TracedProcess{}}
	if !s.health.Works() {
		return t
	}
	s.dropEnded(wanted)
	entries, full, err := s.entries()
	if err != nil {
		t.Health = fact.Health{State: fact.Failed, Detail: "reading the counters: " + err.Error()}
		return t
	}
	clock := clock{taiOffset()}
	for _, a := range s.attachments {
		if !a.isReady() {
			continue
		}
		trusted := s.prove(a, entries[a], t.Time)
		for _, e := range entries[a] {
			isOld := t.Time.Sub(clock.timeOf(max(e.Last, e.LastTaken))) > counterMemory
			fits := trusted[e.role] && a.prefixes[e.own().Prefix] && !e.own().Entity.IsBuiltin()
			if isOld && (!known(e.own()) || !known(e.writer)) {
				s.retire(a, e, fits)
			} else if fits {
				a.report(t, e, clock)
			}
		}
		maps.DeleteFunc(a.past, func(reader wire.GUID, _ fact.TracedPair) bool { return !known(reader) })
		t.Pairs = slices.AppendSeq(t.Pairs, maps.Values(a.past))
		// With a full table, an endpoint that has no counter may have had samples.
		a.describe(t, trusted[writing] && !full, trusted[reading] && !full)
	}
	if full {
		t.Health = fact.Health{State: fact.Partial, Detail: "the table of counters is full", Drops: 1}
	}
	return t
}

// entries sorts the counters by attachment, and deletes those of attachments that have ended.
func (s *Source) entries() (entries map[*attachment][]entry, full bool, err error) {
	entries = map[*attachment][]entry{}
	var orphans []counterKey
	var total uint32
	err = s.kernel.each(func(key counterKey, c counter) {
		total++
		switch a := s.attachments[key.Attachment]; {
		case a == nil || a.isReady() && a.err != nil:
			orphans = append(orphans, key)
		case a.isReady():
			entries[a] = append(entries[a], a.entryOf(key, c))
		}
	})
	for _, key := range orphans {
		_ = s.kernel.counters.Delete(key) // only this goroutine deletes
	}
	return entries, total >= s.kernel.counters.MaxEntries(), err
}

var errMisfit = errors.New("its library lays its data out in an unknown way: what the probes read is no GUID that discovery knows")

// prove says for which roles the offsets can be trusted. A library has proven them once a counter has had the
// prefix of a discovered participant, and numbers that can be true. With no counter there is nothing to be wrong.
func (s *Source) prove(a *attachment, entries []entry, now time.Time) (trusted [2]bool) {
	if !a.works() {
		return trusted
	}
	var misfits [2]bool
	for _, e := range entries {
		numbersFit := e.Highest == 0 || e.Highest < 1<<48 && e.Highest >= e.Lowest && e.Highest-e.Lowest+1 >= e.Samples
		switch {
		case a.prefixes[e.own().Prefix] && numbersFit:
			a.library.proven[e.role] = true
			a.library.numbered = a.library.numbered || e.role == writing && e.Samples > 1
		case !e.own().Entity.IsBuiltin():
			misfits[e.role] = true
		}
	}
	for role := range trusted {
		trusted[role] = a.library.proven[role] || !misfits[role]
		if trusted[role] || a.misfit[role].IsZero() {
			a.misfit[role] = now
		}
		if now.Sub(a.misfit[role]) > proofTime {
			s.stop(a, errMisfit)
			return [2]bool{}
		}
	}
	trusted[reading] = trusted[reading] && a.writesOnly == ""
	return trusted
}

// A clock turns the programs' times into those of the wall clock.
type clock struct{ offset time.Duration }

func (c clock) timeOf(tai uint64) time.Time {
	if tai == 0 {
		return time.Time{}
	}
	return time.Unix(0, int64(tai)).Add(-c.offset)
}

func (a *attachment) report(t *fact.Trace, e entry, c clock) {
	if e.role == reading {
		t.Pairs = append(t.Pairs, pairOf(e, c))
		return
	}
	w := fact.TracedWriter{GUID: e.writer, Samples: e.Samples, First: c.timeOf(e.First), Last: c.timeOf(e.Last)}
	if a.vendor == wire.VendorFastDDS {
		w.Bytes = &e.Bytes
	} else if !a.library.numbered {
		w.Samples = e.Calls
	}
	t.Writers = append(t.Writers, w)
}

func pairOf(e entry, c clock) fact.TracedPair {
	return fact.TracedPair{
		Reader: e.reader, Writer: e.writer,
		Received: e.Samples, Taken: e.Taken, Overtaken: e.Overtaken,
		LastReceived: c.timeOf(e.Last), LastTaken: c.timeOf(e.LastTaken),
		Delay: time.Duration(e.Delay) - time.Duration(e.Timed)*c.offset, Timed: e.Timed,
	}
}

// retire deletes a counter, and keeps its reader's totals from going down.
func (s *Source) retire(a *attachment, e entry, fits bool) {
	_ = s.kernel.counters.Delete(e.key) // only this goroutine deletes
	if fits && e.role == reading {
		past := a.past[e.reader]
		past.Reader = e.reader
		past.Received += e.Samples
		past.Taken += e.Taken
		a.past[e.reader] = past
	}
}

func (a *attachment) describe(t *fact.Trace, writes, reads bool) {
	p := t.Processes[a.process]
	if a.since.After(p.Since) {
		p.Since = a.since
	}
	if writes {
		p.Writes = append(p.Writes, a.vendor)
	}
	if reads {
		p.Reads = append(p.Reads, a.vendor)
	}
	p.Problem = cmp.Or(p.Problem, a.writesOnly)
	if a.err != nil {
		p.Problem = a.err.Error()
	}
	if p.Problem != "" {
		t.Health.State = fact.Partial
		t.Health.Detail = max(t.Health.Detail, fmt.Sprintf("pid %d: %s", a.process.PID, p.Problem)) // max, so that the choice is stable
	}
	t.Processes[a.process] = p
}
