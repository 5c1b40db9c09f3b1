package top

import (
	"fmt"
	"math"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

// servicePane is added once a system has AUTOSAR services.
func servicePane() *pane {
	return &pane{build: serviceRows, sortBy: -1, columns: []column{
		{title: "SERVICE", weight: 1}, {title: "VERSION", width: 8}, {title: "PROVIDER", weight: 1}, {title: "USERS", width: 6, figure: true},
		{title: "CALLS", width: 8, figure: true}, {title: "FAILED", width: 7, figure: true}, {title: "LATENCY", width: 10, figure: true},
	}}
}

func serviceRows(r *report.Report, _ bool) []row {
	rows := make([]row, len(r.Services))
	names := terminal.ApplicationNames(r)
	for i := range r.Services {
		s := &r.Services[i]
		var calls, failed, answered uint64
		var waited float64
		for _, m := range s.Methods {
			calls += m.Calls
			failed = failed + m.Errors + m.Unanswered
			answered += m.Answered
			if m.MeanLatencySeconds != nil {
				waited += *m.MeanLatencySeconds * float64(m.Answered)
			}
		}
		figures := []cell{words("-"), words("-"), words("-")}
		if calls > 0 {
			figures[0], figures[1] = figure(&calls, whole), figure(&failed, whole)
		}
		if answered > 0 {
			figures[2] = figure(new(waited/float64(answered)), terminal.Latency)
		}
		rows[i] = row{key: fmt.Sprint(s.Name(), s.Version, s.Mechanism, figure(s.Domain, whole).text), trend: math.NaN(), notes: terminal.ServiceLines(s, names)}
		rows[i].cells = append([]cell{words(s.Name()), words(string(s.Version)), words(terminal.ProvidersOf(s, names)), figure(new(len(s.Consumers)), whole)}, figures...)
		for j := range r.Findings {
			if s.Concerns(&r.Findings[j]) {
				rows[i].blame(&r.Findings[j])
			}
		}
	}
	return rows
}
