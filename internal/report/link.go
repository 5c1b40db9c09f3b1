package report

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The states of a Link.
const (
	Unverified = "unverified"
	Delivering = "delivering"
	Idle       = "idle"
	Broken     = "broken"
)

// linkStates and Stages are in the order of the model's enumerations.
var (
	linkStates = []string{Unverified, Delivering, Idle, Broken}
	Stages     = []string{"compatible", "discovered", "matched", "written", "sent", "arrived", "taken"}
)

// A Link is what the evidence says of a reader and one writer of its topic.
type Link struct {
	Writer string `json:"writer"`
	State  string `json:"state"`
	// Stage is the first that fails in a broken link, and else the last that was shown.
	Stage string `json:"stage"`
	// Shown is the last that was seen to hold. It is left out where it is Stage, or where none was.
	Shown string `json:"shown,omitempty"`
	// Reason is the evidence, or for an unverified link what would verify it.
	Reason string `json:"reason"`

	quiet bool
}

// Works reports whether the link has been seen to.
func (l *Link) Works() bool { return l.State == Delivering || l.State == Idle }

// Coverage counts the links by state, without those of plumbing.
type Coverage struct {
	Links      int `json:"links"`
	Delivering int `json:"delivering"`
	Idle       int `json:"idle"`
	Broken     int `json:"broken"`
	Unverified int `json:"unverified"`
}

// Verified counts the links of which the evidence tells whether they work.
func (c Coverage) Verified() int { return c.Links - c.Unverified }

// CountsInCoverage reports whether an endpoint's links do.
func (e *Endpoint) CountsInCoverage() bool { return !plumbing.Is(string(e.Topic)) }

func nameOf(names []string, v xtypes.Value) string {
	if at := v.Int(); at >= 0 && at < int64(len(names)) {
		return names[at]
	}
	return names[0] // a later release may have more
}

func linkOf(v xtypes.Value) Link {
	l := Link{
		Writer: hex.EncodeToString(v.At(0).Bytes()), State: nameOf(linkStates, v.At(1)), Stage: nameOf(Stages, v.At(2)),
		Reason: v.At(4).Text(), quiet: v.At(5).Bool(),
	}
	if shown := nameOf(Stages, v.At(3)); shown != l.Stage {
		l.Shown = shown
	}
	return l
}

// linksOf returns a reader's links: those that its agent lists, and one for each further match.
func linksOf(reader *monitoring.Resource, matched []string) []Link {
	listed := reader.Get("link_list").Items()
	reason := cmp.Or(reader.Get("link_default_reason").Text(), "its agent does not follow links; upgrade it")
	if reader.Stale() {
		listed = nil
		reason = "its agent has gone quiet"
	}
	links := make([]Link, 0, max(len(listed), len(matched)))
	var known map[string]bool
	if len(listed) > 0 {
		known = make(map[string]bool, len(listed))
	}
	for _, v := range listed {
		link := linkOf(v)
		known[link.Writer] = true
		links = append(links, link)
	}
	for _, writer := range matched {
		if !known[writer] {
			links = append(links, Link{Writer: writer, State: Unverified, Stage: Stages[0], Reason: reason})
		}
	}
	return links
}

func (r *Report) countLinks() {
	c := Coverage{}
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		if len(e.Links) == 0 || !e.CountsInCoverage() {
			continue
		}
		c.Links += len(e.Links)
		for j := range e.Links {
			switch e.Links[j].State {
			case Delivering:
				c.Delivering++
			case Idle:
				c.Idle++
			case Broken:
				c.Broken++
			default:
				c.Unverified++
			}
		}
	}
	r.Coverage = c
}

// Explaining returns the finding that says why a link is broken, or nil.
func (r *Report) Explaining(reader, writer *Endpoint) *Finding {
	var best *Finding
	most := 0
	for i := range r.Findings {
		f := &r.Findings[i]
		if f.Severity == Info || f.Topic != "" && f.Topic != string(reader.Topic) {
			continue
		}
		points := 0
		for _, e := range []*Endpoint{reader, writer} {
			if e != nil && slices.Contains(f.Endpoints, e.GUID) {
				points += 3
			} else if e != nil && slices.Contains(f.Subjects, e.Application) && (f.Topic == "" || len(f.Endpoints) == 0) {
				points++
			}
		}
		if points > most {
			best = f
			most = points
		}
	}
	return best
}

// Unheard lists the local processes that hold DDS sockets, and of which no participant is known.
func (r *Report) Unheard() (unheard []*Application) {
	heard := map[string]bool{}
	for i := range r.Participants {
		heard[r.Participants[i].Application] = true
	}
	for i := range r.Applications {
		if a := &r.Applications[i]; a.Local && !heard[a.Path] {
			unheard = append(unheard, a)
		}
	}
	return unheard
}

// DescribeUnheard tells of those in a few sentences, or in none.
func (r *Report) DescribeUnheard() string {
	var names []string
	for _, a := range r.Unheard() {
		name := a.Name
		if a.PID != nil {
			name += fmt.Sprintf(" (pid %d)", *a.PID)
		}
		names = append(names, name)
	}
	if len(names) == 0 {
		return ""
	}
	words := "Never heard, despite the DDS sockets that each holds: " + text.List(names) + ". Nothing is known of their topics."
	if slices.ContainsFunc(r.Participants, func(p Participant) bool { return p.Protected }) {
		words += " Under DDS Security, Cyclone DDS falls silent like this once its certificate or its grant has expired."
	}
	return words
}

// Doubts lists all that keeps a report from showing a system that works, other than its errors.
func (r *Report) Doubts() (doubts []string) {
	add := func(n int, noun string) {
		if n > 0 {
			doubts = append(doubts, text.Count(n, noun))
		}
	}
	if len(r.Applications) == 0 {
		doubts = append(doubts, "no application")
	}
	add(r.Count(Warning), "warning")
	add(r.Coverage.Broken, "broken link")
	add(r.Coverage.Unverified, "unverified link")
	add(len(r.Unheard()), "unheard application")
	if len(r.Hidden()) > 0 {
		doubts = append(doubts, "topics that DDS Security hides")
	}
	failing := 0
	for _, agent := range r.Agents {
		for _, source := range agent.Sources {
			if source.State == "failed" || source.State == "denied" {
				failing++
			}
		}
	}
	add(failing, "failing source")
	return doubts
}
