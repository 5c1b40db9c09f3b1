package graph

import (
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// settleApart records which participants are shown not to know each other, so that they do not count as matched.
func (g *Graph) settleApart() {
	found := map[*Participant]map[*Participant]bool{}
	part := func(p, q *Participant) {
		if found[p] == nil {
			found[p] = map[*Participant]bool{}
		}
		found[p][q] = true
	}
	for reader := range g.links.followed {
		for _, writer := range reader.separate {
			part(writer.Participant, reader.Participant)
			part(reader.Participant, writer.Participant)
		}
	}
	for _, links := range g.links.broken {
		for _, link := range links {
			if link.Stage == fact.Discovered {
				part(link.Writer.Participant, link.Reader.Participant)
				part(link.Reader.Participant, link.Writer.Participant)
			}
		}
	}
	for _, p := range g.Participants {
		if maps.Equal(p.apart, found[p]) {
			continue
		}
		p.apart = found[p]
		for _, e := range p.Endpoints {
			g.markEndpoint(e, Matching|Counts)
		}
	}
}

// HasStrangers reports whether a participant is shown not to know another with which it shares a topic.
func (p *Participant) HasStrangers() bool { return len(p.apart) > 0 }

// dropSeparate takes out the links between two systems that are kept apart on purpose, and each work by themselves.
func (g *Graph) dropSeparate(links *Links, reader *Endpoint) {
	reader.separate = nil
	isApart := func(l Link) bool { return l.State == Broken && l.Stage == fact.Discovered }
	if links.Counts[Broken] == 0 || links.Counts[Unverified]+links.Counts[Delivering]+links.Counts[Idle] == 0 {
		return
	}
	links.Listed = slices.DeleteFunc(links.Listed, func(l Link) bool {
		writer := l.Other
		if !isApart(l) || !g.IsConfined(reader.Participant) && !g.IsConfined(writer.Participant) || !g.hasReaderBeside(writer, reader) {
			return false
		}
		links.Counts[Broken]--
		reader.separate = append(reader.separate, writer)
		return true
	})
}

// hasReaderBeside reports whether a writer has a reader on its own side of the divide.
func (g *Graph) hasReaderBeside(writer, stranger *Endpoint) bool {
	for _, fit := range writer.Profile.Fits {
		for _, other := range fit.Readers.Endpoints {
			if fit.Matches() && other.Participant != stranger.Participant && g.IsRemote(other.Participant) == g.IsRemote(writer.Participant) &&
				g.IsConfined(other.Participant) == g.IsConfined(writer.Participant) {
				return true
			}
		}
	}
	return false
}
