package graph

import (
	"cmp"
	"slices"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A LinkState is what the evidence says of a writer and a reader.
type LinkState uint8

// The states of a link.
const (
	Unverified LinkState = iota
	Delivering
	Idle
	Broken
)

// A Verdict is the state of a link, and the ground for it.
type Verdict struct {
	State LinkState
	// Stage is the first that fails in a broken link, and else Shown, the last that was seen to hold.
	Stage, Shown fact.Stage
	Reason       Reason
	// Quiet says that capture on the reader's host has of late seen no sample come for it.
	Quiet bool
}

// A Link is the verdict on an endpoint and one of the other kind.
type Link struct {
	Other *Endpoint
	Verdict
}

// Links are those of a reader. A local writer has those to readers on other hosts, for a collector to join.
type Links struct {
	// Listed has the links that have evidence. Every other match is unverified, for the reason Rest.
	Listed []Link
	Rest   Reason
	// Counts has the number in each state, the rest included.
	Counts [Broken + 1]int
}

func (l *Links) add(other *Endpoint, v Verdict) {
	l.Counts[v.State]++
	plain := v == Verdict{Reason: v.Reason}
	if plain && l.Rest == "" {
		l.Rest = v.Reason
	}
	if (!plain || v.Reason != l.Rest) && len(l.Listed) < MaxListedMatches {
		l.Listed = append(l.Listed, Link{other, v})
	}
}

func (l *Links) equal(other *Links) bool {
	return l.Rest == other.Rest && l.Counts == other.Counts && slices.Equal(l.Listed, other.Listed)
}

// To returns the verdict on the link to another endpoint, if that is listed.
func (l *Links) To(other *Endpoint) (Verdict, bool) {
	if l != nil {
		if at := slices.IndexFunc(l.Listed, func(link Link) bool { return link.Other == other }); at >= 0 {
			return l.Listed[at].Verdict, true
		}
	}
	return Verdict{}, false
}

// A BrokenLink is one that should work by what its ends announce, and does not.
type BrokenLink struct {
	Writer, Reader *Endpoint
	Verdict
}

// linkBook is the graph's state for judging links.
type linkBook struct {
	// followed has the readers whose links can change with time alone. Others are judged when their matches change.
	followed map[*Endpoint]struct{}
	broken   map[*Endpoint][]BrokenLink
	// outbound has the writers that have links of their own.
	outbound map[*Endpoint]struct{}
	// hasLists says that a middleware has reported its connections.
	hasLists bool
	round    uint64
	totals   [Broken + 1]int
	surroundings
	filterWatch
	reassembly reassemblyWatch
	scratch    []Link
}

// LinkCounts returns how many links are in each state, without those of plumbing.
func (g *Graph) LinkCounts() [Broken + 1]int { return g.links.totals }

// BrokenLinks lists them by reader and writer. Those that are not compatible are left to the checks of topics.
func (g *Graph) BrokenLinks() (all []BrokenLink) {
	for _, links := range g.links.broken {
		all = append(all, links...)
	}
	slices.SortFunc(all, func(a, b BrokenLink) int { return cmp.Or(bySerial(a.Reader, b.Reader), bySerial(a.Writer, b.Writer)) })
	return all
}

// sweepRounds is in how many seconds every reader is judged anew, should a change have gone unnoticed.
const sweepRounds = 16

func (g *Graph) judgeLinks() {
	b := &g.links
	b.round++
	before := b.surroundings
	b.surroundings = g.survey()
	changed := b.mayBeConfined != before.mayBeConfined || b.capturing != before.capturing
	if changed || b.round%sweepRounds == 0 || g.Vantage == File && len(g.Endpoints) < sweptEachRound {
		for _, e := range g.Endpoints {
			g.judgeReader(e)
		}
		g.forgetSightings()
	} else {
		for reader := range b.followed {
			g.judgeReader(reader)
		}
	}
	g.settleApart()
	g.listOutbound()
}

// sweptEachRound is the size below which a capture file's links are all judged every second.
const sweptEachRound = 1000

// judgeChanged judges the readers whose matches have changed.
func (g *Graph) judgeChanged() {
	for _, c := range g.changes.Endpoints {
		if c.Entity.changed&Matching != 0 && !c.Entity.Removed {
			g.judgeReader(c.Entity)
		}
	}
}

func (g *Graph) judgeReader(reader *Endpoint) {
	if reader.Data.Writer || !reader.Announced() {
		delete(g.links.followed, reader)
		return
	}
	links := Links{Listed: g.links.scratch[:0]}
	follow := false
	isPlumbing := plumbing.Is(reader.Data.Topic)
	for _, fit := range reader.Profile.Fits {
		writers := fit.Writers.Endpoints
		switch {
		case !fit.Matches():
			addIncompatible(&links, reader, writers, whyIncompatible(fit))
		case isPlumbing:
			// Every node has these with every other, so they would be most of the work.
			links.Rest = notFollowed
			links.Counts[Unverified] += len(writers)
		case g.hasNoEvidence(reader):
			links.Rest = needsCapture
			links.Counts[Unverified] += len(writers)
		default:
			for _, writer := range writers {
				follow = g.addLink(&links, writer, reader) || follow
			}
		}
	}
	if len(reader.Profile.Fits) == 0 {
		g.addEstranged(&links, reader)
	}
	slices.SortFunc(links.Listed, func(a, b Link) int { return bySerial(a.Other, b.Other) })
	g.dropSeparate(&links, reader)
	g.links.scratch = links.Listed
	if follow || reader.separate != nil {
		g.links.followed[reader] = struct{}{}
	} else {
		delete(g.links.followed, reader)
	}
	g.setLinks(reader, &links)
}

// addLink reports whether time alone may change the verdict.
func (g *Graph) addLink(links *Links, writer, reader *Endpoint) (follow bool) {
	if !reader.LivedBeside(writer) {
		return false
	}
	if !reader.Gone.IsZero() || !writer.Gone.IsZero() {
		// In a file, a link that ended broken stays so.
		if last, _ := reader.Links.To(writer); last.State == Broken {
			links.add(writer, last)
			return false
		}
	}
	h := g.gather(writer, reader)
	verdict := h.verdict()
	links.add(writer, verdict)
	return h.visible || verdict.Shown > fact.Compatible || verdict.State == Broken || writer.lists(reader) == unlisted || reader.lists(writer) == unlisted
}

func addIncompatible(links *Links, reader *Endpoint, writers []*Endpoint, reason Reason) {
	for _, writer := range writers[:min(len(writers), MaxListedMatches)] {
		if reader.LivedBeside(writer) {
			links.add(writer, Verdict{State: Broken, Reason: reason})
		}
	}
}

// addEstranged gives a reader that no writer shares a partition or a domain with its links to those that it was likely meant for.
func (g *Graph) addEstranged(links *Links, reader *Endpoint) {
	t := reader.Profile.Topic
	reason := otherPartition
	if !reader.Profile.MissesEveryPartition() {
		t = g.StrayWriters(t)
		reason = otherDomain
	}
	if t == nil {
		return
	}
	for _, writers := range t.Writers {
		addIncompatible(links, reader, writers.Endpoints, reason)
	}
}

// setLinks keeps a copy of links if they differ from those of e.
func (g *Graph) setLinks(e *Endpoint, links *Links) {
	old := cmp.Or(e.Links, &noLinks)
	if old.equal(links) {
		return
	}
	kept := *links
	kept.Listed = slices.Clone(links.Listed)
	e.Links = &kept
	g.markEndpoint(e, Linked)
	if e.Data.Writer {
		return
	}
	if kept.Counts[Delivering] != old.Counts[Delivering] {
		g.markEndpoint(e, Rates)
		g.markParticipant(e.Participant, Rates)
	}
	if !plumbing.Is(e.Data.Topic) {
		for state := range kept.Counts {
			g.links.totals[state] += kept.Counts[state] - old.Counts[state]
		}
	}
	delete(g.links.broken, e)
	for _, link := range kept.Listed {
		if link.State == Broken && link.Stage > fact.Compatible {
			g.links.broken[e] = append(g.links.broken[e], BrokenLink{link.Other, e, link.Verdict})
		}
	}
}

var noLinks Links

func (g *Graph) forgetLinks(e *Endpoint) {
	g.setLinks(e, &noLinks)
	delete(g.links.followed, e)
	delete(g.links.outbound, e)
}

// listOutbound gives each local writer its links to the readers of other hosts.
func (g *Graph) listOutbound() {
	found := map[*Endpoint]*Links{}
	for reader := range g.links.followed {
		if reader.Application().Local || reader.Links == nil {
			continue
		}
		for _, link := range reader.Links.Listed {
			if writer := link.Other; writer.Application().Local && (link.Shown > fact.Compatible || link.Stage > fact.Compatible) {
				if found[writer] == nil {
					found[writer] = &Links{}
				}
				found[writer].add(reader, link.Verdict)
			}
		}
	}
	for writer := range g.links.outbound {
		if found[writer] == nil {
			g.forgetLinks(writer)
		}
	}
	for writer, links := range found {
		slices.SortFunc(links.Listed, func(a, b Link) int { return bySerial(a.Other, b.Other) })
		g.links.outbound[writer] = struct{}{}
		g.setLinks(writer, links)
	}
}
