package doctor

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// advice is one fix in the words of each vendor. Where a vendor has none, other is used.
type advice struct{ ros, cyclone, fast, other string }

func (a advice) to(p *graph.Participant) string {
	switch {
	case a.ros != "" && p.IsROS():
		return a.ros
	case a.cyclone != "" && p.Data.Vendor == wire.VendorCyclone:
		return a.cyclone
	case a.fast != "" && p.Data.Vendor == wire.VendorFastDDS:
		return a.fast
	}
	return a.other
}

// who names the process of an endpoint, and its ROS 2 node.
func who(e *graph.Endpoint) string {
	if e.Participant.IsPasserBy() {
		return e.Application().ProcessName()
	}
	if e.Node != "" {
		return nodeIn(e.Node, e.Application())
	}
	return e.Application().String()
}

func nodeIn(node string, a *graph.Application) string {
	if a.Name == node {
		return "node " + a.ProcessName()
	}
	return fmt.Sprintf("node %s in %s", node, a.ProcessName())
}

// do is whoAll as the subject of a regular verb: "lidar writes", "lidar and radar write".
func do(endpoints []*graph.Endpoint, verb string) string {
	names := whoAll(endpoints)
	if names == who(endpoints[0]) {
		verb += "s"
	}
	return names + " " + verb
}

// whoAll names the first few processes of a list of endpoints.
func whoAll(endpoints []*graph.Endpoint) string {
	var names []string
	for _, e := range some(endpoints) {
		if name := who(e); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return few(names, max(0, len(endpoints)-maxListed))
}

func few(names []string, unlisted int) string {
	if rest := unlisted + len(names) - maxNamed; rest > 0 && len(names) >= maxNamed {
		names = append(names[:maxNamed:maxNamed], fmt.Sprintf("%d more", rest))
	}
	return text.List(names)
}

func applicationsOf(participants []*graph.Participant) string {
	var names []string
	for _, p := range participants {
		names = append(names, p.Application.String())
	}
	slices.Sort(names)
	return few(slices.Compact(names), 0)
}

func some[T any](list []T) []T { return slices.Clone(list[:min(len(list), maxListed)]) }

func participantsOf(endpoints []*graph.Endpoint) (participants []*graph.Participant) {
	for _, e := range endpoints {
		if !slices.Contains(participants, e.Participant) {
			participants = append(participants, e.Participant)
		}
	}
	return participants
}

// about starts a finding on endpoints of one topic. The first is the one to change.
func about(key string, groups ...[]*graph.Endpoint) Finding {
	f := Finding{Key: key}
	for _, group := range groups {
		f.Endpoints = append(f.Endpoints, some(group)...)
	}
	f.Subjects = participantsOf(f.Endpoints)
	if f.Endpoints[0].Announced() {
		f.Topic = f.Endpoints[0].Profile.Topic
	}
	return f
}

func only(e *graph.Endpoint) []*graph.Endpoint { return []*graph.Endpoint{e} }

func endpointsOf(profiles []*graph.Profile) (endpoints []*graph.Endpoint) {
	for _, p := range profiles {
		if len(endpoints) < maxListed {
			endpoints = append(endpoints, some(p.Endpoints)...)
		}
	}
	return endpoints
}

func topicOf(e *graph.Endpoint) string {
	if !e.Announced() {
		return "writer " + e.Data.GUID.String()
	}
	return ros.Display(e.Data.Topic)
}

// coexist reports whether the two ends of a link were ever there together. They may not have been in a capture file.
func coexist(l *graph.Fit) bool {
	readers := l.Readers.Endpoints
	return slices.ContainsFunc(l.Writers.Endpoints, func(w *graph.Endpoint) bool { return slices.ContainsFunc(readers, w.LivedBeside) })
}

// living yields the participants that are announced and take part.
func living(g *graph.Graph) func(func(*graph.Participant) bool) {
	return func(yield func(*graph.Participant) bool) {
		for _, p := range g.Participants {
			if p.Announced && p.State == graph.Alive && !yield(p) {
				return
			}
		}
	}
}

func textsOf[T fmt.Stringer](items []T) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return texts
}

func sorted(participants []*graph.Participant) []*graph.Participant {
	slices.SortFunc(participants, func(a, b *graph.Participant) int { return cmp.Compare(a.Serial, b.Serial) })
	return participants
}

// Few names the first items of a list, as a finding's summary does.
func Few(names []string) string { return few(names, 0) }

// Some returns as much of a list as a finding's evidence holds.
func Some(names []string) []string { return some(names) }
