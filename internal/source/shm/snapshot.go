package shm

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// describe adds all that the directory shows to a snapshot.
func (d *directory) describe(t *fact.SharedTraffic) {
	pools := map[wire.GUID]*pool{}
	senders := map[wire.GUIDPrefix]*sender{}
	d.describePorts(t)
	for _, f := range d.files {
		switch {
		case f.pool != nil:
			f.pool.look(t.Time)
			pools[f.pool.facts.GUID] = f.pool
		case f.iceoryx != nil:
			t.Iceoryx = append(t.Iceoryx, f.iceoryx.ports(t.Time)...)
		case f.sender != nil && !f.sender.facts.Prefix.IsZero():
			senders[f.sender.facts.Prefix] = f.sender
		}
	}
	for _, s := range senders {
		s.forgetGone(senders, t.Time)
		s.describe(t, senders)
	}
	for _, s := range senders {
		for _, w := range s.writers {
			facts := s.describeWriter(w)
			if p := pools[facts.GUID]; p != nil {
				p.facts.Routes = facts.Routes
			} else {
				t.Writers = append(t.Writers, facts)
			}
		}
	}
	for _, p := range pools {
		t.Writers = append(t.Writers, p.facts)
	}
}

// describePorts remembers a stall by the port's name. Fast DDS 3.1 replaces the file of a port that nobody
// hears at every write, so a look often finds none, or one that is half made.
func (d *directory) describePorts(t *fact.SharedTraffic) {
	remembered := d.stalls
	d.stalls = map[string]fact.SharedPort{}
	for name, f := range d.files {
		if f.port == nil {
			continue
		}
		var state fact.SharedPort
		if err := guarded(func() { state = f.port.state(t.Time) }); err != nil {
			f.refuse(err)
			continue
		}
		if !state.Stalled.IsZero() {
			state.Stalled = cmp.Or(remembered[name].Stalled, state.Stalled)
			d.stalls[name] = state
		}
		delete(remembered, name)
		t.Ports = append(t.Ports, state)
	}
	for name, state := range remembered {
		// The listener keeps its lock file for as long as it has the port.
		if _, err := os.Lstat(filepath.Join(d.path, name+"_el")); err == nil && len(d.stalls) < maxFiles {
			state.Missed = t.Time
			d.stalls[name] = state
			t.Ports = append(t.Ports, state)
		}
	}
}

// forgetGone drops what is about participants and ports that are no longer there.
func (s *sender) forgetGone(senders map[wire.GUIDPrefix]*sender, now time.Time) {
	isGone := func(prefix wire.GUIDPrefix, last time.Time) bool {
		return senders[prefix] == nil && now.Sub(last) > settling
	}
	maps.DeleteFunc(s.addressed, isGone)
	maps.DeleteFunc(s.acks, func(key ackKey, ack *fact.SharedAck) bool { return isGone(key.writer.Prefix, ack.Last) })
	for _, w := range s.writers {
		w.routes = slices.DeleteFunc(w.routes, func(r *route) bool { return r.port.memory == nil })
	}
}

// describe also gives each acknowledged number to its writer. A reader's segment is often quieter
// than the writer's, so its acknowledgement is seen where the heartbeat was not.
func (s *sender) describe(t *fact.SharedTraffic, senders map[wire.GUIDPrefix]*sender) {
	facts := s.facts
	facts.Unread = maps.Clone(facts.Unread)
	facts.UnreadCount = maps.Clone(s.unread)
	if facts.Announcement != nil {
		facts.Endpoints = slices.Collect(maps.Values(s.endpoints))
	}
	t.Senders = append(t.Senders, facts)
	t.Health.Drops += s.drops
	for to, last := range s.addressed {
		t.Exchanges = append(t.Exchanges, fact.SharedExchange{From: s.facts.Prefix, To: to, Last: last})
	}
	for _, ack := range s.acks {
		t.Acks = append(t.Acks, *ack)
		owner := senders[ack.Writer.Prefix]
		if owner == nil || ack.Acknowledged < 1 {
			continue
		}
		w := owner.writer(ack.Writer.Entity)
		if w != nil && (w.highest == 0 || ack.Acknowledged-w.highest < wildLeap) {
			w.sightNumber(ack.Acknowledged, ack.Rose)
		}
	}
}

func (s *sender) describeWriter(w *writer) fact.SharedWriter {
	var routes []fact.SharedRoute
	upToDate := false
	for _, r := range w.routes {
		r.UpToDate = r.marked == w.highest && r.unseenAtMark == s.unseenOn(r.port) && r.port.stalled.IsZero()
		upToDate = upToDate || r.UpToDate
		routes = append(routes, r.SharedRoute)
	}
	facts := w.facts
	facts.Routes = routes
	// A number that was not seen may have been a dispose.
	facts.Exact = upToDate && (!facts.GUID.Entity.IsKeyed() || facts.Sizes.Count == facts.Samples)
	return facts
}
