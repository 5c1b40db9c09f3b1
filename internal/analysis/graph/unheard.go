package graph

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Holder is a local process that holds DDS sockets, heard or not.
type Holder struct {
	fact.Holder
	// Unheard is since when none of its participants is known, or zero.
	Unheard time.Time
	// Application is nil until it is heard, or has been unheard for a while.
	Application *Application
}

// unheardAfter is how long a process may take to answer before it is listed without a participant.
const unheardAfter = 1500 * time.Millisecond

// Hold takes in the local processes that hold DDS sockets now.
func (g *Graph) Hold(holders []fact.Holder) {
	current := make(map[fact.ProcessID]*Holder, len(holders))
	for _, h := range holders {
		known := g.Holders[h.Process.ID]
		if known == nil {
			known = &Holder{Unheard: g.Now}
		}
		known.Holder = h
		current[h.Process.ID] = known
	}
	for id, h := range g.Holders {
		if a := h.Application; current[id] == nil && a != nil && !a.Removed && len(a.Participants) == 0 {
			a.State = Left
			g.settleState(a)
		}
	}
	g.Holders = current
}

// Hears reports whether ddsmond's own participant hears one of a process's.
func (g *Graph) Hears(id fact.ProcessID) bool {
	a := g.Applications[ApplicationKey{Process: id}]
	return a != nil && slices.ContainsFunc(a.Participants, func(p *Participant) bool { return p.Gone.IsZero() && !p.Overheard })
}

// listUnheard makes an application of each holder that no participant stands for.
func (g *Graph) listUnheard() {
	for id, h := range g.Holders {
		h.Application = g.Applications[ApplicationKey{Process: id}]
		a := h.Application
		switch {
		case a != nil && slices.ContainsFunc(a.Participants, func(p *Participant) bool { return p.Gone.IsZero() }):
			h.Unheard = time.Time{}
		case h.Unheard.IsZero():
			// It may have left just now, which the next look at the sockets will tell.
			h.Unheard = g.Now.Add(linkPatience)
		case a == nil && g.Since(h.Unheard) >= unheardAfter && g.isRunning(id):
			a = &Application{
				entity: g.newEntity(), Key: ApplicationKey{Process: id}, Name: h.Process.Name, Host: g.Hostname, PID: id.PID,
				Named: true, Local: true, Process: h.Process, lastExisted: g.Now,
			}
			g.Applications[a.Key] = a
			h.Application = a
			g.markApplication(a, Identity|Counts)
		case a != nil && len(a.Participants) == 0 && a.Usage != nil:
			g.followUnheard(a)
		}
	}
}

func (g *Graph) isRunning(id fact.ProcessID) bool {
	return g.Kernel == nil || g.Kernel.Usage[id].State != fact.Exited
}

func (g *Graph) followUnheard(a *Application) {
	state := Alive
	if a.Usage.State == fact.Stopped {
		state = Frozen
	}
	if state != a.State {
		a.State = state
		g.markApplication(a, Identity)
	}
}

// AwaitsHolders reports whether a local process has yet to be heard, and may well be soon.
func (g *Graph) AwaitsHolders() bool {
	for _, h := range g.Holders {
		if !h.Unheard.IsZero() && g.Since(h.Unheard) < 2*linkPatience && g.Since(h.Unheard) >= 0 {
			return true
		}
	}
	return false
}

// Overhear records that only capture hears a participant. [Graph.SetContact] ends that.
func (g *Graph) Overhear(prefix wire.GUIDPrefix) {
	if p := g.Participants[prefix]; p != nil {
		p.Overheard = true
	}
}

// OtherHosts lists the addresses, other than this host's, from which participants are heard.
func (g *Graph) OtherHosts() (hosts []netip.Addr) {
	for _, p := range g.Participants {
		if host := p.Host(); p.Gone.IsZero() && !p.Application.Local && host.IsValid() && !host.IsLoopback() {
			hosts = append(hosts, host)
		}
	}
	slices.SortFunc(hosts, netip.Addr.Compare)
	return slices.Compact(hosts)
}

// noteSolitude has the topics with no writer examined anew when other hosts come to be heard, or cease to be.
func (g *Graph) noteSolitude() {
	alone := g.Vantage != File
	for _, p := range g.Participants {
		alone = alone && (p.Application.Local || !p.Gone.IsZero())
	}
	if alone == g.Alone && len(g.Refusals) == g.refusalsTold {
		return
	}
	g.Alone = alone
	g.refusalsTold = len(g.Refusals)
	for _, topics := range g.Topics {
		for _, t := range topics {
			if len(t.Writers) == 0 {
				g.markTopic(t)
			}
		}
	}
}

// CallsHere reports whether a participant, known or not, has sent to one of this host.
func (g *Graph) CallsHere(prefix wire.GUIDPrefix) bool {
	for _, p := range g.Participants {
		if _, called := g.Conversations[Pair{prefix, p.Data.Prefix}]; called && g.inOwnNetwork(p) {
			return true
		}
	}
	return false
}

// slowestAnnouncement is how long Cyclone DDS may go without announcing itself, and a little more.
const slowestAnnouncement = 10 * time.Second

// AwaitsStrangers reports whether all readers lack a writer, and capture may yet hear one that cannot answer ddsmond.
func (g *Graph) AwaitsStrangers() bool {
	if !g.Alone || !g.Capture.Works() || g.links.totals != [Broken + 1]int{} || g.Since(g.Start) >= slowestAnnouncement {
		return false
	}
	for _, e := range g.Endpoints {
		if !e.Data.Writer && !plumbing.Is(e.Data.Topic) {
			return true
		}
	}
	return false
}
