package terminal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// shownLinks is how many links are listed, the worst first, before the rest are only counted.
const shownLinks = 4

var linkColours = map[string]colour{report.Broken: red, report.Unverified: yellow, report.Idle: green, report.Delivering: green}

// Why returns each reader's chain of stages, and then what to do.
func Why(w *report.Why, s Style) string {
	var out strings.Builder
	switch {
	case len(w.Readers)+len(w.Writers) == 0 && slices.ContainsFunc(w.Findings, func(f report.Finding) bool { return f.HidesTopics() }):
		out.WriteString(s.paint(yellow, "No writer or reader of "+w.Topic+" is seen, but DDS Security hides some topics.") + "\n")
	case len(w.Readers)+len(w.Writers) == 0:
		out.WriteString(s.paint(red, "Nobody writes or reads "+w.Topic+".") + "\n")
	case len(w.Readers) == 0:
		out.WriteString(s.paint(yellow, fmt.Sprintf("No reader of %s is seen. It is written by %s.", w.Topic, distinct(w.Writers))) + "\n")
	}
	listed := 0
	folded := map[string]int{}
	for _, reader := range w.Readers {
		if len(reader.Links) == 0 {
			out.WriteString(s.paint(bold, reader.Name) + s.paint(plain, " reads "+reader.Topic+": ") + s.paint(red, "no writer is seen") + "\n")
		}
		for i := range reader.Links {
			if link := &reader.Links[i]; s.All || listed < shownLinks {
				out.WriteString(s.chain(&reader, link))
				listed++
			} else {
				folded[link.State]++
			}
		}
	}
	if len(folded) > 0 {
		out.WriteString(s.paint(faint, "And "+statesOf(folded)+", which --all shows.") + "\n")
	}
	if len(w.Readers) == 0 || len(w.Writers) == 0 && w.Fails() {
		out.WriteString(s.search(w))
	}
	for i := range w.Findings {
		out.WriteString("\n" + s.finding(&w.Findings[i]))
	}
	return out.String()
}

func distinct(names []string) string {
	return text.List(slices.Compact(slices.Sorted(slices.Values(names))))
}

func (s Style) chain(reader *report.WhyReader, link *report.WhyLink) string {
	title := s.paint(bold, reader.Name) + s.paint(plain, " reads "+reader.Topic+" from ") + s.paint(bold, link.Name) + ": " + s.paint(linkColours[link.State], link.State)
	if link.Rate != nil && link.State == report.Delivering {
		title += s.paint(plain, ", "+text.Hertz(*link.Rate))
	}
	var stages []string
	for _, stage := range link.Stages {
		switch stage.Holds {
		case "yes":
			stages = append(stages, s.paint(green, "✓ "+stage.Stage))
		case "no":
			stages = append(stages, s.paint(red, "✗ "+stage.Stage))
		default:
			stages = append(stages, s.paint(faint, "? "+stage.Stage))
		}
	}
	return title + "\n  " + strings.Join(stages, "  ") + "\n" + s.paragraph("  ", 2, plain, sentence(link.Reason))
}

func sentence(clause string) string {
	if clause == "" {
		return ""
	}
	return strings.ToUpper(clause[:1]) + clause[1:] + "."
}

// search says where the missing side was looked for, and what else is there.
func (s Style) search(w *report.Why) string {
	var lines []string
	if w.Unheard != "" {
		lines = append(lines, w.Unheard)
	}
	if len(w.Near) > 0 {
		lines = append(lines, "Near names: "+strings.Join(w.Near, ", ")+".")
	}
	if len(w.OtherDomains) > 0 {
		lines = append(lines, fmt.Sprintf("Looked in %s. There are participants in %s too: try --domain %d.", domainsOf(w.Domains), domainsOf(w.OtherDomains), w.OtherDomains[0]))
	} else if len(w.Domains) > 0 {
		lines = append(lines, "Looked in "+domainsOf(w.Domains)+". No other domain was heard.")
	}
	switch {
	case len(w.Hosts) > 0:
		lines = append(lines, "Other hosts that were heard: "+text.List(w.Hosts)+".")
	case len(w.Searched) > 0:
		lines = append(lines, "No other host was heard. Looked "+text.List(w.Searched)+". If there should be one, try --peer HOST.")
	}
	var out strings.Builder
	for _, line := range lines {
		out.WriteString(s.paragraph("  ", 2, plain, line))
	}
	return out.String()
}

func domainsOf(ids []int) string {
	var numbers []string
	for _, id := range ids {
		numbers = append(numbers, fmt.Sprint(id))
	}
	if len(ids) == 1 {
		return "domain " + numbers[0]
	}
	return "domains " + text.List(numbers)
}
