package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A rift is broken links that have one cause.
type rift []graph.BrokenLink

// riftsBy groups the links between participants that do not know each other.
func riftsBy(g *graph.Graph, key func(graph.BrokenLink) string) map[string]rift {
	return grouped(slices.DeleteFunc(g.BrokenLinks(), func(link graph.BrokenLink) bool { return link.Stage != fact.Discovered }), key)
}

// grouped leaves out a link whose key is empty.
func grouped(links []graph.BrokenLink, key func(graph.BrokenLink) string) map[string]rift {
	rifts := map[string]rift{}
	for _, link := range links {
		if k := key(link); k != "" {
			rifts[k] = append(rifts[k], link)
		}
	}
	return rifts
}

// ends returns the two participants of a link, in both orders.
func ends(link graph.BrokenLink) [2][2]*graph.Participant {
	w := link.Writer.Participant
	r := link.Reader.Participant
	return [2][2]*graph.Participant{{r, w}, {w, r}}
}

func (r rift) sides() (readers, writers []*graph.Endpoint) {
	for _, link := range some(r) {
		if !slices.Contains(readers, link.Reader) {
			readers = append(readers, link.Reader)
		}
		if !slices.Contains(writers, link.Writer) {
			writers = append(writers, link.Writer)
		}
	}
	return readers, writers
}

func (r rift) topics() (names []string) {
	for _, link := range r {
		names = append(names, ros.Display(link.Reader.Data.Topic))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// harm is a sentence on who gets nothing.
func (r rift) harm() string {
	readers, writers := r.sides()
	return fmt.Sprintf("%s nothing on %s from %s.", do(readers, "get"), few(r.topics(), 0), whoAll(writers))
}

// finding starts one on the links. It is about a topic only if they are all of one.
func (r rift) finding(key string) Finding {
	readers, writers := r.sides()
	f := about(key, readers, writers)
	if len(r.topics()) > 1 {
		f.Topic = nil
	}
	f.Evidence = Evidence{"links": len(r), "topics": some(r.topics()), "stage": stageNames[r[0].Stage], "reason": r[0].Reason}
	return f
}

// blame puts the participant to change first, and lets only its other findings explain this one.
func (f *Finding) blame(p *graph.Participant) {
	f.Subjects = slices.Insert(slices.DeleteFunc(f.Subjects, func(other *graph.Participant) bool { return other == p }), 0, p)
	f.Blamed = []*graph.Participant{p}
}

var stageNames = [...]string{"compatible", "discovered", "matched", "written", "sent", "arrived", "taken"}

// configOf names where a participant's settings are to be changed.
func configOf(p *graph.Participant) string {
	if file := p.Reach().File; file != "" {
		return file
	}
	return advice{cyclone: "CYCLONEDDS_URI", fast: "its XML profile", other: "its configuration"}.to(p)
}

// keyOf is the key of a finding about a participant's application, or empty for nil.
func keyOf(p *graph.Participant) string {
	if p == nil {
		return ""
	}
	return fmt.Sprint(p.Application.Serial)
}

// otherThan returns the participant at the other end of the first link.
func (r rift) otherThan(p *graph.Participant) *graph.Participant {
	if r[0].Reader.Participant == p {
		return r[0].Writer.Participant
	}
	return r[0].Reader.Participant
}
