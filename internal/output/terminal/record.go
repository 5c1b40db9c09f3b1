package terminal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

var kindColours = map[monitoring.RecordKind]colour{monitoring.Created: green, monitoring.Deleted: yellow, monitoring.Logged: cyan, report.Gap: red}

// Record returns one record as a line.
func Record(r *report.Record, s Style) string {
	var details []string
	if r.Log != nil {
		details = append(details, fmt.Sprintf("%s %s: %s", r.Log.Facility, r.Log.Level, r.Log.Message))
		for _, name := range slices.Sorted(maps.Keys(r.Log.Fields)) {
			details = append(details, fmt.Sprintf("%s=%q", name, r.Log.Fields[name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Values)) {
		details = append(details, name+"="+string(r.Values[name]))
	}
	for _, t := range r.Types {
		details = append(details, fmt.Sprintf("%s (%d bytes)", t.ID, len(t.Object)/2))
	}
	line := s.paint(faint, r.Time.Local().Format("2006-01-02 15:04:05.000")) + " " +
		s.paint(kindColours[monitoring.RecordKind(r.Kind)], fmt.Sprintf("%-8s", r.Kind)) + " " +
		s.paint(bold, cmp.Or(string(r.Path), r.Resource)) + " " + s.paint(plain, strings.Join(details, " "))
	return strings.TrimRight(line, " ") + "\n"
}
