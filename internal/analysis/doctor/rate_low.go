package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// leastRateSpan is the shortest time over which a rate is judged.
const leastRateSpan = 2500 * time.Millisecond

var rateLow = Check{
	Code: "rate_low", Severity: failure, Settle: time.Second, Blind: withoutRates,
	CausedBy: []*Check{&participantLost, &nodeStalled},
	Symptom:  "A sensor or a controller runs slower than the system needs, and the application sets no deadline.",
	Signal: "The writers of a topic that doctor.rates names write less than its min_hz together, even with one more sample and any that shared memory may have missed, over the last 3 s " +
		"or the time that ten samples should take. A topic that is named in full and has no writer counts too.",
	Remedy: "Find out what slows or stops the writer.",
	Limit:  "A writer with no reader sends nothing, so its rate is not known; a probe counts it.",
	System: func(g *graph.Graph) (findings []Finding) {
		if len(g.RateFloors) == 0 {
			return nil
		}
		written := map[graph.RateFloor]bool{}
		for name, topics := range g.Topics {
			floor, found := g.FloorOf(name)
			for _, t := range topics {
				if !found || len(t.Writers) == 0 {
					continue
				}
				for _, each := range g.RateFloors {
					written[each] = written[each] || each.Names(name)
				}
				samples, missed, span := t.Written()
				if span >= leastRateSpan && float64(samples+missed+1) < floor.MinHz*span.Seconds() && len(t.Living(true)) > 0 {
					findings = append(findings, belowFloor(t, floor, float64(samples)/span.Seconds()))
				}
			}
		}
		for _, floor := range g.RateFloors {
			if !written[floor] && !strings.ContainsAny(floor.Topic, "*?[") && g.Since(g.Start) >= leastRateSpan && g.Vantage == graph.Active {
				findings = append(findings, unwritten(floor))
			}
		}
		return findings
	},
}

func belowFloor(t *graph.Topic, floor graph.RateFloor, rate float64) Finding {
	writers := t.Living(true)
	f := about(fmt.Sprint(t.Domain, t.Tag, t.Name), writers)
	f.Summary = fmt.Sprintf("%s %s at %s, and doctor.rates asks for %s.", do(writers, "write"), ros.Display(t.Name), text.Hertz(rate), text.Hertz(floor.MinHz))
	f.Evidence = Evidence{"samples_per_second": rate, "min_hz": floor.MinHz}
	f.Fix = "Check the writer's device or input, the CPU of its process, and whether a slow callback or a reliable reader holds it up. If this rate will do, lower min_hz."
	return f
}

func unwritten(floor graph.RateFloor) Finding {
	return Finding{
		Key: floor.Topic, Summary: fmt.Sprintf("Nobody writes %s, and doctor.rates asks for %s.", floor.Topic, text.Hertz(floor.MinHz)),
		Evidence: Evidence{"topic": floor.Topic, "samples_per_second": 0, "min_hz": floor.MinHz},
		Fix:      "Start its writer, or take the topic out of doctor.rates.",
	}
}

func withoutRates(g *graph.Graph) string {
	if len(g.RateFloors) == 0 {
		return ""
	}
	var unseen []string
	for name, topics := range g.Topics {
		_, found := g.FloorOf(name)
		if found && slices.ContainsFunc(topics, func(t *graph.Topic) bool { return len(t.Living(true)) > 0 && !g.SeesAllWriters(t) }) {
			unseen = append(unseen, ros.Display(name))
		}
	}
	if len(unseen) == 0 {
		return ""
	}
	slices.Sort(unseen)
	return fmt.Sprintf("needs to see the samples of %s: `ddsmond status` says why it does not, and `--trace` counts a local writer's", few(unseen, 0))
}
