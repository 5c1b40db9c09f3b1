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

// Coverage says how many links are verified: "41 of 44 links verified: 38 delivering, 2 idle and 1 broken".
func Coverage(c report.Coverage) string {
	if c.Links == 0 {
		return "No links to verify: no reader has a writer"
	}
	words := fmt.Sprintf("%d of %s verified", c.Verified(), text.Count(c.Links, "link"))
	if c.Verified() > 0 {
		words += ": " + statesOf(map[string]int{report.Delivering: c.Delivering, report.Idle: c.Idle, report.Broken: c.Broken})
	}
	return words
}

func statesOf(counts map[string]int) string {
	var parts []string
	for _, state := range []string{report.Delivering, report.Idle, report.Broken, report.Unverified} {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	return text.List(parts)
}

func (s Style) coverage(r *report.Report) string {
	c := r.Coverage
	if c.Links == 0 && len(r.Hidden()) > 0 {
		return s.paint(yellow, "No link is in sight.")
	}
	tone := green
	switch {
	case c.Broken > 0:
		tone = red
	case c.Unverified > 0 || c.Links == 0:
		tone = yellow
	}
	return s.paint(tone, Coverage(c)+".")
}

// unverified says what would verify the other links, the commonest reason first.
func (s Style) unverified(r *report.Report) string {
	topics := map[string][]string{}
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		for j := 0; j < len(e.Links) && e.CountsInCoverage(); j++ {
			if link := &e.Links[j]; link.State == report.Unverified {
				topics[link.Reason] = append(topics[link.Reason], e.TopicName())
			}
		}
	}
	var out strings.Builder
	commonest := func(a, b string) int { return cmp.Or(len(topics[b])-len(topics[a]), cmp.Compare(a, b)) }
	for _, reason := range slices.SortedFunc(maps.Keys(topics), commonest) {
		out.WriteString(s.paragraph("  ", 4, faint, fmt.Sprintf("%d unverified, on %s: %s.", len(topics[reason]), distinct(topics[reason]), reason)))
	}
	return out.String()
}

// unheard names the processes that should have answered.
func (s Style) unheard(r *report.Report) string {
	words := r.DescribeUnheard()
	if words == "" {
		return ""
	}
	return s.paragraph("", 2, yellow, words)
}

// nothingSeen says what was tried, and what to try.
func (s Style) nothingSeen(r *report.Report) string {
	w := r.Why("", nil)
	if len(w.Searched) == 0 {
		return ""
	}
	words := fmt.Sprintf("Looked in %s, %s.", domainsOf(w.Domains), strings.Join(w.Searched, ", "))
	if len(w.OtherDomains) > 0 {
		words += fmt.Sprintf(" There are participants in %s.", domainsOf(w.OtherDomains))
	}
	return s.paragraph("  ", 2, plain, words) + s.paragraph("  ", 2, plain, "For another domain, try --domain N. For a host that multicast does not reach, try --peer HOST, "+
		"and for a Discovery Server, --set discovery.servers=HOST:PORT. For a container, run ddsmond in its network.")
}

// LinksOf sums up links in a few words, for a table: "3/4", or "2 broken".
func LinksOf(endpoints []*report.Endpoint) string {
	var all, working, broken int
	for _, e := range endpoints {
		for i := range e.Links {
			all++
			if e.Links[i].Works() {
				working++
			} else if e.Links[i].State == report.Broken {
				broken++
			}
		}
	}
	switch {
	case all == 0:
		return "-"
	case broken > 0:
		return fmt.Sprint(broken, " broken")
	}
	return fmt.Sprintf("%d/%d", working, all)
}
