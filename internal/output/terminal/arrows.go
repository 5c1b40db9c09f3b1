package terminal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/report"
)

// arrows has, for a writer and for a reader, the arrow of each kind of link. Only one that was seen to work is solid.
var arrows = []struct {
	states       []string
	away, toward string
}{
	{[]string{report.Delivering, report.Idle}, "→", "←"},
	{[]string{report.Unverified}, "⇢", "⇠"},
	{[]string{report.Broken}, "↛", "↚"},
}

func (t *tree) indexLinks(e *report.Endpoint) {
	if !t.All && e.IsPlumbing() {
		return
	}
	note := func(from, to, state string) {
		if t.links[from] == nil {
			t.links[from] = map[string]string{}
		}
		t.links[from][to] = state
	}
	for _, link := range e.Links {
		note(e.GUID, link.Writer, link.State)
		note(link.Writer, e.GUID, link.State)
	}
}

func (t *tree) peers(e *report.Endpoint) string {
	states := map[string]string{}
	for _, guid := range e.Matched {
		states[guid] = report.Unverified
	}
	maps.Copy(states, t.links[e.GUID])
	switch {
	case e.Topic == "":
		return "not announced"
	case len(states) == 0 && e.IsCall() && e.Serves():
		return "no client"
	case len(states) == 0 && e.IsCall():
		return "no server"
	case len(states) == 0 && e.Kind == report.Reader:
		return "no writer"
	case len(states) == 0:
		return "no reader"
	}
	var parts []string
	for kind, arrow := range arrows {
		var names []string
		for guid, state := range states {
			if slices.Contains(arrow.states, state) {
				names = append(names, cmp.Or(t.owners[guid], "another host"))
			}
		}
		if len(names) == 0 {
			continue
		}
		t.dashed = t.dashed || kind > 0
		mark := arrow.away
		if e.Kind == report.Reader {
			mark = arrow.toward
		}
		parts = append(parts, mark+" "+fewNames(names))
	}
	return strings.Join(parts, "  ")
}

func fewNames(names []string) string {
	slices.Sort(names)
	names = slices.Compact(names)
	if len(names) > 3 {
		names = append(names[:2], fmt.Sprintf("%d more", len(names)-2))
	}
	return strings.Join(names, ", ")
}
