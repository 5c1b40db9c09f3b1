package capture

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
)

// sweep ends the leases that have run out and, now and then, frees what is long gone.
func (e *engine) sweep() {
	var expired []*participant
	for _, p := range e.participants {
		if p.gone == 0 && p.leased && p.data != nil && e.now.since(p.heard) > p.data.Lease {
			expired = append(expired, p)
		}
	}
	slices.SortFunc(expired, func(a, b *participant) int { return bytes.Compare(a.Prefix[:], b.Prefix[:]) })
	for _, p := range expired {
		e.end(p, discovery.LeaseExpired, p.heard.add(max(p.data.Lease, 0)), netip.AddrPort{})
	}
	if e.forgets && e.now.since(e.lastForget).Abs() >= keepGone/4 {
		e.lastForget = e.now
		e.forget()
	}
}

func (e *engine) forget() {
	maps.DeleteFunc(e.unreachable, func(_ netip.AddrPort, u *unreachable) bool { return e.now.since(instantOf(u.Last)) > keepGone })
	for prefix, p := range e.participants {
		// One that is known through a discovery server may be silent here for ever.
		silence := e.now.since(p.heard)
		if p.gone == discovery.Goodbye && silence > keepGone || (p.gone != 0 || p.digest == 0) && silence > keepSilent {
			e.end(p, discovery.LeaseExpired, e.now, netip.AddrPort{})
			delete(e.participants, prefix)
			p.forgotten = true
			e.conversations -= len(p.conversations)
			for _, found := range p.endpoints {
				e.release(found)
			}
			p.endpoints = nil
			p.conversations = nil
			p.manual = nil
		}
	}
	for _, p := range e.participants {
		for to := range p.conversations {
			if to.forgotten {
				delete(p.conversations, to)
				e.conversations--
			}
		}
		for id, found := range p.endpoints {
			if found.ended != 0 && e.now.since(found.ended) > keepGone {
				delete(p.endpoints, id)
				p.latest = nil
				e.release(found)
			} else if found.writer != nil {
				e.forgetMatches(found.writer)
			}
		}
	}
}

func (e *engine) forgetMatches(w *writer) {
	for reader, m := range w.matches {
		if m.owner.forgotten || m.reader.ended != 0 && e.now.since(m.reader.ended) > keepGone {
			delete(w.matches, reader)
			e.matches--
		}
	}
}

func (e *engine) release(found *endpoint) {
	e.endpoints--
	if found.writer != nil {
		e.matches -= len(found.writer.matches)
	}
	for found.assembler != nil && len(found.assembler.pending) > 0 {
		found.assembler.discard(0, e)
	}
}
