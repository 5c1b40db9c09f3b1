package terminal

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// Services returns the AUTOSAR services of a report, each with its parties, elements and calls.
func Services(r *report.Report, style Style) string {
	var out strings.Builder
	names := ApplicationNames(r)
	for i := range r.Services {
		s := &r.Services[i]
		version := ""
		found := "found by its names"
		if s.Version != "" {
			version = "version " + string(s.Version)
		}
		if s.Discovery != "" {
			found = "announced by " + string(s.Discovery)
		}
		out.WriteString("\n" + style.paint(bold, s.Name()) + "  ")
		out.WriteString(style.paint(faint, joined(version, shown(s.Domain, func(id int) string { return fmt.Sprint("domain ", id) }), s.Mechanism, found)) + "\n")
		lines := ServiceLines(s, names)
		for i, line := range lines {
			fork, _ := branch(i, len(lines))
			out.WriteString(style.paint(faint, fork) + style.paint(map[bool]colour{true: yellow}[i == 0 && !s.Offered], line) + "\n")
		}
	}
	return out.String()
}

// ApplicationNames maps the path of each application to its name.
func ApplicationNames(r *report.Report) map[string]string {
	names := map[string]string{}
	for i := range r.Applications {
		names[r.Applications[i].Path] = r.Applications[i].Name
	}
	return names
}

// ProvidersOf names who offers a service.
func ProvidersOf(s *report.Service, names map[string]string) string {
	return cmp.Or(listed(s.Providers, names), map[bool]string{true: "another host", false: "nobody"}[s.Offered])
}

func listed(paths []string, names map[string]string) string {
	list := make([]string, len(paths))
	for i, path := range paths {
		list[i] = names[path]
	}
	return strings.Join(list, ", ")
}

// ServiceLines says all that is known of a service, in text that is not yet safe to print.
func ServiceLines(s *report.Service, names map[string]string) []string {
	lines := []string{"provided by " + ProvidersOf(s, names), "consumed by " + cmp.Or(listed(s.Consumers, names), "nobody")}
	for i, e := range s.Elements {
		if i > 0 && s.Elements[i-1].Kind == e.Kind {
			lines[len(lines)-1] += ", " + e.Name
		} else {
			lines = append(lines, e.Kind+" "+e.Name)
		}
	}
	for _, m := range s.Methods {
		latency := func(label string, seconds *float64) string {
			return shown(seconds, func(s float64) string { return label + Latency(s) })
		}
		lines = append(lines, m.Name+": "+joined(text.Count(m.Calls, "call"), text.Count(m.Errors, "error"), fmt.Sprint(m.Unanswered, " unanswered"),
			latency("mean ", m.MeanLatencySeconds), latency("longest ", m.LongestLatencySeconds)))
	}
	return lines
}

// Latency writes the time of a call.
func Latency(seconds float64) string {
	return time.Duration(seconds * float64(time.Second)).Round(time.Microsecond).String()
}
