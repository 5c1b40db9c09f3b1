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
	owners       map[string]string                // the name of each endpoint's node or application
	services     map[serviceKey]*report.ROSService
	troubles     map[string]*report.Finding // the worst finding of each endpoint
	// links has the state of each endpoint's links, by the GUID of the other end.
	links map[string]map[string]string
	// dashed says that an arrow is not solid.
	dashed    bool
	rows      map[*report.Endpoint][]cell
	widths    []int
	footnotes []string
	folded    int
	idleTools int
}

// Status returns the system as a tree of applications, participants and endpoints.
func Status(r *report.Report, style Style) string {
	t := grow(r, style)
	t.footer()
	return t.String()
}

// Applications is [Status] without the notes below the tree.
func Applications(r *report.Report, style Style) string { return grow(r, style).String() }

func newTree(r *report.Report, style Style) *tree {
	t := &tree{
		Style: style, report: r, participants: map[string][]*report.Participant{}, endpoints: map[string][]*report.Endpoint{},
		links: map[string]map[string]string{}, owners: r.Owners(), services: servicesByKey(r), troubles: map[string]*report.Finding{}, rows: map[*report.Endpoint][]cell{},
	}
	t.index()
	return t
}

func grow(r *report.Report, style Style) *tree {
	t := newTree(r, style)
	t.describeEach()
	t.headline()
	hosts := map[report.Text]bool{}
	for i := range r.Applications {
		hosts[r.Applications[i].Host] = true
	}
	for i := range r.Applications {
		a := &r.Applications[i]
		if a.PasserBy && !t.All && !t.hasRows(a) {
			t.idleTools++
			continue
		}
		t.application(a, len(hosts) > 1 || !a.Local)
	}
	t.WriteString(Services(r, style))
	t.resources()
	return t
}

func (t *tree) index() {
	r := t.report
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
	}
}

// describeEach makes the rows of the whole tree.
func (t *tree) describeEach() {
	r := t.report
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		if !t.All && e.IsPlumbing() {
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
	domains := map[int]bool{}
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
	t.WriteString(t.paint(bold, strings.Join(Census(r), ", ")+where) + "\n")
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

func (t *tree) hasRows(a *report.Application) bool {
	return slices.ContainsFunc(t.participants[a.Path], func(p *report.Participant) bool { return len(t.endpoints[p.GUIDPrefix]) > 0 })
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
		if p.Subject != "" {
			notes += fmt.Sprintf(" as %q", p.Subject)
		} else if len(t.endpoints[p.GUIDPrefix]) == 0 {
			notes += ", so its topics are not observable"
		}
	}
	t.WriteString(t.paint(faint, fork) + t.paint(plain, domain) + t.paint(faint, " · "+joined(strings.TrimSpace(p.Vendor+" "+p.Version), p.GUIDPrefix, notes)) + "\n")
	if len(a.ROSNodes) < 2 {
		t.leaves(t.endpoints[p.GUIDPrefix], stem)
		return
	}
	var groups [][]*report.Endpoint
	for _, e := range t.endpoints[p.GUIDPrefix] {
		if len(groups) == 0 || nodeOf(groups[len(groups)-1][0]) != nodeOf(e) {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], e)
	}
	for i, group := range groups {
		fork, inner := branch(i, len(groups))
		t.WriteString(t.paint(faint, stem+fork) + t.paint(bold, cmp.Or(nodeOf(group[0]), "no node")) + "\n")
		t.leaves(group, stem+inner)
	}
}

func (t *tree) leaves(endpoints []*report.Endpoint, stem string) {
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

func (t *tree) writeFootnotes() {
	for i, reason := range t.footnotes {
		t.WriteString(t.paragraph(t.paint(faint, fmt.Sprintf("[%d] ", i+1)), 4, faint, "Not observable: "+reason+"."))
	}
}

func (t *tree) footer() {
	if len(t.report.Applications)+len(t.report.Findings) == 0 && len(t.report.Agents) < 2 {
		return
	}
	t.WriteString("\n")
	t.writeFootnotes()
	if t.folded > 0 {
		folded := text.Count(t.folded, "endpoint") + " of plumbing"
		if t.idleTools > 0 {
			folded += ", and " + text.Count(t.idleTools, "idle tool")
		}
		t.WriteString(t.paint(faint, "Folded away: "+folded+". --all shows them.") + "\n")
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
