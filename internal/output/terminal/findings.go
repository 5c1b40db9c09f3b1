package terminal

import (
	"fmt"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// shownNotes is how many notes are listed before the rest are folded away.
const shownNotes = 5

// Findings returns what is wrong and what to do, the worst first, and then what could not be checked.
func Findings(r *report.Report, s Style) string {
	var out strings.Builder
	notes := 0
	for i := range r.Findings {
		f := &r.Findings[i]
		if f.Severity != report.Info || f.IsBlindness() {
			out.WriteString(s.finding(f) + "\n")
			continue
		}
		notes++
		if s.All || notes <= shownNotes {
			out.WriteString(s.paragraph(s.paint(cyan, "note "), 5, plain, f.Summary+" ("+f.Code+")"))
		}
	}
	if notes > shownNotes && !s.All {
		out.WriteString(s.paint(faint, fmt.Sprintf("     and %d more, which --all shows", notes-shownNotes)) + "\n")
	}
	if notes > 0 {
		out.WriteString("\n")
	}
	out.WriteString(s.skipped(r.SkippedChecks) + s.staleAgents(r))
	if len(r.Applications) == 0 {
		return out.String() + s.verdict(r) + "\n" + s.nothingSeen(r)
	}
	examined := fmt.Sprintf("Examined %s and %s.", text.Count(len(r.Applications), "application"), text.Count(len(r.Endpoints), "endpoint"))
	out.WriteString(s.unheard(r) + s.verdict(r) + " " + s.paint(faint, examined) + "\n")
	return out.String() + s.coverage(r) + "\n" + s.unverified(r)
}

func (s Style) finding(f *report.Finding) string {
	title := s.paint(severityColours[f.Severity], f.Severity) + " " + s.paint(bold, f.Code)
	if f.Topic != "" {
		title += " on " + s.paint(cyan, ros.Display(f.Topic))
	}
	if f.Host != "" {
		title += s.paint(faint, ", seen from "+f.Host)
	}
	if f.Cause != "" {
		title += s.paint(faint, ", caused by "+f.Cause)
	}
	return title + "\n" + s.paragraph("  ", 2, plain, f.Summary) + s.paragraph("  "+s.paint(green, "Fix: "), 7, plain, f.Fix)
}

func (s Style) skipped(checks []report.SkippedCheck) string {
	var reasons []string
	codes := map[string][]string{}
	for _, check := range checks {
		if codes[check.Reason] == nil {
			reasons = append(reasons, check.Reason)
		}
		codes[check.Reason] = append(codes[check.Reason], check.Code)
	}
	var out strings.Builder
	for _, reason := range reasons {
		out.WriteString(s.paragraph("", 2, faint, fmt.Sprintf("Not checked: %s. That %s.", strings.Join(codes[reason], ", "), reason)))
	}
	return out.String()
}

func (s Style) staleAgents(r *report.Report) string {
	var out strings.Builder
	for _, agent := range r.Agents {
		if agent.State == report.Stale {
			out.WriteString(s.paint(yellow, fmt.Sprintf("The agent on %s has gone quiet, so all that it told is stale.", agent.Host)) + "\n")
		}
	}
	return out.String()
}

func (s Style) verdict(r *report.Report) string {
	errors := r.Count(report.Error)
	warnings := r.Count(report.Warning)
	switch {
	case errors > 0 && warnings > 0:
		return s.paint(red, text.Count(errors, "error")+" and "+text.Count(warnings, "warning")+".")
	case errors > 0:
		return s.paint(red, text.Count(errors, "error")+".")
	case warnings > 0:
		return s.paint(yellow, text.Count(warnings, "warning")+".")
	case len(r.Applications) == 0:
		return s.paint(yellow, "No DDS application was seen.")
	case len(r.Participants) == 0:
		return s.paint(yellow, "No DDS application was heard.")
	case r.Coverage.Broken > 0:
		return s.paint(red, "A link is broken: `ddsmond why TOPIC` says where.")
	case len(r.Hidden()) > 0:
		return s.paint(yellow, "No errors and no warnings in sight, but DDS Security hides some topics.")
	case r.Coverage.Verified() == 0:
		return s.paint(plain, "No errors and no warnings.")
	}
	return s.paint(green, "No errors and no warnings.")
}
