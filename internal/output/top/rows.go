package top

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

// mostNodesNamed keeps the row of a component container short.
const mostNodesNamed = 3

// A row is an application, a topic, a service or a finding.
type row struct {
	key   string
	cells []cell
	// severity is that of its worst finding.
	severity string
	// trend is the figure that its sparkline follows, or NaN.
	trend     float64
	endpoints []*report.Endpoint
	findings  []*report.Finding
	// notes are further lines of its details.
	notes []string
}

// A cell is text, and for a figure its value, which is NaN when unknown.
type cell struct {
	text  string
	value float64
	// brief, if set, takes the place of a text that does not fit.
	brief string
}

func words(text string) cell { return cell{text: text, value: math.NaN()} }

func figure[T int | uint64 | float64](n *T, format func(float64) string) cell {
	if n == nil {
		return words("-")
	}
	return cell{text: format(float64(*n)), value: float64(*n)}
}

func whole(n float64) string    { return fmt.Sprintf("%.0f", n) }
func percent(n float64) string  { return fmt.Sprintf("%.1f%%", n) }
func byteRate(n float64) string { return text.Bytes(n) + "/s" }

// total adds a figure of the endpoints that have it, and marks a sum that lacks a writer which may be sending.
func total(endpoints []*report.Endpoint, of func(*report.Endpoint) *float64, format func(float64) string) cell {
	var sum *float64
	partial := false
	for _, e := range endpoints {
		sum = report.Sum(sum, of(e))
		partial = partial || e.IsUncounted()
	}
	c := figure(sum, format)
	if partial && sum != nil {
		c.text = "≥" + c.text
	}
	return c
}

func byteRateOf(e *report.Endpoint) *float64 { return e.ByteRate }

func (r *row) blame(f *report.Finding) {
	// Findings come worst first.
	r.findings = append(r.findings, f)
	if r.severity == "" && f.Severity != report.Info {
		r.severity = f.Severity
	}
}

func applicationRows(r *report.Report, plumbing bool) []row {
	rows := make([]row, len(r.Applications))
	byPath := map[string]*row{}
	for i := range r.Applications {
		byPath[r.Applications[i].Path] = &rows[i]
		rows[i].key = r.Applications[i].Path
	}
	for i := range r.Endpoints {
		if owner := byPath[r.Endpoints[i].Application]; owner != nil && (plumbing || !r.Endpoints[i].IsPlumbing()) {
			owner.endpoints = append(owner.endpoints, &r.Endpoints[i])
		}
	}
	for i := range r.Findings {
		for _, path := range r.Findings[i].Subjects {
			if subject := byPath[path]; subject != nil {
				subject.blame(&r.Findings[i])
			}
		}
	}
	for i := range r.Applications {
		a := &r.Applications[i]
		cpu := figure(a.CPUPercent, percent)
		rows[i].trend = cpu.value
		rows[i].cells = []cell{
			nameOf(a), words(string(a.Host)), figure(a.PID, whole),
			figure(a.ResidentMemoryBytes, text.Bytes), total(rows[i].endpoints, byteRateOf, byteRate), cpu,
		}
	}
	return rows
}

// nameOf names a few of an application's nodes before its process, which a narrow column leaves out.
func nameOf(a *report.Application) cell {
	state := ""
	if a.State != "alive" {
		state = " (" + a.State + ")"
	}
	if len(a.ROSNodes) == 0 || slices.Equal(a.ROSNodes, []string{a.Name}) {
		return words(a.Name + state)
	}
	brief := firstOf(slices.Clone(a.ROSNodes)).text
	nodes := brief
	if len(a.ROSNodes) <= mostNodesNamed {
		nodes = strings.Join(a.ROSNodes, " ")
	}
	return cell{text: nodes + " in " + a.Name + state, value: math.NaN(), brief: brief + state}
}

// topicRows has one row for each topic, and one for each ROS 2 service or action.
func topicRows(r *report.Report, plumbing bool) (rows []row) {
	places := map[string]int{}
	byName := map[string]int{}
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		if e.IsPlumbing() && !plumbing {
			continue
		}
		key := e.TopicName()
		if _, known := places[key]; !known {
			places[key] = len(rows)
			rows = append(rows, row{key: key})
		}
		byName[string(e.Topic)] = places[key]
		rows[places[key]].endpoints = append(rows[places[key]].endpoints, e)
	}
	for i := range r.Findings {
		if at, known := byName[r.Findings[i].Topic]; known && r.Findings[i].Topic != "" {
			rows[at].blame(&r.Findings[i])
		}
	}
	for i := range r.ROSServices {
		s := &r.ROSServices[i]
		if at, known := places[s.Name]; known {
			rows[at].notes = append(rows[at].notes, strings.TrimSuffix(string(s.Type)+": "+terminal.CallsOf(s), ": "))
		}
	}
	owners := r.Owners()
	for i := range rows {
		from := map[string]bool{}
		to := map[string]bool{}
		var writers, readers []string
		for _, e := range rows[i].endpoints {
			if slices.Contains([]string{"writes", "calls"}, terminal.VerbOf(e)) {
				from[e.Application+owners[e.GUID]] = true
				writers = append(writers, owners[e.GUID])
			} else {
				to[e.Application+owners[e.GUID]] = true
				readers = append(readers, owners[e.GUID])
			}
		}
		rate := total(rows[i].endpoints, (*report.Endpoint).RateInSum, text.Hertz)
		rows[i].trend = rate.value
		rows[i].cells = []cell{
			words(rows[i].key), words(shortType(rows[i].endpoints[0])), firstOf(writers), firstOf(readers),
			figure(new(len(from)), whole), figure(new(len(to)), whole),
			words(terminal.LinksOf(rows[i].endpoints)), total(rows[i].endpoints, byteRateOf, byteRate), rate,
		}
	}
	return rows
}

// firstOf names one of some owners, and counts the rest.
func firstOf(owners []string) cell {
	slices.Sort(owners)
	owners = slices.Compact(owners)
	switch len(owners) {
	case 0:
		return words("-")
	case 1:
		return words(owners[0])
	}
	return words(fmt.Sprintf("%s +%d", owners[0], len(owners)-1))
}

func shortType(e *report.Endpoint) string {
	if e.ROS != nil && e.ROS.Kind != "" && e.ROS.Kind != ros.Topic {
		return e.ROS.Kind
	}
	name := string(e.Type)
	if e.ROS != nil {
		name = cmp.Or(e.ROS.Type, name)
	}
	return name[strings.LastIndexAny(name, ":/")+1:]
}

func findingRows(r *report.Report, _ bool) []row {
	rows := make([]row, len(r.Findings))
	for i := range r.Findings {
		f := &r.Findings[i]
		rows[i] = row{key: fmt.Sprint(f.Code, f.Topic, f.Subjects, f.Since), trend: math.NaN(), cells: []cell{words(f.Code), words(f.Summary)}}
		rows[i].blame(f)
	}
	return rows
}
