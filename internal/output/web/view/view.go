package view

import (
	"slices"

	"github.com/ddsmond/ddsmond/internal/report"
)

// A Request says what the page has open.
type Request struct {
	// Topic is a name on the wire, and Application a path. Either asks for the endpoints in full.
	Topic, Application  string
	Plumbing, Resources bool
}

// A View is the system in brief, and one topic or application in full.
type View struct {
	Totals        Totals                `json:"totals"`
	Coverage      report.Coverage       `json:"coverage"`
	Findings      []report.Finding      `json:"findings"`
	Agents        []report.Agent        `json:"agents"`
	SkippedChecks []report.SkippedCheck `json:"skipped_checks"`
	Applications  []Application         `json:"applications"`
	Nodes         []Node                `json:"nodes"`
	Topics        []Topic               `json:"topics"`
	Services      []report.Service      `json:"services"`
	ROSServices   []report.ROSService   `json:"ros_services"`
	Resources     []report.Resource     `json:"resources"`
	Participants  []report.Participant  `json:"participants"`
	Endpoints     []Endpoint            `json:"endpoints"`
}

// Totals count all of the system, whatever the view leaves out.
type Totals struct {
	Errors    int  `json:"errors"`
	Warnings  int  `json:"warnings"`
	Notes     int  `json:"notes"`
	Topics    int  `json:"topics"`
	Endpoints int  `json:"endpoints"`
	Resources int  `json:"resources"`
	Plumbing  bool `json:"plumbing"`
	Traffic
}

// Traffic is a sum over writers. Uncounted is how many that have a reader it lacks, or has too low.
type Traffic struct {
	Rate      *float64 `json:"rate,omitempty"`
	ByteRate  *float64 `json:"byte_rate,omitempty"`
	Uncounted int      `json:"uncounted,omitempty"`
}

func (t *Traffic) add(e *report.Endpoint) {
	t.Rate = report.Sum(t.Rate, e.RateInSum())
	t.ByteRate = report.Sum(t.ByteRate, e.ByteRate)
	if e.IsUncounted() {
		t.Uncounted++
	}
}

// Codes has the severity of each error and warning of something, by its code.
type Codes map[string]string

func (c *Codes) add(f *report.Finding) {
	if *c == nil {
		*c = Codes{}
	}
	if (*c)[f.Code] != report.Error {
		(*c)[f.Code] = f.Severity
	}
}

// An Application is a row of their list.
type Application struct {
	report.Application
	Endpoints int   `json:"endpoint_count"`
	Codes     Codes `json:"codes,omitempty"`
}

// Of returns the view of a report, and leaves the report as it is.
func Of(r *report.Report, request Request) *View {
	v := &View{
		Totals: totalsOf(r), Coverage: r.Coverage, Agents: r.Agents, SkippedChecks: r.SkippedChecks, Services: r.Services,
		Findings: []report.Finding{}, ROSServices: []report.ROSService{}, Resources: []report.Resource{}, Participants: []report.Participant{},
	}
	g := newGraph(r)
	v.Applications = g.applications
	v.Nodes = g.nodes
	v.Topics = g.shownTopics(request)
	v.Endpoints = endpointsOf(g.opened(request))
	for i := range r.Findings {
		f := &r.Findings[i]
		isOpen := request.Topic != "" && f.Topic == request.Topic || slices.Contains(f.Subjects, request.Application)
		if i < maxFindings || isOpen && len(v.Findings) < 2*maxFindings {
			v.Findings = append(v.Findings, *f)
		}
	}
	for i := range r.ROSServices {
		if request.Plumbing || !r.ROSServices[i].Plumbing {
			v.ROSServices = append(v.ROSServices, r.ROSServices[i])
		}
	}
	for i := range r.Participants {
		if r.Participants[i].Application == request.Application {
			v.Participants = append(v.Participants, r.Participants[i])
		}
	}
	if request.Resources {
		v.Resources = r.Resources
	}
	return v
}

func totalsOf(r *report.Report) Totals {
	t := Totals{
		Errors: r.Count(report.Error), Warnings: r.Count(report.Warning), Notes: r.Count(report.Info),
		Topics: r.CountTopics(), Endpoints: len(r.Endpoints), Resources: len(r.Resources),
	}
	for i := range r.Endpoints {
		t.add(&r.Endpoints[i])
		t.Plumbing = t.Plumbing || r.Endpoints[i].IsPlumbing()
	}
	return t
}
