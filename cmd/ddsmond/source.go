package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
)

// A duration is a flag's value, read as the settings read one.
type duration time.Duration

func (d *duration) String() string { return time.Duration(*d).String() }
func (d *duration) Type() string   { return "duration" }

func (d *duration) Set(text string) error {
	parsed, err := settings.ParseDuration(text)
	*d = duration(parsed)
	return err
}

// A source is where a command gets its report: the network, a capture file or a daemon.
type source struct {
	pcap, agent string
	duration    duration
	// interrupted says that a signal ended the observation before its time.
	interrupted bool
}

// longerIfUndecided is how much longer than its default a command observes while something has yet to settle.
const longerIfUndecided = 7 * time.Second

func addSourceFlags(cmd *cobra.Command, observeFor time.Duration) *source {
	s := &source{duration: duration(observeFor)}
	flags := cmd.Flags()
	networkFlags(flags)
	switchSetting(flags, "passive", "passive", "learn from capture alone, and send nothing")
	traceFlag(flags)
	flags.Var(&s.duration, "duration", "how long to observe the network")
	flags.StringVar(&s.pcap, "pcap", "", "read this capture `file` in place of the network; - is standard input")
	flags.StringVar(&s.agent, "agent", "", "ask the daemon or collector at this `URL`")
	authorityFlag(flags)
	cmd.MarkFlagsMutuallyExclusive("pcap", "agent")
	cmd.PostRunE = func(*cobra.Command, []string) error {
		if s.interrupted {
			return errors.New("the observation was interrupted, so the result is incomplete")
		}
		return nil
	}
	return s
}

func (s *source) report(cmd *cobra.Command) (*report.Report, error) {
	config, err := loadQuietConfig(cmd)
	if err != nil {
		return nil, err
	}
	return s.reportWith(cmd, config)
}

func (s *source) reportWith(cmd *cobra.Command, config agent.Config) (*report.Report, error) {
	switch flags := cmd.Flags(); {
	case flags.Changed("agent"):
		client, err := clientOf(config, s.agent)
		if err != nil {
			return nil, badInputf("--agent: %w", err)
		}
		r, err := client.Report(cmd.Context())
		if err == nil && r.Nodes == nil {
			r.DeriveROS()
		}
		if err == nil && flags.Changed("domain") {
			r.KeepDomains(config.Domains)
		}
		return r, err
	case flags.Changed("pcap"):
		if !flags.Changed("domain") {
			config.Domains = nil
		}
		return s.readCapture(cmd, config)
	}
	least := time.Duration(s.duration)
	most := time.Duration(s.duration)
	if !cmd.Flags().Changed("duration") {
		most += longerIfUndecided
	}
	done := progressLine(cmd, "Observing for "+text.Duration(least)+"…")
	start := time.Now()
	registry, err := agent.Observe(cmd.Context(), config, least, most)
	done()
	if err != nil {
		return nil, err
	}
	r := report.Build(registry, time.Now())
	if cmd.Context().Err() != nil {
		s.interrupted = true
		r.Findings = append(r.Findings, mirror.Impairment(doctor.Interrupted(time.Since(start), least), r.Time))
		report.SortFindings(r.Findings)
	}
	return r, nil
}

func (s *source) readCapture(cmd *cobra.Command, config agent.Config) (*report.Report, error) {
	done := func() {}
	lastShown := time.Now()
	capture, err := agent.ReadCapture(cmd.Context(), config, s.pcap, func(read, total int64) {
		if time.Since(lastShown) < 200*time.Millisecond {
			return
		}
		line := "Read " + text.Bytes(float64(read))
		if total > 0 {
			line += fmt.Sprintf(" of %s (%d%%)", text.Bytes(float64(total)), 100*read/total)
		}
		done = progressLine(cmd, line)
		lastShown = time.Now()
	})
	done()
	if cmd.Context().Err() != nil {
		return nil, fmt.Errorf("%s: interrupted", s.pcap)
	} else if err != nil {
		return nil, badInput(err)
	}
	for _, warning := range capture.Warnings {
		warn(cmd, "warning: %s", warning)
	}
	return report.Build(capture.Registry, capture.End), nil
}

// progressLine shows a line on a terminal, and returns what erases it.
func progressLine(cmd *cobra.Command, line string) (erase func()) {
	out := cmd.ErrOrStderr()
	if !terminal.StyleFor(out).Terminal {
		return func() {}
	}
	fmt.Fprint(out, "\r\x1b[K"+line)
	return func() { fmt.Fprint(out, "\r\x1b[K") }
}

// warnOfHiddenTopics is for the commands that print no findings. It reports whether it had anything to say.
func warnOfHiddenTopics(cmd *cobra.Command, r *report.Report) bool {
	hidden := r.Hidden()
	for _, f := range hidden {
		warn(cmd, "%s %s", f.Summary, f.Fix)
	}
	return len(hidden) > 0
}
