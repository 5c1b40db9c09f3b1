package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/cli/console"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/monitoring"
)

func adminCommand() *cobra.Command {
	timeout := duration(5 * time.Second)
	// operation returns a command that sends what parse makes of its arguments.
	operation := func(use, short string, args cobra.PositionalArgs, parse func(*cobra.Command, []string) (monitoring.Command, error)) *cobra.Command {
		return &cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
			command, err := parse(cmd, args)
			if err != nil {
				return badInput(err)
			}
			return administer(cmd, command, time.Duration(timeout))
		}}
	}
	registry := operation("registry [PATH_SELECTOR...]", "Print the resources of the selected roots; by default of every application", nil, parseRegistry)
	subscribe := operation("subscribe PATH_SELECTOR [NAME_SELECTOR...]", "Send only the selected elements to consumers that have asked for nothing", cobra.MinimumNArgs(1),
		func(_ *cobra.Command, args []string) (monitoring.Command, error) {
			return monitoring.Subscribe(selectorOf(args)), nil
		})
	update := operation("update [PATH_SELECTOR] --add NAME --remove NAME", "Add elements to those that are sent, and remove others", cobra.MaximumNArgs(1), parseUpdate)
	update.Flags().StringSlice("add", nil, "a `selector` of names to add; repeatable")
	update.Flags().StringSlice("remove", nil, "a `selector` of names to remove; repeatable")
	update.MarkFlagsOneRequired("add", "remove")
	snapshot := operation("snapshot [PATH_SELECTOR [NAME_SELECTOR...]]", "Print the present values of the selected elements", nil,
		func(_ *cobra.Command, args []string) (monitoring.Command, error) {
			return monitoring.AskValues(selectorOf(args)), nil
		})
	logLevel := operation("log-level [PATH_SELECTOR] LEVEL", "Set which log records are forwarded", cobra.RangeArgs(1, 2), parseVerbosity(monitoring.SetVerbosity))
	logs := operation("logs [PATH_SELECTOR] [LEVEL]", "Print the latest log records", cobra.MaximumNArgs(2), parseVerbosity(monitoring.AskLogs))
	for _, cmd := range []*cobra.Command{logLevel, logs} {
		cmd.Flags().StringSlice("facility", nil, "only this `facility`: user, security_event, service or middleware; repeatable")
	}
	types := operation("types [TYPE_ID...]", "Print types by their identifiers in hex; by default those of the monitoring topics", nil, parseTypes)

	cmd := parentCommand("admin", "Call the Administration service of every agent, over DDS", registry, subscribe, update, snapshot, logLevel, logs, types)
	cmd.Example = `  ddsmond admin registry
  ddsmond admin snapshot '/applications/lidar*' 'dds_application_process_*'
  ddsmond admin update '//data_writers/*' --remove 'dds_data_writer_protocol_*'
  ddsmond admin log-level debug`
	monitoringFlags(cmd.PersistentFlags())
	cmd.PersistentFlags().Var(&timeout, "timeout", "how long to wait for an agent, and then for its answer")
	return cmd
}

func administer(cmd *cobra.Command, command monitoring.Command, timeout time.Duration) error {
	config, err := loadQuietConfig(cmd)
	if err != nil {
		return err
	}
	model, err := config.WireModel()
	if err != nil {
		return badInput(err)
	}
	outcome, err := console.Administer(cmd.Context(), config.MonitoringParticipant(), model, command, timeout)
	if err != nil {
		return err
	}
	return errors.Join(show(cmd, outcome, terminal.Outcome), outcome.Err())
}

// selectorOf reads a path selector and name selectors. What is left out means all.
func selectorOf(args []string) monitoring.Selector {
	selector := monitoring.Selector{Path: "*", Names: []string{"*"}}
	if len(args) > 0 {
		selector.Path = args[0]
	}
	if len(args) > 1 {
		selector.Names = args[1:]
	}
	return selector
}

func parseRegistry(_ *cobra.Command, args []string) (monitoring.Command, error) {
	if len(args) == 0 {
		args = []string{"/applications/*"}
	}
	return monitoring.AskRegistry(args...), nil
}

func parseUpdate(cmd *cobra.Command, args []string) (monitoring.Command, error) {
	add, _ := cmd.Flags().GetStringSlice("add") // the command has both flags
	remove, _ := cmd.Flags().GetStringSlice("remove")
	return monitoring.Update(monitoring.Change{Path: selectorOf(args).Path, Add: add, Remove: remove}), nil
}

func parseVerbosity(build func(...monitoring.Verbosity) monitoring.Command) func(*cobra.Command, []string) (monitoring.Command, error) {
	return func(cmd *cobra.Command, args []string) (monitoring.Command, error) {
		verbosity := monitoring.Verbosity{Level: monitoring.Debug}
		if last := len(args) - 1; last >= 0 {
			level, err := monitoring.ParseLevel(args[last])
			if err == nil {
				verbosity.Level = level
				args = slices.Delete(args, last, last+1)
			} else if last == 1 || cmd.Name() == "log-level" {
				return monitoring.Command{}, err
			}
		}
		verbosity.Path = selectorOf(args).Path
		names, _ := cmd.Flags().GetStringSlice("facility") // the command has the flag
		for _, name := range names {
			facility, err := monitoring.ParseFacility(name)
			if err != nil {
				return monitoring.Command{}, err
			}
			verbosity.Facilities = append(verbosity.Facilities, facility)
		}
		return build(verbosity), nil
	}
}

func parseTypes(_ *cobra.Command, args []string) (monitoring.Command, error) {
	identifiers := make([][]byte, len(args))
	for i, arg := range args {
		var err error
		identifiers[i], err = hex.DecodeString(arg)
		if err != nil || len(identifiers[i]) > 24 {
			return monitoring.Command{}, fmt.Errorf("%q is not a type identifier: up to 24 bytes in hexadecimal", arg)
		}
	}
	return monitoring.AskTypes(true, identifiers...), nil
}
