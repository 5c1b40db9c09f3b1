package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// stopSpread is how far apart, beyond their own intervals, two topics may stop and still stop at once.
const stopSpread = 500 * time.Millisecond

var nodeStalled = Check{
	Code: "node_stalled", Severity: warning, Blind: withoutTraffic,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "A node is listed and its process runs, but it does nothing.",
	Signal: "All steady topics of a ROS 2 process, or of one of its nodes, stop at once, and it writes nothing after. That takes two topics, or one and a call " +
		"that waits. A node whose input stopped first is left alone, as are one that a call or the end of a goal stopped, a simulator, and a bag player.",
	Remedy: "Find the callback that blocks its executor.",
	Limit: "A node that stalled before ddsmond came is found only through doctor.rates, by tracing, or by calls that it does not answer. " +
		"One on another host is found once its participant is heard again, which tells it from a network that is down.",
	System: func(g *graph.Graph) (findings []Finding) {
		stopped := map[*graph.Participant][]*graph.Endpoint{}
		for _, e := range stoppedWriters(g) {
			if e.Node != "" {
				stopped[e.Participant] = append(stopped[e.Participant], e)
			}
		}
		for p, writers := range stopped {
			slices.SortFunc(writers, graph.BySerial)
			// Nodes of one process usually share an executor.
			if whole := (halt{g, p, "", writers}); whole.isStall() {
				findings = append(findings, whole.finding())
				continue
			}
			for _, node := range nodesOf(writers) {
				own := slices.DeleteFunc(slices.Clone(writers), func(e *graph.Endpoint) bool { return e.Node != node })
				if h := (halt{g, p, node, own}); h.isStall() {
					findings = append(findings, h.finding())
				}
			}
		}
		return findings
	},
}

// A halt is the stopped writers of one node, or with no node of a whole participant.
type halt struct {
	g       *graph.Graph
	p       *graph.Participant
	node    string
	writers []*graph.Endpoint
}

func nodesOf(endpoints []*graph.Endpoint) (nodes []string) {
	for _, e := range endpoints {
		nodes = append(nodes, e.Node)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (h halt) has(e *graph.Endpoint) bool {
	return e.Participant == h.p && (h.node == "" || e.Node == h.node)
}

// atOnce returns the writers that stopped together with the last one, and the span of their last samples.
func (h halt) atOnce() (together []*graph.Endpoint, first, last time.Time) {
	last = slices.MaxFunc(h.writers, func(a, b *graph.Endpoint) int { return a.Pace.Last.Compare(b.Pace.Last) }).Pace.Last
	first = last
	for _, e := range h.writers {
		if last.Sub(e.Pace.Last) > e.Pace.Interval()+stopSpread {
			continue
		}
		together = append(together, e)
		if e.Pace.Last.Before(first) {
			first = e.Pace.Last
		}
	}
	return together, first, last
}

func (h halt) isStall() bool {
	together, first, last := h.atOnce()
	if slices.ContainsFunc(together, mayBePaused) {
		return false
	}
	signs := len(together)
	for _, e := range h.p.Endpoints {
		switch {
		case !h.has(e) || !e.Announced() || !e.Gone.IsZero():
		case e.Data.Writer && h.showsLife(e, last), !e.Data.Writer && h.isStarved(e, first):
			return false
		case !e.Data.Writer && e.Profile.Topic.Wait.Calls > 0 && h.g.Since(e.Profile.Topic.Wait.Since) > time.Second:
			signs++
		}
	}
	return signs >= 2
}

// mayBePaused reports whether a writer is a simulator's or a bag player's, which people pause.
func mayBePaused(e *graph.Endpoint) bool {
	return e.Data.Topic == "rt/clock" || strings.HasSuffix(e.Node, "/rosbag2_player")
}

// showsLife reports whether a writer has written since the stop, or has answered the call or ended the goal that brought it about.
func (h halt) showsLife(e *graph.Endpoint, stop time.Time) bool {
	if e.Measures == nil || e.Data.Topic == ros.GraphTopic {
		return false
	}
	if (strings.HasPrefix(e.Data.Topic, "rr/") || strings.HasSuffix(e.Data.Topic, "/_action/status")) && e.Pace.Interval() == 0 {
		return e.Pace.Last.After(stop.Add(-stopSpread))
	}
	// A log line may well come from another thread.
	return e.Data.Topic != "rt/rosout" && e.Pace.Last.After(stop.Add(stopSpread))
}

// isStarved reports whether an input ended before the node's own topics did, which it may drive.
func (h halt) isStarved(reader *graph.Endpoint, first time.Time) bool {
	t := reader.Profile.Topic
	if name, _ := ros.Parse(t.Name); name.Part != "" || ros.IsPlumbing(t.Name) {
		return false
	}
	if len(t.LostWriters) > 0 || len(t.Living(true)) == 0 && reader.Met().Matched > 0 {
		return true
	}
	for writer := range reader.Peers() {
		silence, _ := h.g.Silence(writer)
		switch {
		case h.has(writer):
		case writer.Participant.State != graph.Alive:
			return true
		case silence > max(time.Second, 2*intervalOf(writer)) && (!writer.Pace.Last.After(first) || t.Name == "rt/clock"):
			return true
		}
	}
	return false
}

func intervalOf(e *graph.Endpoint) time.Duration {
	if e.Measures == nil {
		return 0
	}
	return e.Pace.Interval()
}

func (h halt) who(nodes []string) string {
	if len(nodes) == 1 {
		return nodeIn(nodes[0], h.p.Application)
	}
	return fmt.Sprintf("The nodes %s in %s", few(nodes, 0), h.p.Application.ProcessName())
}

func (h halt) finding() Finding {
	together, _, last := h.atOnce()
	var topics []string
	for _, e := range some(together) {
		topics = append(topics, topicOf(e))
	}
	slices.Sort(topics)
	nodes := nodesOf(together)
	f := about(fmt.Sprint(h.p.Serial, h.node), together)
	f.Topic = nil
	stopped := few(topics, 0)
	if len(topics) > 1 {
		stopped += " at once,"
	}
	f.Summary = fmt.Sprintf("%s stopped writing %s %s ago, and its process is still there. Its executor is likely blocked.",
		h.who(nodes), stopped, text.Duration(h.g.Since(last)))
	f.Evidence = Evidence{"nodes": some(nodes), "topics": topics, "silent_seconds": h.g.Since(last).Seconds()}
	f.Fix = "Look for a callback that sleeps, loops, or waits for a service or a lock."
	if a := h.p.Application; a.PID != 0 {
		f.Fix += fmt.Sprintf(" `gdb -p %[1]d -batch -ex 'thread apply all bt'`, or `py-spy dump --pid %[1]d`, shows where it stands.", a.PID)
	}
	return f
}
