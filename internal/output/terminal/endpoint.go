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

// VerbOf says what an endpoint does. The endpoints of a ROS 2 service or action share one verb.
func VerbOf(e *report.Endpoint) string {
	switch {
	case e.IsCall() && e.Serves():
		return "serves"
	case e.IsCall():
		return "calls"
	case e.Kind == report.Writer:
		return "writes"
	}
	return "reads"
}

// describeAll sorts a participant's endpoints, makes a row for each, and returns those that have one.
func (t *tree) describeAll(endpoints []*report.Endpoint) (kept []*report.Endpoint) {
	rank := func(e *report.Endpoint) int {
		return slices.Index([]string{"writes", "reads", "serves", "calls"}, VerbOf(e))
	}
	// Of a group, one with a finding stands for it, or else that of its requests.
	standing := func(e *report.Endpoint) int {
		switch {
		case t.troubles[e.GUID] != nil:
			return 0
		case e.IsCall() && ros.Name{Part: e.ROS.Part}.OpensCalls():
			return 1
		}
		return 2
	}
	slices.SortStableFunc(endpoints, func(a, b *report.Endpoint) int {
		return cmp.Or(cmp.Compare(nodeOf(a), nodeOf(b)), rank(a)-rank(b), cmp.Compare(a.TopicName(), b.TopicName()), standing(a)-standing(b), cmp.Compare(a.Topic, b.Topic))
	})
	for i, e := range endpoints {
		grouped := !t.All && rank(e) >= 2
		if grouped && i > 0 && nodeOf(endpoints[i-1]) == nodeOf(e) && rank(endpoints[i-1]) == rank(e) && endpoints[i-1].TopicName() == e.TopicName() {
			continue
		}
		kept = append(kept, e)
		t.rows[e] = t.describe(e, grouped)
	}
	return kept
}

func (t *tree) describe(e *report.Endpoint, grouped bool) []cell {
	topic := e.TopicName()
	typ := string(e.Type)
	traffic := ""
	if e.ROS != nil {
		typ = cmp.Or(e.ROS.Type, typ)
		if grouped {
			service := t.services[serviceKeyOf(e.ROS.Name, e.ROS.Kind, e.Domain)]
			typ = e.ROS.Kind
			if service != nil {
				typ += " " + string(service.Type)
				traffic = CallsOf(service)
			}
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

func nodeOf(e *report.Endpoint) string {
	if e.ROS == nil {
		return ""
	}
	return e.ROS.Node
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
	latency := shown(e.LatencySeconds, func(seconds float64) string { return "latency " + Latency(seconds) })
	return joined(shown(e.ReceiveRate, text.Hertz), latency, taken, delay, asked)
}
