package monitoring

import (
	"regexp"
	"slices"
	"strings"
)

// synonyms lead from the words of the standard's text, of its IDL and of the DDS specification to one spelling.
var synonyms = []struct {
	words   *regexp.Regexp
	spelled string
}{
	{regexp.MustCompile(`_per_(second|sec)_`), "_per_s_"},
	{regexp.MustCompile(`_milliseconds_`), "_ms_"},
	{regexp.MustCompile(`_uptime_(seconds|sec|s)_`), "_uptime_"},
	{regexp.MustCompile(`_process_(platform_)?utilization_`), "_process_"},
	{regexp.MustCompile(`_status_`), "_"},
	{regexp.MustCompile(`^_(offered|requested|publication|subscription)_`), "_"},
	{regexp.MustCompile(`_(total|current|alive)_count_$`), "_${1}_"},
	{regexp.MustCompile(`^_liveliness_changed_`), "_liveliness_"},
	{regexp.MustCompile(`^_inconsistent_topic_`), "_inconsistent_"},
	{regexp.MustCompile(`_data_representation_`), "_representation_"},
	{regexp.MustCompile(`_obsevable_`), "_observable_"},
	{regexp.MustCompile(`_inmutable_`), "_immutable_"},
	{regexp.MustCompile(`^_host_name_$`), "_hostname_"},
	{regexp.MustCompile(`^_(process_)?pid_$`), "_process_id_"},
	{regexp.MustCompile(`^_rtps_(protocol_)?version_`), "_protocol_version_"},
	{regexp.MustCompile(`^_rtps_vendor_id_$`), "_vendor_id_"},
}

// plainName returns the same for two names of one thing.
func plainName(name string) string {
	name = "_" + strings.ToLower(name) + "_"
	for _, s := range synonyms {
		name = s.words.ReplaceAllString(name, s.spelled)
	}
	return name
}

var perSecond = regexp.MustCompile(`_per_s(_|$)`)

// spellings lists the names by which a selector may know an element: its own, that of its members as they are
// declared, and those in the examples of the standard (Monitoring 1.0, 7.4.9.1.6.2 and 7.7.2.2).
func spellings(name, declared string) []string {
	all := []string{name}
	for _, other := range []string{
		declared, perSecond.ReplaceAllString(declared, "_per_sec$1"),
		strings.Replace(name, "_uptime_seconds", "_uptime", 1), strings.Replace(name, "_uptime_seconds", "_uptime_sec", 1),
		strings.Replace(declared, "_uptime_sec", "_uptime", 1), strings.Replace(name, "_receive_latency_seconds", "_receive_latency_ms", 1),
	} {
		if !slices.Contains(all, other) {
			all = append(all, other)
		}
	}
	return all
}
