package top

import (
	"fmt"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// A theme without colour still has marks for all that colour tells.
type theme struct {
	strong, faint, spark, chosen, focused lipgloss.Style
	severities                            map[string]lipgloss.Style
}

func newTheme(colour bool) theme {
	if !colour {
		return theme{}
	}
	plain := lipgloss.NewStyle()
	return theme{
		strong: plain.Bold(true), faint: plain.Faint(true), spark: plain.Foreground(lipgloss.Cyan), chosen: plain.Reverse(true),
		focused: plain.Bold(true).Foreground(lipgloss.Cyan),
		severities: map[string]lipgloss.Style{
			report.Error: plain.Foreground(lipgloss.Red), report.Warning: plain.Foreground(lipgloss.Yellow), "good": plain.Foreground(lipgloss.Green),
		},
	}
}

var marks = map[string]string{report.Error: "✗", report.Warning: "!", "": " "}

// Frame returns the tables in full, for where there is no terminal to steer.
func Frame(r *report.Report, width int, colour bool) string {
	m := newModel(r, colour)
	m.width = width
	m.focus = -1
	lines := []string{m.headline()}
	for i, p := range m.panes {
		lines = append(lines, m.table(i, len(p.rows))...)
	}
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return strings.Join(lines, "\n") + "\n"
}

func (m *model) screen() string {
	lines := []string{m.headline()}
	room := max(0, m.height-2)
	if m.opened != "" {
		details := m.details()
		m.scroll = min(m.scroll, max(0, len(details)-room))
		lines = append(lines, details[m.scroll:]...)
	} else {
		for i, height := range m.heights(room - 2*len(m.panes)) {
			lines = append(lines, m.table(i, height)...)
		}
	}
	lines = append(append(lines, make([]string, m.height)...)[:room+1], m.footer())
	for i := range lines {
		lines[i] = ansi.Truncate(lines[i], m.width, "")
	}
	return strings.Join(lines, "\n")
}

// heights deals lines out to the panes in turn, two at a time to the focused one.
func (m *model) heights(room int) []int {
	heights := make([]int, len(m.panes))
	for dealt := true; dealt; {
		dealt = false
		for _, i := range append([]int{0, 1, 2, 3}[:len(m.panes)], m.focus) {
			if room > 0 && heights[i] < len(m.panes[i].rows) {
				heights[i]++
				room--
				dealt = true
			}
		}
	}
	return heights
}

func (m *model) headline() string {
	r := m.report
	parts := []string{m.theme.strong.Render("ddsmond"), text.Count(len(r.Applications), "application"), text.Count(r.CountTopics(), "topic"), text.Count(len(r.Endpoints), "endpoint")}
	quiet := len(parts)
	for _, severity := range []string{report.Error, report.Warning} {
		if n := r.Count(severity); n > 0 {
			parts = append(parts, m.theme.severities[severity].Render(text.Count(n, severity)))
		}
	}
	if stale := len(slices.DeleteFunc(slices.Clone(r.Agents), func(a report.Agent) bool { return a.State != report.Stale })); stale > 0 {
		parts = append(parts, m.theme.severities[report.Warning].Render(text.Count(stale, "stale agent")))
	}
	if len(parts) == quiet && len(r.Applications) > 0 {
		parts = append(parts, m.theme.severities["good"].Render("no warnings"))
	}
	if capture, told := r.Sources["capture"]; told && capture.State != "ok" {
		parts = append(parts, m.theme.faint.Render(text.Printable("capture "+capture.State)))
	}
	return strings.Join(parts, "  ")
}

func (m *model) footer() string {
	switch {
	case m.typing:
		return "/" + text.Printable(m.filter) + "█"
	case m.failure != nil:
		return m.theme.severities[report.Error].Render(text.Printable("This is old: " + m.failure.Error()))
	case m.opened != "":
		return m.theme.faint.Render("↑↓ scroll  esc back  q quit")
	case m.filter != "":
		return "/" + text.Printable(m.filter) + m.theme.faint.Render("  esc clears  tab pane  enter open  q quit")
	}
	return m.theme.faint.Render("tab pane  ↑↓ move  enter open  s sort  r reverse  / filter  p plumbing  q quit")
}

// table returns a blank line, a pane's titles, and height of its rows.
func (m *model) table(index, height int) []string {
	p := m.panes[index]
	titleStyle := m.theme.faint
	widths := p.widths(m.width)
	p.scroll = max(0, min(max(p.scroll, p.cursor-height+1), p.cursor, len(p.rows)-height))
	titles := make([]cell, len(p.columns))
	for i, c := range p.columns {
		titles[i].text = c.title
		if i == p.sortBy {
			titles[i].text += map[bool]string{true: "↑", false: "↓"}[p.reversed == c.figure]
		}
	}
	if height < len(p.rows) {
		titles[0].text += fmt.Sprintf(" %d/%d", p.cursor+1, len(p.rows))
	}
	if index == m.focus {
		titleStyle = m.theme.focused
	}
	lines := []string{"", titleStyle.Render("  " + p.line(titles, widths))}
	for i := p.scroll; i < p.scroll+height; i++ {
		r := &p.rows[i]
		pointer := " "
		style := m.theme.severities[p.rows[i].severity]
		if index == m.focus && i == p.cursor {
			pointer = ">"
			style = m.theme.chosen.Inherit(style)
		}
		line := style.Render(pointer + marks[r.severity] + p.line(r.cells, widths))
		if p.sparks {
			line += " " + m.theme.spark.Render(sparkline(p.history[r.key]))
		}
		lines = append(lines, line)
	}
	return lines
}
