package capture

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Handler receives what capture learns besides counts. Each function is optional.
// They are called one at a time, and must not call back into capture.
type Handler struct {
	// Event gets the discovery of every domain and tag. A participant's Domain is
	// -1 where nothing tells it.
	Event func(discovery.Event)
	// Wants is asked of each writer that is announced.
	Wants func(*discovery.EndpointData) bool
	// Sample gets each change of a wanted writer once, in the order of arrival.
	Sample func(*discovery.EndpointData, *fact.Sample)
	// TypeReply gets each reply of the TypeLookup service once. The payload lasts only for the call.
	TypeReply func(from wire.GUIDPrefix, payload []byte)
}

// instant is a time in nanoseconds since 1970, or 0 for none.
type instant int64

func instantOf(t time.Time) instant { return instant(t.UnixNano()) }

func (i instant) std() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.Unix(0, int64(i))
}

func (i instant) since(earlier instant) time.Duration { return time.Duration(i - earlier) }
func (i instant) add(d time.Duration) instant         { return i + instant(d) }

// engine holds all that has been counted. It is for one goroutine at a time.
type engine struct {
	handler Handler
	// forgets says that entities which have gone are dropped after a while.
	forgets bool
	// ending says that a file is over.
	ending bool
	// deviceName names the interface of a frame.
	deviceName func(device int) string

	// now is the latest time so far.
	now, began, lastSweep, lastForget, lastDrop instant
	totals                                      fact.Traffic
	drops                                       uint64

	fragments  reassembler
	duplicates duplicateFilter
	flows      [flowSlots]flow
	// These are here so that they need no allocation.
	datagram datagram
	current  change
	parser   wire.Parser
	sample   fact.Sample

	participants map[wire.GUIDPrefix]*participant
	// listeners has the participants that receive at each address.
	listeners        map[netip.AddrPort][]*participant
	listenersVersion uint64
	unreachable      map[netip.AddrPort]*unreachable
	// These count table entries and assembler bytes over all participants.
	endpoints, matches, conversations, heldBytes int

	passages     []passage
	passageIndex map[uint64]int

	changed changes
}

func newEngine(handler Handler, deviceName func(int) string) *engine {
	return &engine{
		handler:      handler,
		deviceName:   deviceName,
		fragments:    reassembler{pending: map[datagramKey]*partialDatagram{}},
		participants: map[wire.GUIDPrefix]*participant{},
		listeners:    map[netip.AddrPort][]*participant{},
		passageIndex: map[uint64]int{},
		unreachable:  map[netip.AddrPort]*unreachable{},
	}
}

// advance moves time on, never back, and does what has come due.
func (e *engine) advance(to instant) {
	if e.began == 0 {
		e.began = to
		e.lastSweep = to
	}
	e.now = max(e.now, to)
	if e.now.since(e.lastSweep) >= sweepPeriod {
		e.lastSweep = e.now
		e.expireDatagrams(e.now.add(-reassemblyTimeout))
		e.sweep()
	}
}

// admit counts one more entry of a table, unless that is full.
func (e *engine) admit(count *int, limit int) bool {
	if *count >= limit {
		e.totals.LimitDrops++
		return false
	}
	*count++
	return true
}

// lose records that capture itself dropped packets between two times.
func (e *engine) lose(packets uint64, from, to instant) {
	e.drops += packets
	e.lastDrop = to
	for _, p := range e.participants {
		p.expose(from.add(-dropReach), e)
	}
	e.skipTo(to)
}

// skipTo passes over a time in which nothing could be seen, so that its silence
// counts against no lease and no deadline. It is also how time steps back.
func (e *engine) skipTo(to instant) {
	e.now = to
	e.lastSweep = to
	for _, p := range e.participants {
		p.heard = to
		p.assertion = 0
		p.clock.anchor = anchor{}
		for _, endpoint := range p.endpoints {
			if w := endpoint.writer; w != nil {
				w.interrupted = true
				w.anchor = anchor{}
			}
		}
	}
}

// justDropped reports whether an entity that appears now may have lost its first packets.
func (e *engine) justDropped() bool {
	return e.lastDrop != 0 && e.now.since(e.lastDrop) < dropReach
}

// lostOnNetwork reports whether a datagram lacks a fragment through no fault of the capture's.
func (e *engine) lostOnNetwork(d *datagram) bool {
	return d.incomplete && !e.justDropped() && (!e.ending || e.now.since(d.at) > duplicateWindow)
}
