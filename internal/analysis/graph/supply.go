package graph

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A Supply has the statuses of a reader that follow from the lapses of its writers. Only a reader that has
// matched a writer with a deadline or with manual liveliness has one.
type Supply struct {
	Deadline LapseCount
	// Liveliness is nil while it is not known of every writer.
	Liveliness *fact.Liveliness
	// ended counts the deadlines that passed in silences which are over.
	ended uint64
	// hasManual says that one of its writers has had to assert its liveliness.
	hasManual bool
}

func (g *Graph) supplyOf(reader *Endpoint) *Supply {
	if reader.Measures == nil || reader.Supply == nil {
		g.measure(reader).Supply = &Supply{}
	}
	return reader.Supply
}

// chargeReaders passes the deadlines that a writer has missed since its last figures on to the readers that
// have no other writer. A reader's deadline is never the shorter one.
func (g *Graph) chargeReaders(writer *Endpoint, now *fact.WriterTraffic) {
	if !writer.Announced() {
		return
	}
	missed := now.DeadlinesMissed - writer.Wire.DeadlinesMissed
	for reader := range writer.Peers() {
		deadline := reader.Data.QoS.Deadline
		if deadline == discovery.Infinite || reader.hasOtherPeerThan(writer) || reader.Seen.After(now.LastSample) {
			continue
		}
		own := missed
		if gaps := now.Intervals; deadline != writer.Data.QoS.Deadline && gaps.Count > 0 {
			// Of the gaps only the longest and the shortest are known.
			own = min(missed, uint64(gaps.Max/deadline.Seconds())+(gaps.Count-1)*uint64(gaps.Min/deadline.Seconds()))
		}
		g.supplyOf(reader).ended += own
	}
}

func (e *Endpoint) hasOtherPeerThan(one *Endpoint) bool {
	for peer := range e.Peers() {
		if peer != one && peer.Gone.IsZero() {
			return true
		}
	}
	return false
}

// followSupplies is due every tick, after the writers' lapses have been counted.
func (g *Graph) followSupplies() {
	for writer := range g.Measured {
		lapses := &writer.Lapses
		if !lapses.Deadline.Known && !lapses.Liveliness.Known {
			continue
		}
		for reader := range writer.Peers() {
			if lapses.Liveliness.Known {
				g.supplyOf(reader).hasManual = true
			} else if reader.Data.QoS.Deadline != discovery.Infinite {
				g.supplyOf(reader)
			}
		}
	}
	for reader := range g.Measured {
		if reader.Supply != nil && reader.Gone.IsZero() {
			g.followDeadline(reader)
			g.followLiveliness(reader)
		}
	}
}

// followDeadline adds the silence that all of a reader's writers keep now.
func (g *Graph) followDeadline(reader *Endpoint) {
	deadline := reader.Data.QoS.Deadline
	if deadline == discovery.Infinite || deadline <= 0 {
		return
	}
	known := true
	quiet := discovery.Infinite
	last := reader.Supply.Deadline.last
	for writer := range reader.Peers() {
		switch {
		case !writer.Gone.IsZero():
		case writer.Measures == nil || !writer.Lapses.Deadline.Known:
			known = false
		default:
			quiet = min(quiet, writer.Lapses.overdue)
			last = later(last, writer.Wire.LastSample)
		}
	}
	var missed uint64
	// A deadline runs from the first sample that the reader gets, and for as long as it has a writer.
	if known && quiet != discovery.Infinite && quiet-lateMargin > deadline && last.After(reader.Seen) {
		missed = uint64((quiet - 1) / deadline)
	}
	if reader.Supply.Deadline.read(known, reader.Supply.ended, last, missed) {
		g.markEndpoint(reader, Counts)
	}
}

func (g *Graph) followLiveliness(reader *Endpoint) {
	supply := reader.Supply
	if !supply.hasManual {
		return
	}
	before := supply.Liveliness
	now := livelinessOfPeers(reader)
	if (before == nil) != (now == nil) || now != nil && *now != *before {
		supply.Liveliness = now
		g.markEndpoint(reader, Counts)
	}
}

func livelinessOfPeers(reader *Endpoint) *fact.Liveliness {
	var counts fact.Liveliness
	for writer := range reader.Peers() {
		qos := &writer.Data.QoS
		switch {
		case !writer.Gone.IsZero():
		case qos.Liveliness == discovery.Automatic || qos.LivelinessLease == discovery.Infinite:
			counts.Alive++
		case writer.Measures == nil || !writer.Lapses.Liveliness.Known || writer.Wire.Announced == 0:
			return nil
		case writer.Lapses.Liveliness.open > 0:
			counts.NotAlive++
		default:
			counts.Alive++
		}
	}
	return &counts
}

// Rejected returns how many samples a traced reader's history has refused at the least: those that came, were
// not taken and had no room. It is known only of a reader that can lose a sample in no other way.
func (e *Endpoint) Rejected() (count uint64, known bool) {
	qos := &e.Data.QoS
	room := qos.ResourceLimits.MaxSamples
	if each := qos.ResourceLimits.MaxSamplesPerInstance; each > 0 && !e.Data.GUID.Entity.IsKeyed() && (room <= 0 || each < room) {
		room = each
	}
	drops := qos.TimeBasedFilter > 0 || e.Data.Filter != nil || qos.Ownership != discovery.Shared || qos.DestinationOrder == discovery.BySourceTimestamp
	if e.Measures == nil || e.Traced == nil || qos.History.Kind != discovery.KeepAll || room <= 0 || drops {
		return 0, false
	}
	for writer := range e.Peers() {
		if writer.Data.QoS.Lifespan != discovery.Infinite {
			return 0, false
		}
	}
	total := e.Traced.Latest()
	return total.Received - min(total.Received, total.Taken+uint64(room)), true
}
