package main

import (
	"bufio"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/collector/fleet"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

// A moment is a flag's value: a time, or how long ago.
type moment time.Time

func (m *moment) String() string { return "" }
func (m *moment) Type() string   { return "time" }

func (m *moment) Set(text string) error {
	if ago, err := settings.ParseDuration(text); err == nil {
		*m = moment(time.Now().Add(-ago))
		return nil
	}
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			*m = moment(t)
			return nil
		}
	}
	return fmt.Errorf("%q is neither a time, such as \"2026-03-01 14:30\", nor how long ago, such as 10m", text)
}

func historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "history [PATH_SELECTOR...]", Short: "Replay the events and log records that relays hold",
		Long: `Replay the events and log records that the relays of the monitoring domain hold, or a data folder that
no collector is using. A selector keeps the resources that it picks, and all below them.`,
		Example: "  ddsmond history --since 1h --kind log\n  ddsmond history '/applications/lidar*' --follow\n  ddsmond history --data-dir /var/lib/ddsmond",
	}
	var query fleet.Query
	flags := cmd.Flags()
	relayTimeout := duration(5 * time.Second)
	monitoringFlags(flags)
	flags.StringVar(&query.Folder, "data-dir", "", "read the journal in this `folder`; with --follow, the relays go on from its end")
	flags.Var((*moment)(&query.Since), "since", "start at this time, or this long ago")
	flags.Var((*moment)(&query.Until), "until", "end at this time, or this long ago")
	flags.BoolVarP(&query.Follow, "follow", "f", false, "go on with new records")
	flags.Var(&relayTimeout, "timeout", "how long to wait for a relay")
	kinds := flags.StringSlice("kind", nil, "print only records of this `kind`: created, deleted, changed, event (those three), log or gap")
	cmd.MarkFlagsMutuallyExclusive("follow", "until")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		query.Filter, err = report.ParseFilter(args, *kinds)
		if err != nil {
			return badInput(err)
		}
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		query.Participant = config.MonitoringParticipant()
		query.RelayTimeout = time.Duration(relayTimeout)
		query.Warn = func(problem error) { warn(cmd, "%v", problem) }
		if !query.Follow && !styleOf(cmd).Terminal {
			buffered := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
			defer func() { err = errors.Join(err, buffered.Flush()) }()
			cmd.SetOut(buffered)
		}
		return refusalIsBadInput(fleet.Replay(cmd.Context(), query, func(r *report.Record) error { return showLine(cmd, r, terminal.Record) }))
	}
	return cmd
}
