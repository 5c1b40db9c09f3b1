package terminal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// A tree is a report on its way to becoming the text of `status`.
type tree struct {
	Style
	strings.Builder
	report       *report.Report
	participants map[string][]*report.Participant // by application
	endpoints    map[string][]*report.Endpoint    // by GUID prefix
	owners       map[string]string                // the name of each endpoint's application
	troubles     map[string]*report.Finding       // the worst finding of each endpoint
	// links has the state of each endpoint's links, by the GUID of the other end.
	links map[string]map[string]string
	// dashed says that an arrow is not solid.
	dashed    bool
	rows      map[*report.Endpoint][]cell
	widths    []int
	footnotes []string
	folded    int
}

// Status returns the system as a tree of applications, participants and endpoints.
func Status(r *report.Report, style Style) string {
	t := grow(r, style)
	t.footer()
	return t.String()
}

// Applications is [Status] without the notes below the tree.
func Applications(r *report.Report, style Style) string { return grow(r, style).String() }

func grow(r *report.Report, style Style) *tree {
	t := &tree{
		Style: style, report: r, participants: map[string][]*report.Participant{}, endpoints: map[string][]*report.Endpoint{},
		links: map[string]map[string]string{}, owners: map[string]string{}, troubles: map[string]*report.Finding{}, rows: map[*report.Endpoint][]cell{},
	}
	t.index()
	t.headline()
	hosts := map[report.Text]bool{}
	for i := range r.Applications {
		hosts[r.Applications[i].Host] = true
	}
	for i := range r.Applications {
		t.application(&r.Applications[i], len(hosts) > 1 || !r.Applications[i].Local)
	}
	t.WriteString(Services(r, style))
	t.resources()
	return t
}

func (t *tree) index() {
	r := t.report
	names := ApplicationNames(t.report)
	for i := range r.Participants {
		t.participants[r.Participants[i].Application] = append(t.participants[r.Participants[i].Application], &r.Participants[i])
	}
	for i := range slices.Backward(r.Findings) {
		for _, guid := range r.Findings[i].Endpoints {
			if r.Findings[i].Severity != report.Info {
				t.troubles[guid] = &r.Findings[i]
			}
		}
	}
	for i := range r.Endpoints {
		t.indexLinks(&r.Endpoints[i])
		t.owners[r.Endpoints[i].GUID] = names[r.Endpoints[i].Application]
	}
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		if !t.All && e.ROS != nil && e.ROS.Plumbing {
			t.folded++
			continue
		}
		prefix := e.GUID[:min(24, len(e.GUID))]
		t.endpoints[prefix] = append(t.endpoints[prefix], e)
	}
	for _, prefix := range slices.Sorted(maps.Keys(t.endpoints)) {
		t.endpoints[prefix] = t.describeAll(t.endpoints[prefix])
	}
	t.widths = columnWidths(slices.Collect(maps.Values(t.rows)))
}

func (t *tree) headline() {
	r := t.report
	topics := map[string]bool{}
	domains := map[int]bool{}
	for _, endpoints := range t.endpoints {
		for _, e := range endpoints {
			topics[TopicOf(e)] = true
		}
	}
	for _, agent := range r.Agents {
		for _, domain := range agent.Domains {
			domains[domain] = true
		}
	}
	var numbers []string
	for _, domain := range slices.Sorted(maps.Keys(domains)) {
		numbers = append(numbers, fmt.Sprint(domain))
	}
	where := ""
	if len(numbers) > 0 {
		where = map[bool]string{true: " in domain ", false: " in domains "}[len(numbers) == 1] + text.List(numbers)
	}
	if len(r.Applications) == 0 {
		t.WriteString(t.paint(bold, "No DDS application was seen"+where+".") + "\n")
		if _, hasJoined := r.Sources["discovery"]; hasJoined {
			t.WriteString(t.paragraph("", 0, faint, "For one on another host, name its domain with --domain. If multicast does not reach it, name its host with --peer."))
		}
		return
	}
	t.WriteString(t.paint(bold, fmt.Sprintf("%s, %s%s", text.Count(len(r.Applications), "application"), text.Count(len(topics), "topic"), where)) + "\n")
}

func (t *tree) application(a *report.Application, withHost bool) {
	host := ""
	state := ""
	if withHost && a.Host != "" {
		host = "on " + string(a.Host)
	}
	if a.State != "alive" && a.State != "" {
		state = "  " + t.paint(map[bool]colour{true: faint, false: red}[a.State == "left"], a.State)
	}
	container := ""
	if a.Container != "" {
		container = "container " + a.Container[:min(12, len(a.Container))]
	}
	details := joined(shown(a.PID, func(pid int) string { return fmt.Sprint("pid ", pid) }), host, container,
		shown(a.CPUPercent, func(percent float64) string { return fmt.Sprintf("%.1f%% CPU", percent) }),
		shown(a.ResidentMemoryBytes, func(bytes uint64) string { return text.Bytes(float64(bytes)) }), strings.Join(a.ROSNodes, " "))
	if a.Local {
		details += t.footnote(a.Unobservable)
	}
	t.WriteString(strings.TrimRight("\n"+t.paint(bold, a.Name)+state+"  "+t.paint(faint, details), " ") + "\n")
	participants := t.participants[a.Path]
	for i, p := range participants {
		fork, stem := branch(i, len(participants))
		t.participant(p, a, fork, stem)
	}
}

func branch(i, of int) (fork, stem string) {
	if i == of-1 {
		return "└─ ", "   "
	}
	return "├─ ", "│  "
}

func (t *tree) participant(p *report.Participant, a *report.Application, fork, stem string) {
	domain := cmp.Or(shown(p.Domain, func(id int) string { return fmt.Sprint("domain ", id) }), "domain unknown")
	if p.DomainTag != "" {
		domain += fmt.Sprintf(" tag %q", p.DomainTag)
	}
	notes := ""
	if p.State != a.State {
		notes = p.State
	}
	if p.Protected {
		notes = joined(notes, "protected by DDS Security")
		if len(t.endpoints[p.GUIDPrefix]) == 0 {
			notes += ", so its topics are not observable"
		}
	}
	t.WriteString(t.paint(faint, fork) + t.paint(plain, domain) + t.paint(faint, " · "+joined(strings.TrimSpace(p.Vendor+" "+p.Version), p.GUIDPrefix, notes)) + "\n")
	endpoints := t.endpoints[p.GUIDPrefix]
	for i, e := range endpoints {
		fork, _ := branch(i, len(endpoints))
		t.WriteString(t.paint(faint, stem+fork) + t.row(t.rows[e], t.widths) + "\n")
	}
}

// footnote returns the mark of a reason, which the footer explains.
func (t *tree) footnote(reason string) string {
	if reason == "" {
		return ""
	}
	if !slices.Contains(t.footnotes, reason) {
		t.footnotes = append(t.footnotes, reason)
	}
	return fmt.Sprintf(" [%d]", slices.Index(t.footnotes, reason)+1)
}

func (t *tree) resources() {
	for _, resource := range t.report.Resources {
		t.WriteString("\n" + t.paint(bold, resource.Path) + "\n")
		names := slices.Sorted(maps.Keys(resource.Elements))
		for i, name := range names {
			fork, _ := branch(i, len(names))
			t.WriteString(t.paint(faint, fork) + t.paint(plain, name+" = "+string(resource.Elements[name])) + "\n")
		}
	}
}

func (t *tree) footer() {
	if len(t.report.Applications)+len(t.report.Findings) == 0 && len(t.report.Agents) < 2 {
		return
	}
	t.WriteString("\n")
	for i, reason := range t.footnotes {
		t.WriteString(t.paragraph(t.paint(faint, fmt.Sprintf("[%d] ", i+1)), 4, faint, "Not observable: "+reason+"."))
	}
	if t.folded > 0 {
		t.WriteString(t.paint(faint, fmt.Sprintf("Folded away: %s of ROS 2 plumbing. --all shows them.", text.Count(t.folded, "endpoint"))) + "\n")
	}
	if t.dashed {
		t.WriteString(t.paint(faint, "A solid arrow is a link that was seen to work, a dashed one is unverified, and a crossed one is broken.") + "\n")
	}
	t.WriteString(t.unheard(t.report) + t.staleAgents(t.report))
	if t.report.Count(report.Error)+t.report.Count(report.Warning) > 0 {
		t.WriteString(t.verdict(t.report) + " " + t.coverage(t.report) + " " + t.paint(plain, "`ddsmond doctor` says why, and what to change.") + "\n")
	} else {
		t.WriteString(t.verdict(t.report) + " " + t.coverage(t.report) + "\n")
	}
}
