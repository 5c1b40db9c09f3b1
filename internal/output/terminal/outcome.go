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

// Outcome returns what an Administration request brought.
func Outcome(o *report.Outcome, s Style) string {
	var out strings.Builder
	for _, r := range o.Resources {
		out.WriteString(s.paint(map[bool]colour{true: bold}[len(r.Values) > 0], cmp.Or(string(r.Path), r.GUID)) + "\n")
		for _, name := range slices.Sorted(maps.Keys(r.Values)) {
			out.WriteString("  " + s.paint(cyan, name) + " = " + s.paint(plain, string(r.Values[name])) + "\n")
		}
	}
	for i := range o.Logs {
		out.WriteString(Record(&o.Logs[i], s))
	}
	for line := range strings.Lines(o.IDL) {
		out.WriteString(s.paint(plain, strings.TrimSuffix(line, "\n")) + "\n")
	}
	done := len(slices.DeleteFunc(slices.Clone(o.Answers), func(a report.Answer) bool { return a.Error != "" }))
	switch {
	case out.Len() > 0 || done == 0:
	case strings.HasPrefix(o.Operation, "request_"):
		fmt.Fprintf(&out, "%s answered, and nothing matches.\n", text.Count(done, "agent"))
	default:
		fmt.Fprintf(&out, "Done by %s.\n", text.Count(done, "agent"))
	}
	return out.String()
}
