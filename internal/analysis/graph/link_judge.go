package graph

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// failureLife is how long a source's word holds that a stage fails. It repeats that every tick, so a fault that is over ends within two.
const failureLife = 1500 * time.Millisecond

// A hearing is all the evidence on one link of compatible endpoints.
type hearing struct {
	g              *Graph
	writer, reader *Endpoint
	// unseen says why capture would miss their samples, and visible that it would not.
	unseen  string
	visible bool
	// acquainted says that the participants are shown to know each other, and apart why they do not.
	acquainted bool
	apart      Reason
	// trail sums up all that went towards the reader.
	trail
	sightings [fact.Taken + 1]sighting
	acks      *Acks
}

func (g *Graph) gather(writer, reader *Endpoint) hearing {
	h := hearing{g: g, writer: writer, reader: reader, unseen: g.whyPathUnseen(writer, reader)}
	h.visible = h.unseen == "" && g.Capture.Works()
	h.acquainted, h.apart = g.acquaintance(writer, reader, h.visible)
	if inbound := reader.Participant.inbound; len(inbound) > 0 {
		h.merge(inbound[inboundKey{writer: writer.Data.GUID}])
		h.merge(inbound[inboundKey{writer.Data.GUID, reader.Data.GUID.Entity}])
	}
	if reader.Measures != nil {
		h.acks = reader.Acks[writer.Data.GUID]
	}
	// What goes to a group proves nothing of a reader that may not know the writer.
	if writer.Measures != nil && (h.acquainted || h.acks != nil) && receivesAt(reader, writer.Outbound.multicast.destination) {
		h.merge(&writer.Outbound.multicast)
	}
	return h
}

func receivesAt(reader *Endpoint, group netip.AddrPort) bool {
	_, groups := reader.Data.Locators(reader.Participant.Data)
	return group.IsValid() && slices.ContainsFunc(groups, func(l wire.Locator) bool {
		at, _ := l.UDP()
		return at == group
	})
}

func (h *hearing) merge(t *trail) {
	if t == nil {
		return
	}
	if t.lastSample.After(h.lastSample) {
		h.destination = t.destination
		h.lastSample = t.lastSample
		h.filter = t.filter
		h.fragments = t.fragments
	}
	h.lastHeartbeat = later(h.lastHeartbeat, t.lastHeartbeat)
	if t.asks > h.asks {
		h.asks = t.asks
		h.firstAsk = t.firstAsk
		h.lastAsk = t.lastAsk
	}
	if t.failed != nil && h.g.Since(t.failed.Time) < failureLife {
		h.failed = t.failed
	}
	for stage := 0; t.held != nil && stage < len(t.held); stage++ {
		if t.held[stage].at.After(h.sightings[stage].at) {
			h.sightings[stage] = t.held[stage]
		}
	}
}

func (h *hearing) verdict() Verdict {
	v := h.best()
	v.Stage = v.Shown
	v.Quiet = h.isDownstream() && h.g.inOwnNetwork(h.reader.Participant) && h.g.CaptureReliable() && !h.lately(h.lastSample)
	if !h.writer.Gone.IsZero() || !h.reader.Gone.IsZero() {
		return v
	}
	stage, reason := h.fault(v)
	if reason == "" {
		stage, reason = h.whyNotListed(v)
	}
	if reason != "" {
		return Verdict{State: Broken, Stage: stage, Shown: min(v.Shown, stage-1), Reason: reason}
	}
	// The debt is soon paid, or old enough to break the link.
	h.g.links.undecided = h.g.links.undecided || v.Reason == owing
	return v
}

// lately reports whether a sample at that time shows that the link delivers now. A slow writer has longer.
func (h *hearing) lately(at time.Time) bool {
	limit := linkPatience
	if m := h.writer.Measures; m != nil && m.SampleRate.Mean > 0 {
		limit = max(limit, time.Duration(min(2.5/m.SampleRate.Mean, Window.Seconds())*float64(time.Second)))
	}
	return !at.IsZero() && (h.g.Vantage == File || h.g.Since(at) < limit)
}

// best returns the verdict by what speaks for the link.
func (h *hearing) best() Verdict {
	for _, stage := range []fact.Stage{fact.Taken, fact.Arrived} {
		if s := h.sightings[stage]; h.lately(s.at) || h.lately(h.sightings[fact.Sent].at) && !s.at.IsZero() && h.g.Since(s.at) < Window {
			return Verdict{State: Delivering, Shown: stage, Reason: s.evidence}
		}
	}
	if h.lately(h.lastSample) {
		return h.bySamples()
	}
	if s := h.sightings[fact.Sent]; h.lately(s.at) {
		return Verdict{State: Delivering, Shown: fact.Sent, Reason: s.evidence}
	}
	shown := h.lastShown()
	// Where samples pass unseen, their absence does not show that none are written.
	watched := h.visible || h.sightings != [len(h.sightings)]sighting{}
	switch {
	case h.acks != nil && h.acks.Owed >= 2:
		return Verdict{Shown: shown, Reason: owing}
	case shown < fact.Matched || !watched || h.writesMeanwhile():
		return Verdict{Shown: shown, Reason: h.whyUnverified()}
	case h.isDownstream() && h.writer.Measures != nil && h.writer.Wire != nil && h.writer.Wire.Samples >= leastStream:
		return Verdict{Shown: shown, Reason: noneCame}
	case h.isDownstream():
		return Verdict{State: Idle, Shown: shown, Reason: nothingCame}
	}
	return Verdict{State: Idle, Shown: shown, Reason: nothingWritten}
}

// leastStream is how many samples make a writer one that is not expected to stop.
const leastStream = 10

// isDownstream reports whether capture sees only what gets through from the writer's host.
func (h *hearing) isDownstream() bool {
	return h.g.Vantage != File && h.visible && !h.g.inOwnNetwork(h.writer.Participant)
}

// bySamples judges a link whose samples capture has just seen.
func (h *hearing) bySamples() Verdict {
	g := h.g
	p := h.reader.Participant
	drops, _ := g.Recent(&p.SocketDrops)
	switch {
	case h.acks != nil && !h.acks.LastDelivery.IsZero() && (g.Vantage == File || g.Since(h.acks.LastDelivery) < Window):
		return Verdict{State: Delivering, Shown: fact.Arrived, Reason: acknowledged}
	case g.Vantage == File || !g.inOwnNetwork(p):
		return Verdict{State: Delivering, Shown: fact.Sent, Reason: sentAway}
	case h.filter != "":
		return Verdict{Shown: fact.Sent, Reason: maybeFiltered}
	case drops > 0:
		return Verdict{Shown: fact.Sent, Reason: socketDrops}
	}
	return Verdict{State: Delivering, Shown: fact.Arrived, Reason: capturedHere}
}

// lastShown returns the last stage that has ever been seen to hold.
func (h *hearing) lastShown() fact.Stage {
	shown := fact.Compatible
	switch {
	case !h.lastSample.IsZero() && h.acks != nil && !h.acks.LastDelivery.IsZero():
		shown = fact.Arrived
	case !h.lastSample.IsZero():
		shown = fact.Sent
	case h.acks != nil && (h.acks.Acknowledged > 0 || h.acks.Nacks > 0 || !h.lastHeartbeat.IsZero()), h.vendorsAgree():
		shown = fact.Matched
	case h.acquainted, h.writer.Participant.lists(h.reader.Participant) == listed && h.reader.Participant.lists(h.writer.Participant) == listed:
		shown = fact.Discovered
	}
	for stage := fact.Taken; stage > shown; stage-- {
		if !h.sightings[stage].at.IsZero() && stage != fact.Written {
			return stage
		}
	}
	return shown
}

// writesMeanwhile reports whether the writer has of late written what this reader should have had.
func (h *hearing) writesMeanwhile() bool {
	return h.g.Vantage != File && h.writer.Measures != nil && !h.mayBeSpared() && h.lately(h.g.Flow(h.writer).Last)
}

// mayBeSpared reports whether a writer may rightly keep samples from the reader: for a filter, or as another client's replies.
func (h *hearing) mayBeSpared() bool {
	name, _ := ros.Parse(h.reader.Data.Topic)
	return h.reader.Data.Filter != nil || h.reader.Data.QoS.TimeBasedFilter > 0 || name.Part != "" || isServiceTopic(h.reader.Data.Topic)
}

func (h *hearing) whyUnverified() Reason {
	switch {
	case !h.visible && h.vendorsAgree():
		return listedOnly
	case h.unseen == unseenInProcess:
		return inOneProcess
	case h.unseen == unseenShared:
		return inSharedMemory
	case h.writer.Participant.Data.Protected:
		return encrypted
	case !h.g.Capture.Works():
		return needsCapture
	case h.g.Vantage == File:
		return notInFile
	case h.unseen == unseenElsewhere:
		return betweenOthers
	case h.isDownstream():
		return noneCame
	}
	return notYetWritten
}
