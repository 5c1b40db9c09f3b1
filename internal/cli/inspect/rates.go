package inspect

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// rateMargin is the share of today's rate that a topic is asked to keep.
const rateMargin = 0.8

var literalPattern = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]", `\`, `\\`)

// Rates returns the setting doctor.rates for the topics that are steady now, as YAML, and the topics whose rate is not known.
func Rates(r *report.Report) (yaml string, unknown []string) {
	tools := map[string]bool{}
	for i := range r.Applications {
		tools[r.Applications[i].Path] = r.Applications[i].PasserBy
	}
	var lines []string
	for _, t := range r.Topics(nil, false) {
		rate := 0.0
		for _, e := range t.Endpoints {
			if e.Kind == report.Writer && !tools[e.Application] && isSteady(e) {
				rate += *e.Rate
			}
		}
		switch {
		case rate > 0:
			name := strconv.QuoteToASCII(literalPattern.Replace(text.Valid(t.Name)))
			lines = append(lines, fmt.Sprintf("\n    - {topic: %s, min_hz: %s} # today %s", name, threeDigits(rate*rateMargin), text.Hertz(rate)))
		case slices.ContainsFunc(t.Endpoints, func(e *report.Endpoint) bool { return e.Kind == report.Writer && e.Samples == nil }):
			unknown = append(unknown, t.Name)
		}
	}
	if len(lines) == 0 {
		lines = []string{" []"}
	}
	return "doctor:\n  rates:" + strings.Join(lines, "") + "\n", unknown
}

// isSteady reports whether a writer has a rate, and no gap that is many times its usual one.
func isSteady(e *report.Endpoint) bool {
	const leastSamples, longestGap, harmlessGapSeconds = 3, 5, 0.5
	if e.Rate == nil || *e.Rate == 0 || e.Samples != nil && *e.Samples < leastSamples {
		return false
	}
	return e.LongestIntervalSeconds == nil || *e.LongestIntervalSeconds < max(longestGap / *e.Rate, harmlessGapSeconds)
}

func threeDigits(f float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'g', 3, 64), 64) // it has just been written
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
