package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var participantLost = Check{
	Code: "participant_lost", Severity: failure, Settle: time.Second,
	Symptom: "A node has stopped working, and may still be listed by others.",
	Signal:  "A participant went without a goodbye. The finding tells a process that died from one that is frozen, and both from a lease that expired. A stopped process that holds DDS sockets counts too, though it was never heard. It ends when an application of that name starts on that host, or after five minutes.",
	Remedy:  "Find out why the process ended or stopped, or why its packets no longer arrive.",
	Limit:   "Of a process on another host, only the lease can be seen.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, a := range g.Applications {
			lost := slices.DeleteFunc(slices.Clone(a.Participants), func(p *graph.Participant) bool { return !p.State.Lost() })
			switch {
			case a.State == graph.Expired && len(vanishedAddresses(g, g.Holders[a.Key.Process])) > 0: // unreachable_locator says why
			case len(lost) > 0:
				findings = append(findings, loss(a, lost))
			case len(a.Participants) == 0 && a.State == graph.Frozen:
				f := Finding{Key: fmt.Sprint(a.Serial), Applications: []*graph.Application{a}, Evidence: Evidence{"how": a.State.String(), "topics": []string{}}}
				f.Summary, f.Fix = frozen(a)
				findings = append(findings, f)
			}
		}
		return findings
	},
}

func loss(a *graph.Application, lost []*graph.Participant) Finding {
	p := lost[0]
	var topics []string
	for _, each := range lost {
		for _, t := range each.Orphaned() {
			if !plumbing.Is(t.Name) {
				topics = append(topics, ros.Display(t.Name))
			}
		}
	}
	slices.Sort(topics)
	topics = slices.Compact(topics)
	f := Finding{Key: fmt.Sprint(a.Serial), Subjects: lost}
	f.Evidence = Evidence{"how": p.State.String(), "lease_seconds": p.Data.Lease.Seconds(), "topics": append([]string{}, some(topics)...)}
	switch p.State {
	case graph.Died:
		f.Summary = fmt.Sprintf("%s died without leaving its domain.", a)
		f.Fix = fmt.Sprintf("See why it ended: its own log, `journalctl _PID=%d`, or `dmesg` for the out-of-memory killer. "+
			"If it was stopped on purpose, let it delete its participant on SIGTERM.", a.PID)
	case graph.Frozen:
		f.Summary, f.Fix = frozen(a)
	default:
		f.Summary = fmt.Sprintf("%s has not been heard for longer than its lease of %s.", a, p.Data.Lease)
		f.Fix = "Check that its process and its host are running, and the link and the firewall between there and here."
		if a.Usage != nil {
			f.Summary += " Its process is still running."
			f.Fix = "Check whether the process hangs, and whether its network interface is still up."
		}
	}
	if len(topics) > 0 {
		f.Summary += fmt.Sprintf(" Others still use its topics: %s.", few(topics, 0))
	}
	return f
}

func frozen(a *graph.Application) (summary, fix string) {
	return fmt.Sprintf("%s is frozen: its process is stopped.", a),
		fmt.Sprintf("Resume it with `kill -CONT %d`, or leave the debugger, or unpause its container.", a.PID)
}
