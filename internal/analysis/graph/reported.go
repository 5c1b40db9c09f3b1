package graph

import (
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The evidence of a middleware's own reports.
const (
	reportedArrival Reason = "the reader's middleware reports the arrival of its samples"
	listedOnly      Reason = "both middlewares list the connection, and nothing shows its samples; HISTORY_LATENCY_TOPIC in the reader's FASTDDS_STATISTICS would"

	NotListedByWriter Reason = "the writer's middleware does not list the reader among its connections"
	NotListedByReader Reason = "the reader's middleware does not list the writer among its connections"
	NotDiscovered     Reason = "the middleware of one does not list the other among the participants that it has discovered"
)

// monitorTurn is the time between two reports of the Fast DDS Monitor Service, each of which is about one entity.
const monitorTurn = 500 * time.Millisecond

// An earlyReport waits for its entity to be announced. A vendor repeats nothing until it changes.
type earlyReport struct {
	fact.VendorStatus
	since time.Time
}

// Report takes in what vendors say of their own entities.
func (g *Graph) Report(statuses []fact.VendorStatus) {
	for guid, early := range g.early.reports {
		if g.takeReport(early.VendorStatus) || g.Since(early.since) > earlyPatience {
			delete(g.early.reports, guid)
		}
	}
	for _, status := range statuses {
		if !g.takeReport(status) && g.mayWait(len(g.early.reports)) {
			g.early.reports[status.GUID] = earlyReport{status, g.Now}
		}
	}
}

func (g *Graph) takeReport(status fact.VendorStatus) bool {
	p := g.Participants[status.GUID.Prefix]
	if p == nil {
		return false
	}
	if status.GUID.Entity == wire.EntityParticipant {
		p.Reported = &status
		g.markParticipant(p, Counts)
		return true
	}
	e := g.Endpoints[status.GUID]
	if e == nil {
		return false
	}
	if !e.Announced() && status.Endpoint != nil && e.Gone.IsZero() {
		g.seeEndpoint(p, status.Endpoint) // capture has missed its announcement
	}
	m := g.measure(e)
	m.Vendor = &status
	if status.DeadlineMissed != nil {
		g.follow(&m.VendorDeadlines, *status.DeadlineMissed)
	}
	if status.LivelinessLost != nil {
		g.follow(&m.VendorLiveliness, *status.LivelinessLost)
	}
	m.delay.figures.Merge(status.Latencies)
	for _, sender := range status.Senders {
		g.Witness(fact.Sighting{Writer: sender, Reader: status.GUID, Stage: fact.Arrived, Time: g.Now, Evidence: string(reportedArrival)})
	}
	if status.Connections != nil {
		g.followLinksOf(e)
	}
	return true
}

func (g *Graph) followLinksOf(e *Endpoint) {
	g.links.hasLists = true
	if !e.Data.Writer {
		g.links.followed[e] = struct{}{}
	} else if e.Announced() {
		for reader := range e.Peers() {
			g.links.followed[reader] = struct{}{}
		}
	}
}

// A listing is what a connection list says of one other entity.
type listing uint8

const (
	noList listing = iota
	listed
	unlisted
)

func listingIn(status *fact.VendorStatus, other wire.GUID) listing {
	switch {
	case status == nil || status.Connections == nil:
		return noList
	case slices.ContainsFunc(status.Connections, func(c fact.Connection) bool { return c.Peer == other }):
		return listed
	}
	return unlisted
}

func (e *Endpoint) lists(other *Endpoint) listing {
	if e.Measures == nil {
		return noList
	}
	return listingIn(e.Vendor, other.Data.GUID)
}

func (p *Participant) lists(other *Participant) listing {
	return listingIn(p.Reported, other.Data.GUID())
}

// vendorsAgree reports whether the middleware of each side lists the other among its connections.
func (h *hearing) vendorsAgree() bool {
	return h.reader.lists(h.writer) == listed && h.writer.lists(h.reader) == listed
}

// whyNotListed finds a side whose middleware has had the time to list the other, and does not.
func (h *hearing) whyNotListed(best Verdict) (fact.Stage, Reason) {
	p := h.writer.Participant
	q := h.reader.Participant
	// A participant may be told to ignore its own endpoints, and capture may miss a list.
	if best.Shown >= fact.Matched || p == q || p.State != Alive || q.State != Alive || h.g.Vantage != Active {
		return 0, ""
	}
	denies := func(e, other *Endpoint) bool {
		turns := time.Duration(len(e.Participant.Endpoints)+1) * monitorTurn
		return e.lists(other) == unlisted && h.g.Since(later(e.Seen, other.Seen)) > h.g.links.patience+2*turns
	}
	switch {
	case denies(h.writer, h.reader) && p.lists(q) == unlisted, denies(h.reader, h.writer) && q.lists(p) == unlisted:
		return fact.Discovered, NotDiscovered
	case denies(h.writer, h.reader):
		return fact.Matched, NotListedByWriter
	case denies(h.reader, h.writer):
		return fact.Matched, NotListedByReader
	}
	return 0, ""
}
