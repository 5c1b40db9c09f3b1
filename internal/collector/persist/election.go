package persist

import (
	"bytes"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// elect settles which topics this relay serves. One that serves a topic goes on with it. Where none does, or two
// do, it falls to the lowest GUID prefix.
func (r *Relay) elect(d *domain, peers map[wire.GUIDPrefix]*peer) {
	if r.leaving || !r.hasLookedAround(d, peers) {
		return
	}
	self := d.participant.Data().Prefix
	for _, s := range r.streams {
		if s.domain == d {
			r.setServing(d, s.topic, shouldServe(s.topic, d.serves[s.topic], self, peers))
		}
	}
}

func shouldServe(topic string, serves bool, self wire.GUIDPrefix, peers map[wire.GUIDPrefix]*peer) bool {
	for _, p := range peers {
		ranksFirst := bytes.Compare(p.prefix[:], self[:]) < 0
		peerServes := slices.Contains(p.served, topic)
		peerKeeps := slices.ContainsFunc(p.kept, func(name string) bool { return ros.Spells(name, topic) })
		if peerServes && ranksFirst || !serves && (!p.answered || peerServes || peerKeeps && ranksFirst) {
			return false
		}
	}
	return true
}

// hasLookedAround reports whether every relay that was there at the start would be among the peers by now.
func (r *Relay) hasLookedAround(d *domain, peers map[wire.GUIDPrefix]*peer) bool {
	age := time.Since(r.start)
	if age > startUp {
		return true
	}
	unfinished := func(remote discovery.Remote) bool { return own.Is(remote.Data) && !remote.Complete }
	return age >= lookAround && !slices.ContainsFunc(d.participant.Remotes(), unfinished) && len(d.otherRelays()) == len(peers)
}

func (r *Relay) setServing(d *domain, topic string, serves bool) {
	if d.serves[topic] == serves {
		return
	}
	delete(d.serves, topic)
	if serves {
		d.serves[topic] = true
	}
	for _, s := range r.streams {
		if s.domain == d && s.topic == topic {
			s.outdated = true
			s.rebuilt = time.Time{}
			r.serve(s, time.Now())
		}
	}
}

// handOver stops serving, and gives the other relays a moment to learn whom this one has served.
func (r *Relay) handOver() {
	r.call(func() {
		r.leaving = true
		for _, s := range r.streams {
			r.setServing(s.domain, s.topic, false)
		}
	})
	for deadline := time.Now().Add(joinTimeout); time.Now().Before(deadline); time.Sleep(roundInterval) {
		waiting := false
		r.call(func() {
			for _, d := range r.domains {
				// One that joins for the second time has fetched what the first answer told of.
				waiting = waiting || slices.ContainsFunc(d.otherRelays(), func(prefix wire.GUIDPrefix) bool { return d.farewells[prefix] < 2 })
			}
		})
		if !waiting {
			return
		}
	}
}
