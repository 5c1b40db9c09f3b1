package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// LeastSkew is far above any transit time, and above what NTP leaves.
const LeastSkew = time.Second

var clockSkew = Check{
	Code: "clock_skew", Severity: warning, Settle: 2 * time.Second, Needs: NeedsCapture,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Samples expire on arrival or are put in the wrong order, and transforms are refused as old.",
	Signal:   "The source timestamps of a participant's new samples are more than a second from the time of capture. A collector also compares each agent's clock with its own.",
	Remedy:   "Synchronise the hosts' clocks.",
	Limit:    "A program that stamps its samples with a time of its own looks the same.",
	System: func(g *graph.Graph) (findings []Finding) {
		// Participants of another host share its clock, and so one finding.
		byClock := map[string][]*graph.Participant{}
		for p := range living(g) {
			if p.Traffic == nil || p.Traffic.ClockOffset == nil || p.Traffic.ClockOffset.Abs() < LeastSkew {
				continue
			}
			clock := p.Source.Addr().String()
			if p.Application.Local {
				clock = fmt.Sprint(p.Application.Serial)
			}
			byClock[clock] = append(byClock[clock], p)
		}
		for clock, participants := range byClock {
			participants = sorted(participants)
			offset := *participants[0].Traffic.ClockOffset
			side := "ahead of"
			if offset < 0 {
				side = "behind"
			}
			findings = append(findings, Finding{
				Key: clock, Subjects: some(participants),
				Summary:  fmt.Sprintf("The clock of %s is %s %s that of the host that captured its packets.", applicationsOf(participants), text.Duration(offset.Abs()), side),
				Evidence: Evidence{"offset_seconds": offset.Seconds()}, Fix: SkewFix,
			})
		}
		return findings
	},
}

// SkewFix is the fix of a clock_skew finding.
const SkewFix = "Run `timedatectl set-ntp true` on both hosts, or point chrony on one at the other, and check with `chronyc tracking`."
