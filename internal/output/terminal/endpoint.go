package terminal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// TopicOf returns what people call an endpoint's topic: for ROS 2, its service or action.
func TopicOf(e *report.Endpoint) string {
	if e.ROS != nil && e.ROS.Name != "" {
		return e.ROS.Name
	}
	return cmp.Or(string(e.Topic), e.GUID)
}

// VerbOf says what an endpoint does. The endpoints of a ROS 2 service or action share one verb.
func VerbOf(e *report.Endpoint) string {
	writes := e.Kind == report.Writer
	if e.ROS != nil && (e.ROS.Kind == ros.Service || e.ROS.Kind == ros.Action) {
		return map[bool]string{true: "calls", false: "serves"}[writes == strings.HasPrefix(string(e.Topic), "rq/")]
	}
	return map[bool]string{true: "writes", false: "reads"}[writes]
}

// describeAll sorts a participant's endpoints, makes a row for each, and returns those that have one.
func (t *tree) describeAll(endpoints []*report.Endpoint) (kept []*report.Endpoint) {
	rank := func(e *report.Endpoint) int {
		return slices.Index([]string{"writes", "reads", "serves", "calls"}, VerbOf(e))
	}
	// Of a group, one with a finding comes first, and stands for it.
	healthy := func(e *report.Endpoint) int { return map[bool]int{true: 1}[t.troubles[e.GUID] == nil] }
	slices.SortStableFunc(endpoints, func(a, b *report.Endpoint) int {
		return cmp.Or(rank(a)-rank(b), cmp.Compare(TopicOf(a), TopicOf(b)), healthy(a)-healthy(b), cmp.Compare(a.Topic, b.Topic))
	})
	for i, e := range endpoints {
		grouped := !t.All && rank(e) >= 2
		if grouped && i > 0 && rank(endpoints[i-1]) == rank(e) && TopicOf(endpoints[i-1]) == TopicOf(e) {
			continue
		}
		kept = append(kept, e)
		t.rows[e] = t.describe(e, grouped)
	}
	return kept
}

func (t *tree) describe(e *report.Endpoint, grouped bool) []cell {
	topic := TopicOf(e)
	typ := string(e.Type)
	traffic := ""
	if e.ROS != nil {
		typ = cmp.Or(e.ROS.Type, typ)
		if grouped {
			typ = e.ROS.Kind + " " + groupType(typ)
		} else if e.ROS.Part != "" {
			topic += " (" + e.ROS.Part + ")"
		}
	}
	if !grouped {
		traffic = t.traffic(e)
	}
	row := []cell{{faint, VerbOf(e)}, {cyan, topic}, {faint, typ}, {plain, PoliciesOf(e)}, {green, traffic}, {plain, t.peers(e)}}
	if f := t.troubles[e.GUID]; f != nil {
		row = append(row, cell{severityColours[f.Severity], "✗ " + f.Code})
	}
	return row
}

// groupType cuts the type of a part, such as Fibonacci_SendGoal_Request, to that of its service or action.
func groupType(typ string) string {
	slash := strings.LastIndexByte(typ, '/') + 1
	name, _, _ := strings.Cut(typ[slash:], "_")
	return typ[:slash] + name
}

// PoliciesOf returns the policies of an endpoint that are worth a glance.
func PoliciesOf(e *report.Endpoint) string {
	p := e.Policies()
	kind := func(name, ending string) string {
		return strings.ToLower(strings.ReplaceAll(strings.TrimSuffix(name, ending), "_", "-"))
	}
	parts := []string{kind(p.Reliability, "_RELIABILITY_QOS")}
	add := func(when bool, part string) {
		if when {
			parts = append(parts, part)
		}
	}
	add(p.Durability != "" && !strings.HasPrefix(p.Durability, "VOLATILE"), kind(p.Durability, "_DURABILITY_QOS"))
	add(strings.HasPrefix(p.History, "KEEP_ALL"), "keep all")
	add(strings.HasPrefix(p.History, "KEEP_LAST"), fmt.Sprint("keep ", p.Depth))
	add(p.Deadline > 0, "deadline "+text.Duration(p.Deadline))
	add(strings.HasPrefix(p.Liveliness, "MANUAL"), "manual liveliness")
	add(strings.HasPrefix(p.Ownership, "EXCLUSIVE"), "exclusive")
	add(len(p.Partitions) > 0, "partition "+strings.Join(p.Partitions, "|"))
	return strings.Join(parts, ", ")
}

func (t *tree) traffic(e *report.Endpoint) string {
	if e.Kind == report.Reader {
		return readerTraffic(e)
	}
	switch {
	case e.Samples == nil && len(e.Matched) == 0:
		return ""
	case e.Samples == nil:
		return "? Hz" + t.footnote(e.Unobservable)
	}
	about := map[bool]string{true: "at least "}[e.Inexact]
	resent := ""
	if e.ResentSamples != nil && *e.ResentSamples > 0 {
		resent = fmt.Sprintf("%d resent", *e.ResentSamples)
	}
	if e.Rate == nil || *e.Rate == 0 {
		return joined(about+text.Count(*e.Samples, "sample"), resent)
	}
	if e.TrafficOrigin == "shm" {
		about = "" // only its count is a lower bound
	}
	return joined(about+text.Hertz(*e.Rate), shown(e.ByteRate, func(rate float64) string { return text.Bytes(rate) + "/s" }), resent)
}

func readerTraffic(e *report.Endpoint) string {
	var taken, asked string
	if e.TakenSamples != nil && e.ReceivedSamples != nil {
		taken = fmt.Sprintf("took %d of %d", *e.TakenSamples, *e.ReceivedSamples)
	}
	delay := shown(e.WriteToTakeSeconds, func(seconds float64) string {
		return text.Duration(time.Duration(seconds*float64(time.Second))) + " after the write"
	})
	if e.RequestedSamples != nil && *e.RequestedSamples > 0 {
		asked = fmt.Sprintf("%d asked again", *e.RequestedSamples)
	}
	return joined(taken, delay, asked)
}
