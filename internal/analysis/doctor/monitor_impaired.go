package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// MonitorImpaired is about ddsmond itself. A collector, a daemon that is stuck and a command raise it too.
var MonitorImpaired = Check{
	Code: "monitor_impaired", Severity: warning,
	Symptom: "All looks well, because ddsmond cannot see, or cannot pass on what it sees.",
	Signal: "A source or an output has failed, an interface to capture on does not exist, a domain cannot be joined, or the journal cannot be written. " +
		"A daemon has finished no round for 10 s. An agent sends a collector no periodic data for five periods and 15 s, or not all that it needs. " +
		"An observation was interrupted, or ended while an error on a topic had yet to settle.",
	Remedy: "Mend what the finding names. Until then, the lack of other findings proves nothing.",
	Limit:  "A source that is off, or denied for want of a privilege, is no finding: the checks that need it are listed as not run.",
	System: func(g *graph.Graph) []Finding { return ImpairedSources(g.Sources) },
}

const renewalFix = "Put a renewed certificate and permissions in the same files, and send ddsmond SIGHUP."

// sourceFixes say what to do about each source that is impaired.
var sourceFixes = map[string]string{
	"capture":             "Name in capture.interfaces only what `ip link` lists, or leave it empty for all. If the ring cannot be made, lower capture.buffer.",
	"discovery":           "Bring a network interface up, or correct discovery.interfaces. Name the domains that matter in `domains`.",
	"proc":                "Set proc_root to where the proc file system is mounted.",
	"journal":             "Make room on the disk of collector.data_dir, or move that folder. Recording resumes by itself.",
	"persistence":         "Make room on the disk of collector.data_dir, and name no service in collector.persist.",
	"security":            renewalFix,
	"monitoring_security": renewalFix,
	"otlp":                "Check the receiver, and otlp.endpoint or the OTEL_* variables. `otlp.endpoint: off` sends nothing.",
}

// ImpairedSources returns a finding for each source or output that is meant to work and does not.
func ImpairedSources(sources map[string]fact.Health) (findings []Finding) {
	for name, health := range sources {
		if health.State != fact.Failed && !health.Impaired {
			continue
		}
		how := "has failed"
		if health.Works() {
			how = "works only in part"
		}
		findings = append(findings, Finding{
			Key:      name,
			Summary:  fmt.Sprintf("ddsmond's %s source %s: %s.", name, how, health.Detail),
			Fix:      cmp.Or(health.Fix, sourceFixes[name], "Mend the cause, or turn that source off in the settings."),
			Evidence: Evidence{"source": name, "state": string(health.State), "detail": health.Detail},
		})
	}
	return findings
}

// Stuck is the finding about a daemon that lives and does no work.
func Stuck(who string) Finding {
	return Finding{
		Summary:  who + " is stuck: it runs, but has stopped collecting, so what it shows is old.",
		Fix:      "Restart it. SIGQUIT makes it print where it hangs; a file system that does not answer is a usual cause.",
		Evidence: Evidence{"stuck": true},
	}
}

// Interrupted is the finding about an observation that a signal cut short.
func Interrupted(watched, planned time.Duration) Finding {
	watched = watched.Round(100 * time.Millisecond)
	return Finding{
		Summary:  fmt.Sprintf("The observation was interrupted after %s, so a fault may not have had the time to show.", text.Duration(watched)),
		Fix:      "Run the command again, and let it end by itself.",
		Evidence: Evidence{"watched_seconds": watched.Seconds(), "planned_seconds": planned.Seconds()},
	}
}

// Unsettled returns the finding about an observation that ends while a topic shows an error that is too young to report.
func (d *Doctor) Unsettled() (_ Finding, found bool) {
	var codes []string
	for c := range d.pending {
		if c.Check.Topic != nil && c.Check.Severity == failure {
			codes = append(codes, c.Check.Code)
		}
	}
	slices.Sort(codes)
	codes = slices.Compact(codes)
	return Finding{
		Summary:  fmt.Sprintf("The observation ended too soon to judge what looks like %s.", text.List(codes)),
		Fix:      "Run the command again, with a longer --duration or with none.",
		Evidence: Evidence{"unsettled": codes},
	}, len(codes) > 0
}
