package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A storm is one program that comes and goes this often in a minute, or in quickStormSpan.
const (
	stormRuns      = 12
	quickStormRuns = 5
	quickStormSpan = 15 * time.Second
)

var discoveryStorm = Check{
	Code: "discovery_storm", Severity: warning,
	Symptom: "Starting one node stalls the rest, and the network is busy with no data to show for it.",
	Signal:  "One program, with one set of topics, has joined and left again 5 times in 15 s, or 12 times in a minute, each run after the end of the last. The ros2 command does not count.",
	Remedy:  "Find out why it restarts, or why it creates a participant again and again.",
	System: func(g *graph.Graph) (findings []Finding) {
		type program struct {
			name, host string
			domain     int
		}
		if len(g.Departures) < quickStormRuns {
			return nil
		}
		runs := map[program]map[uint64][]graph.Departure{}
		for _, d := range g.Departures {
			if d.PasserBy {
				continue
			}
			key := program{host: d.Application.Host, domain: d.Domain}
			if d.Application.Named {
				key.name = d.Application.Name
			}
			if runs[key] == nil {
				runs[key] = map[uint64][]graph.Departure{}
			}
			if earlier := runs[key][d.Topics]; len(earlier) == 0 || !d.Seen.Before(earlier[len(earlier)-1].Ended) {
				runs[key][d.Topics] = append(earlier, d)
			}
		}
		for key, byTopics := range runs {
			var longest []graph.Departure
			for _, sequence := range byTopics {
				if len(sequence) > len(longest) {
					longest = sequence
				}
			}
			n := len(longest)
			if n >= stormRuns || n >= quickStormRuns && g.Since(longest[n-quickStormRuns].Seen) < quickStormSpan {
				findings = append(findings, storm(fmt.Sprint(key), longest))
			}
		}
		return findings
	},
}

func storm(key string, runs []graph.Departure) Finding {
	last := runs[len(runs)-1]
	var bytes uint64
	for _, run := range runs {
		bytes += run.DiscoveryBytes
	}
	f := Finding{Key: key, Applications: []*graph.Application{last.Application}, Evidence: Evidence{"joins": len(runs), "domain": last.Domain, "seconds": last.Gone.Sub(runs[0].Seen).Seconds()}}
	f.Summary = fmt.Sprintf("%s has joined and left domain %d %s in %s. Every other participant repeats its discovery each time.",
		last.Application.Name, last.Domain, text.Count(len(runs), "time"), text.Duration(last.Gone.Sub(runs[0].Seen)))
	if bytes > 0 {
		f.Evidence["discovery_bytes"] = bytes
	}
	f.Fix = "Read its log to see why it ends, and slow its restarts down (RestartSec=10 in systemd, respawn_delay=10 in a launch file). " +
		"If it is one process, keep one participant for its whole life."
	return f
}
