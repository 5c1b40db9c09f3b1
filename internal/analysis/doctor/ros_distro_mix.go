package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var rosDistroMix = Check{
	Code: "ros_distro_mix", Severity: warning, Settle: time.Second,
	Symptom: "Nodes of an older ROS 2 run out of memory, or `ros2 node list` is wrong.",
	Signal:  "One domain has both layouts of ros_discovery_info: that of Humble and earlier, and that of Iron and later.",
	Remedy:  "Use one distribution in a domain.",
	System: func(g *graph.Graph) (findings []Finding) {
		older := map[int][]*graph.Participant{}
		newer := map[int][]*graph.Participant{}
		for p := range living(g) {
			switch p.ROS.IDSize {
			case ros.HumbleIDSize:
				older[p.Data.Domain] = append(older[p.Data.Domain], p)
			case ros.IronIDSize:
				newer[p.Data.Domain] = append(newer[p.Data.Domain], p)
			}
		}
		for domain, old := range older {
			if len(newer[domain]) == 0 {
				continue
			}
			findings = append(findings, Finding{
				Key: fmt.Sprint(domain), Subjects: slices.Concat(some(sorted(old)), some(sorted(newer[domain]))),
				Summary: fmt.Sprintf("Domain %d mixes ROS 2 distributions: %s is on Humble or earlier, and %s on Iron or later. They misread each other's node lists.",
					domain, applicationsOf(old), applicationsOf(newer[domain])),
				Evidence: Evidence{"domain": domain, "humble_or_earlier": len(old), "iron_or_later": len(newer[domain])},
				Fix:      fmt.Sprintf("Run one distribution, or start one group with ROS_DOMAIN_ID=%d and bridge the topics that they share.", (domain+1)%101),
			})
		}
		return findings
	},
}
