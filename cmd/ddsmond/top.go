package main

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/output/top"
	"github.com/ddsmond/ddsmond/internal/report"
)

func topCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "top", Short: "Show applications, topics and findings, live", Args: cobra.NoArgs,
		Long: "Show applications, topics and findings, live. With --json, or with no terminal, print them once.",
	}
	from := addSourceFlags(cmd, 3*time.Second)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		style := styleOf(cmd)
		if wantsJSON(cmd) || !style.Terminal {
			r, err := from.reportWith(cmd, config)
			if err != nil {
				return err
			}
			return show(cmd, r, func(r *report.Report, style terminal.Style) string {
				return top.Frame(r, cmp.Or(style.Width, 80), style.Colour)
			})
		}
		source, stop, err := from.follow(cmd, config)
		if err != nil {
			return err
		}
		defer func() { _ = stop() }() // nothing is left to tell
		ctx, cancel := context.WithCancel(cmd.Context())
		defer cancel()
		if cmd.Flags().Changed("duration") {
			defer time.AfterFunc(time.Duration(from.duration), cancel).Stop()
		}
		return top.Run(ctx, source, style.Colour, cmd.InOrStdin(), cmd.OutOrStdout())
	}
	return cmd
}

// follow returns what gives the report again and again.
func (s *source) follow(cmd *cobra.Command, config agent.Config) (source top.Source, stop func() error, err error) {
	stop = func() error { return nil }
	switch {
	case cmd.Flags().Changed("agent"):
		return func(context.Context) (*report.Report, error) { return s.reportWith(cmd, config) }, stop, nil
	case cmd.Flags().Changed("pcap"):
		r, err := s.reportWith(cmd, config)
		return func(context.Context) (*report.Report, error) { return r, nil }, stop, err
	}
	// Only what finds applications is taken from the settings, so that this daemon publishes nothing.
	quiet := agent.DefaultConfig()
	quiet.Domains = config.Domains
	quiet.Passive = config.Passive
	quiet.Hostname = config.Hostname
	quiet.ProcRoot = config.ProcRoot
	quiet.Probe = config.Probe
	quiet.Discovery = config.Discovery
	quiet.Security = config.Security
	quiet.Capture = config.Capture
	quiet.SHM = config.SHM
	quiet.Trace = config.Trace
	quiet.Vendor = config.Vendor
	quiet.Doctor = config.Doctor
	quiet.Period = time.Second
	quiet.Listen = "off"
	quiet.Monitoring.Enabled = false
	quiet.Log.Output = io.Discard
	quiet.OTLP.Endpoint = "off"
	daemon, err := agent.Start(quiet)
	if err != nil {
		return nil, nil, err
	}
	return func(context.Context) (*report.Report, error) { return report.Build(daemon.Registry(), time.Now()), nil }, daemon.Close, nil
}
