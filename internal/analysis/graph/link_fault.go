package graph

import (
	"cmp"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// fault returns the first stage that is shown not to hold. best is what speaks for the link.
func (h *hearing) fault(best Verdict) (fact.Stage, Reason) {
	taken := h.lately(later(h.sightings[fact.Arrived].at, h.sightings[fact.Taken].at))
	switch {
	case h.apart != "" && best.State != Delivering:
		return fact.Discovered, h.apart
	case best.State != Delivering && h.differInGovernance():
		return fact.Matched, OtherGovernance
	case h.failed != nil:
		return h.failed.Stage, Reason(h.failed.Evidence)
	case h.reader.Participant.State == Frozen && (best.State == Delivering || h.writesMeanwhile()):
		return fact.Arrived, ReaderFrozen
	case h.isTakenForLocal(best):
		return fact.Sent, TakenForLocal
	case best.State == Delivering && h.isOutdated():
		return fact.Taken, Outdated
	case taken || !h.visible || !h.g.CaptureReliable() || h.writer.Participant.State != Alive:
		return 0, ""
	case h.isUnmatched():
		return fact.Matched, WriterUnmatched
	case h.isNeverReassembled() && best.Reason != acknowledged: // Cyclone DDS resends in smaller packets
		return fact.Arrived, NotReassembled
	}
	if reason := cmp.Or(h.whyUnacknowledged(), h.whyLost(best)); reason != "" {
		if reason == NeverSent {
			return fact.Sent, reason
		}
		return fact.Arrived, reason
	}
	if h.isPassedOver() {
		return fact.Sent, PassedOver
	}
	return 0, ""
}

// isUnmatched reports whether a reliable reader keeps greeting a writer that does not know it. A Fast DDS
// writer with nothing to send answers only the greeting of its own kind.
func (h *hearing) isUnmatched() bool {
	a := h.acks
	answers := h.writer.Participant.Data.Vendor == wire.VendorCyclone || h.writer.Participant.Data.Vendor == h.reader.Participant.Data.Vendor
	return a != nil && answers && h.reader.Acknowledges() && a.AckNacks >= 3 && a.Acknowledged <= 0 && a.Nacks == 0 && h.lastSample.IsZero() && h.lastHeartbeat.IsZero() &&
		a.LastAckNack.Sub(a.since) >= h.g.links.patience-time.Second && h.g.Since(a.since) >= h.g.links.patience
}

func (h *hearing) whyUnacknowledged() Reason {
	g := h.g
	if !h.reader.Acknowledges() {
		return ""
	}
	a := h.acks
	var unanswered bool
	if a == nil {
		// Only a reader that is sent samples is sure to owe an answer: the heartbeats may be for its neighbour.
		unanswered = h.asks >= 2 && h.lastAsk.Sub(later(h.firstAsk, h.reader.Seen)) >= g.links.patience/2 &&
			g.Since(later(h.firstAsk, h.reader.Seen)) >= g.links.patience && g.Since(h.lastAsk) < Window && !h.mayBeSpared()
	} else {
		unanswered = a.Owed >= 2 && g.Since(a.OwedSince) >= g.links.patience && h.lastHeartbeat.Sub(a.OwedSince) >= g.links.patience/2
	}
	asking := false
	if a != nil {
		requests, _ := g.Recent(&a.Requests)
		asking = requests > 0
	}
	switch {
	case !unanswered && h.asksInVain():
		return LostOnTheWay
	case !unanswered:
		return ""
	case h.filter != "":
		return Filtered
	case asking && g.inOwnNetwork(h.writer.Participant) && !h.lately(h.lastSample):
		return NeverSent
	case asking && (a.WaitingSince.After(a.OwedSince) || a.WaitingSince.IsZero() || g.inOwnNetwork(h.reader.Participant) && !h.lately(h.lastSample)):
		return LostOnTheWay
	case a == nil || a.Acknowledged <= 0:
		return NeverAnswered
	}
	return Unacknowledged
}

// asksInVain reports whether a local reader keeps asking for samples, and none reaches its host. It may still
// answer every heartbeat, since a writer with a short history tells it that what it asks for is gone.
func (h *hearing) asksInVain() bool {
	g := h.g
	if h.acks == nil || !h.isDownstream() || !g.inOwnNetwork(h.reader.Participant) || h.mayBeSpared() {
		return false
	}
	_, readings := g.Recent(&h.acks.Requests)
	return readings >= 3 && (h.lastSample.IsZero() || g.Since(h.lastSample) > Window)
}

// whyLost finds samples that are sent and cannot arrive.
func (h *hearing) whyLost(best Verdict) Reason {
	g := h.g
	if !h.lately(h.lastSample) || best.Reason == acknowledged {
		return ""
	}
	w := h.writer.Wire
	u := h.reader.Participant.Unreachable
	switch {
	case h.filter == Filtered:
		return Filtered
	case u != nil && u.Destination == h.destination && u.Count >= 3 && g.Since(u.Last) < linkPatience:
		return Rejected
	case w != nil && !w.Inexact && w.Samples >= 3 && w.LastSample.Sub(later(w.LastWhole, w.FirstSample)) >= linkPatience && w.IncompleteSamples+w.IncompleteDatagrams >= 3:
		return NeverWhole
	}
	return ""
}

// isPassedOver reports whether the writer has kept sending for a while, and nothing of it was for the reader.
func (h *hearing) isPassedOver() bool {
	if h.writer.Measures == nil || h.mayBeSpared() || h.g.Vantage == File {
		return false
	}
	out := &h.writer.Outbound
	from := later(later(out.busySince, h.lastSample), later(h.reader.Seen, h.g.lastDrop))
	last := later(out.LastUnicast, out.LastMulticast)
	inGroup := receivesAt(h.reader, out.multicast.destination) && out.LastMulticast.After(from)
	return last.Sub(from) >= h.g.links.patience && h.lately(last) && !inGroup && !out.lastAstray.After(from) &&
		h.g.capturesBoth(h.writer.Participant, h.reader.Participant)
}

// isTakenForLocal reports whether two ends on different hosts choose shared memory. Fast DDS 2 tells hosts apart by 16 bits.
func (h *hearing) isTakenForLocal(best Verdict) bool {
	p := h.writer.Participant
	q := h.reader.Participant
	elsewhere := func(here, there *Participant) bool {
		return h.g.inOwnNetwork(here) && h.g.IsRemote(there) && !there.Location.Local
	}
	return h.unseen == unseenShared && best.Shown < fact.Matched && p.Location.Announced.Machine != "" && (elsewhere(p, q) || elsewhere(q, p))
}

// isOutdated reports whether the reader discards every sample on arrival. Only its own host's clock tells.
func (h *hearing) isOutdated() bool {
	m := h.writer.Measures
	if m == nil || !h.g.inOwnNetwork(h.reader.Participant) || h.writer.Participant.Traffic == nil {
		return false
	}
	offset := h.writer.Participant.Traffic.ClockOffset
	return m.Wire != nil && m.Wire.Expired >= 3 && offset != nil && -*offset > h.writer.Data.QoS.Lifespan
}
