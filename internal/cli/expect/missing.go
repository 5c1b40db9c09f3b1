package expect

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// Load reads a system file. One that describes nothing would pass any system, and is refused.
// One with only QoS profiles is checked, and gets a warning.
func Load(path string) (*dds.System, error) {
	system, err := dds.LoadSystem(path)
	if err != nil || len(system.Applications)+len(system.Participants) > 0 {
		return system, err
	}
	nothing := fmt.Errorf("%s: it describes no application and no participant, so there is nothing to expect", path)
	if len(system.Profiles) == 0 {
		return nil, nothing
	}
	system.Warnings = append(system.Warnings, nothing)
	return system, nil
}

// A wish is an application of a system file, or one of its ROS 2 nodes.
type wish struct {
	name      string
	endpoints []wishedEndpoint
	// granted is the live application that stands for it.
	granted *report.Application
}

type wishedEndpoint struct {
	dds.SystemEndpoint
	kind   string
	domain int
}

// Compare adds a finding to the report for each way in which it falls short of a system file.
// What the file does not mention is no fault.
func Compare(r *report.Report, system *dds.System) {
	r.SkippedChecks = slices.DeleteFunc(r.SkippedChecks, func(c report.SkippedCheck) bool { return strings.HasPrefix(c.Code, "expected_") })
	live := map[string][]*report.Endpoint{}
	for i := range r.Endpoints {
		live[r.Endpoints[i].Application] = append(live[r.Endpoints[i].Application], &r.Endpoints[i])
	}
	wishes := wishesOf(system)
	wishes, found := settleNodes(wishes, r)
	grant(wishes, r, live)
	for _, w := range wishes {
		found = append(found, w.faults(live)...)
	}
	for _, f := range found {
		f.Severity = report.Error
		f.Since = r.Time
		r.Findings = append(r.Findings, f)
	}
	report.SortFindings(r.Findings)
}

func wishesOf(system *dds.System) (wishes []*wish) {
	applications := system.Applications
	if len(applications) == 0 {
		for _, p := range system.Participants {
			applications = append(applications, dds.SystemApplication{Name: p.Name, Participants: []dds.SystemParticipant{p}})
		}
	}
	for _, a := range applications {
		_, name, _ := strings.Cut(a.Name, "::")
		name, _, _ = strings.Cut(cmp.Or(name, a.Name), "#")
		w := &wish{name: name}
		for _, p := range a.Participants {
			for _, e := range p.Writers {
				w.endpoints = append(w.endpoints, wishedEndpoint{e, report.Writer, p.DomainID})
			}
			for _, e := range p.Readers {
				w.endpoints = append(w.endpoints, wishedEndpoint{e, report.Reader, p.DomainID})
			}
		}
		wishes = append(wishes, w)
	}
	return wishes
}

// grant pairs wishes with live applications, the best fits first. An application stands for a wish
// of its name. Failing that it may for another that has its endpoints, since a file written by hand
// need not know what executables are called.
func grant(wishes []*wish, r *report.Report, live map[string][]*report.Endpoint) {
	type fit struct {
		wish        *wish
		application *report.Application
		points      float64
	}
	wished := map[string]bool{}
	for _, w := range wishes {
		wished[w.name] = true
	}
	var fits []fit
	for i := range r.Applications {
		a := &r.Applications[i]
		for _, w := range wishes {
			if a.State != "alive" && a.State != "left" || a.Name != w.name && wished[a.Name] {
				continue
			}
			same, different, _ := w.compare(live[a.Path])
			points := (float64(same) + float64(len(different))/2) / float64(max(1, len(w.endpoints), len(live[a.Path])))
			if a.Name == w.name {
				points += 2
			}
			if points > 0 && (a.Name == w.name || same+len(different) > w.plumbingEndpoints()) {
				fits = append(fits, fit{w, a, points})
			}
		}
	}
	slices.SortStableFunc(fits, func(a, b fit) int { return cmp.Compare(b.points, a.points) })
	taken := map[*report.Application]bool{}
	for _, f := range fits {
		if f.wish.granted == nil && !taken[f.application] {
			f.wish.granted = f.application
			taken[f.application] = true
		}
	}
}

func (w *wish) plumbingEndpoints() (n int) {
	for _, e := range w.endpoints {
		if plumbing.Is(e.Topic.Name) {
			n++
		}
	}
	return n
}

func (w *wish) faults(live map[string][]*report.Endpoint) (findings []report.Finding) {
	if w.granted == nil {
		var topics []string
		for _, e := range w.endpoints {
			if !plumbing.Is(e.Topic.Name) && !slices.Contains(topics, e.Topic.Name) {
				topics = append(topics, e.Topic.Name)
			}
		}
		f := report.Finding{
			Code: doctor.ExpectedMissing.Code, Subjects: []string{}, Evidence: evidenceJSON(doctor.Evidence{"application": w.name, "topics": doctor.Some(append([]string{}, topics...))}),
			Summary: fmt.Sprintf("The application %s is expected, and is not running.", w.name), Fix: "Start " + w.name + ", or take it out of the system file.",
		}
		if len(topics) > 0 {
			f.Summary += " It should use " + doctor.Few(topics) + "."
		}
		if len(topics) == 1 {
			f.Topic = topics[0]
		}
		return []report.Finding{f}
	}
	_, different, missing := w.compare(live[w.granted.Path])
	for _, e := range missing {
		findings = append(findings, report.Finding{
			Code: doctor.ExpectedMissing.Code, Topic: e.Topic.Name, Domain: &e.domain, Subjects: []string{w.granted.Path},
			Summary:  fmt.Sprintf("%s should have a %s of %s in domain %d, and has none.", w.granted.Name, e.kind, ros.Display(e.Topic.Name), e.domain),
			Evidence: evidenceJSON(doctor.Evidence{"application": w.name, "kind": e.kind}), Fix: "Check its configuration and its version, or take the " + e.kind + " out of the system file.",
		})
	}
	for _, d := range different {
		findings = append(findings, d.finding(w.granted))
	}
	return findings
}

func evidenceJSON(evidence doctor.Evidence) json.RawMessage {
	text, _ := json.Marshal(evidence) // it holds only text and numbers
	return text
}
