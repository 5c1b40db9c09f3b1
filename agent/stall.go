package agent

import (
	"context"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
)

// stuckAfter is how long a round may take before every output says that its figures are old.
const stuckAfter = 10 * time.Second

// reportStalls keeps a finding in the registry while the core makes no progress, since a core that is stuck cannot.
func (a *Agent) reportStalls(ctx context.Context, c core) {
	beside := mirror.Beside(a.registry, c.Agent(), a.sink.Record)
	var findings map[string]report.Finding
	wasStalled := false
	for ticks := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		// It takes two looks, since a process that was stopped as a whole catches up at once.
		stalled := c.Stalled() > stuckAfter
		switch {
		case stalled && wasStalled && findings == nil && !a.silences(doctor.MonitorImpaired.Code):
			findings = map[string]report.Finding{"stuck": mirror.Impairment(doctor.Stuck("This ddsmond"), time.Now().Add(-c.Stalled()))}
			beside.WriteFindings(findings)
		case !stalled && findings != nil:
			findings = nil
			beside.WriteFindings(nil)
		}
		wasStalled = stalled
	}
}

func (a *Agent) silences(code string) bool {
	return slices.ContainsFunc(a.config.Load().tuning().Silences, func(s doctor.Silence) bool { return s.Hides(code, "") })
}
