package doctor

import (
	"fmt"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var writerStopped = Check{
	Code: "writer_stopped", Severity: info, Blind: withoutTraffic, OnItsTopic: true,
	HiddenBy: []*Check{&participantLost, &nodeStalled, &rateLow, &deadlineMissed},
	Symptom:  "A topic that was steady has gone silent. Many do so on purpose.",
	Signal:   "A writer that wrote steadily has written nothing for 2.5 s and five of its intervals, while it has a reader, its samples would show, and its host is heard.",
	Remedy:   "If it should never stop, give it a rate in doctor.rates, which makes this an error.",
	Limit:    "A writer that stopped before ddsmond came is not known to have been steady.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, e := range stoppedWriters(g) {
			silence, _ := g.Silence(e)
			rate := 1 / e.Pace.Interval().Seconds()
			f := about(fmt.Sprint(e.Serial), only(e))
			f.Summary = fmt.Sprintf("%s wrote %s at %s, and has written nothing for %s.", who(e), topicOf(e), text.Hertz(rate), text.Duration(silence))
			f.Evidence = Evidence{"samples_per_second": rate, "silent_seconds": silence.Seconds()}
			f.Fix = "If that is not meant, check what drives it: its device, its timer or its input. doctor.rates makes this an error."
			findings = append(findings, f)
		}
		return findings
	},
}

// stoppedWriters leaves out passers-by, and the feedback of actions, which ends with each goal.
func stoppedWriters(g *graph.Graph) (stopped []*graph.Endpoint) {
	for e := range g.Measured {
		if _, has := g.Silence(e); has && !e.Participant.IsPasserBy() {
			if name, _ := ros.Parse(e.Data.Topic); name.Part == "" {
				stopped = append(stopped, e)
			}
		}
	}
	return stopped
}
