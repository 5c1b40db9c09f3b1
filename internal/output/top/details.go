package top

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

// mostDetailed bounds the endpoints and findings on a page of details, which is laid out anew for each key.
const mostDetailed = 500

// mostLinks bounds the links that are shown of one reader.
const mostLinks = 20

// details returns all that is known of the opened row.
func (m *model) details() []string {
	p := m.panes[m.focus]
	at := slices.IndexFunc(p.rows, func(r row) bool { return r.key == m.opened })
	if at < 0 {
		return []string{"", "It is gone."}
	}
	r := &p.rows[at]
	lines := []string{"", m.theme.strong.Render(text.Printable(r.cells[0].text))}
	paragraph := func(indent, words string) {
		for line := range strings.Lines(ansi.Wrap(text.Printable(words), max(20, m.width-len(indent)), "")) {
			lines = append(lines, indent+strings.TrimSuffix(line, "\n"))
		}
	}
	if p.sparks {
		var facts []string
		for i, c := range r.cells[1:] {
			facts = append(facts, strings.ToLower(p.columns[i+1].title)+" "+cmp.Or(c.text, "-"))
		}
		paragraph("", strings.Join(facts, " · "))
	}
	for _, note := range r.notes {
		paragraph("", note)
	}
	for _, f := range r.findings[:min(len(r.findings), mostDetailed)] {
		lines = append(lines, "", m.theme.severities[f.Severity].Render(text.Printable(f.Severity+" "+f.Code)))
		paragraph("  ", f.Summary)
		paragraph("  ", "Fix: "+f.Fix)
		if !p.sparks {
			paragraph("  ", "Evidence: "+string(f.Evidence))
		}
	}
	owners := m.report.Owners()
	for _, e := range r.endpoints[:min(len(r.endpoints), mostDetailed)] {
		lines = append(lines, "", m.theme.focused.Render(text.Printable(fmt.Sprint(owners[e.GUID], " ", terminal.VerbOf(e), " ", e.TopicName()))))
		paragraph("  ", fmt.Sprint(e.Type, " · ", terminal.PoliciesOf(e)))
		paragraph("  ", trafficOf(e))
		for _, link := range e.Links[:min(len(e.Links), mostLinks)] {
			paragraph("  ", fmt.Sprintf("from %s: %s at the stage %s: %s", cmp.Or(owners[link.Writer], "another host"), link.State, link.Stage, link.Reason))
		}
	}
	return lines
}

func trafficOf(e *report.Endpoint) string {
	facts := []string{fmt.Sprint("matches ", len(e.Matched))}
	for _, fact := range []struct {
		name string
		cell cell
	}{
		{"rate", figure(e.Rate, text.Hertz)}, {"samples", figure(e.Samples, whole)}, {"resent", figure(e.ResentSamples, whole)},
		{"asked again", figure(e.RequestedSamples, whole)}, {"lag", figure(e.Lag, whole)},
	} {
		if fact.cell.text != "-" {
			facts = append(facts, fact.name+" "+fact.cell.text)
		}
	}
	if e.Kind == report.Writer && e.Unobservable != "" {
		facts = append(facts, "traffic is not observable: "+e.Unobservable)
	}
	return strings.Join(facts, " · ")
}
