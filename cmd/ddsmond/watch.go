package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/cli/console"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

func watchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "watch [PATH_SELECTOR...]", Short: "Print what the three monitoring topics say, live",
		Long: `Print what the three monitoring topics say, a record a line. It starts with a snapshot of each agent.
A selector keeps the resources that it picks, and all below them.`,
		Example: "  ddsmond watch\n  ddsmond watch '/applications/lidar*' --kind created,deleted,log",
	}
	monitoringFlags(cmd.Flags())
	var limit duration
	cmd.Flags().Var(&limit, "duration", "stop after this long")
	count := cmd.Flags().Int("count", 0, "stop after `N` records")
	kinds := cmd.Flags().StringSlice("kind", nil, "print only records of this `kind`: created, deleted, listed, changed, periodic, log or types")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		filter, err := report.ParseFilter(args, *kinds)
		if err != nil {
			return badInput(err)
		}
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		model, err := config.WireModel()
		if err != nil {
			return badInput(err)
		}
		ctx := cmd.Context()
		if limit > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, time.Duration(limit))
			defer cancel()
		}
		printed := 0
		for record, problem := range console.Watch(ctx, config.MonitoringParticipant(), model) {
			switch {
			case problem != nil && record == nil:
				return problem
			case problem != nil:
				warn(cmd, "%v", problem)
			case filter.Keeps(record):
				if err := showLine(cmd, record, terminal.Record); err != nil {
					return err
				}
				printed++
				if printed == *count {
					return nil
				}
			}
		}
		return nil
	}
	return cmd
}
