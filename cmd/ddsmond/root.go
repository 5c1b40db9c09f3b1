package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/base/version"
)

func rootCommand() *cobra.Command {
	root := runCommand()
	root.Use = "ddsmond"
	root.Short = "Watch DDS and ROS 2 applications, and say what is wrong with them"
	root.Args = nil
	root.Long = `ddsmond watches unmodified DDS and ROS 2 applications of any vendor, says what is wrong and how to
fix it, and publishes what it sees as DDS Status Monitoring, Prometheus and OTLP.

With no command it runs the daemon. To look at a system once, start with "ddsmond doctor".`
	root.Version = version.String()
	root.SilenceErrors = true
	root.SilenceUsage = true
	flags := root.PersistentFlags()
	flags.String("config", "", "the YAML `file` (default /etc/ddsmond/ddsmond.yaml, if it exists)")
	flags.StringArray("set", nil, "any setting, as `key=value`; repeatable")
	flags.Bool("json", false, "print JSON")
	setting(flags, "log-level", "log.level", "the least severe `level` to log: debug, info, warn or error")

	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Look at a system:", []*cobra.Command{
			whyCommand(),
			statusCommand(),
			doctorCommand(),
			topCommand(),
			topicCommand(),
			nodeCommand(),
			echoCommand(),
			pubCommand(),
			typesCommand(),
			dumpCommand(),
			serviceCommand(),
			demoCommand(),
		}},
		{"Run and talk to daemons:", []*cobra.Command{
			runCommand(),
			collectCommand(),
			historyCommand(),
			watchCommand(),
			adminCommand(),
			idlCommand(),
			checkConfigCommand(),
			healthCommand(),
			pauseCommand(),
			superviseCommand(),
		}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	root.AddCommand(versionCommand(), manualCommand())
	showUsageOfArguments(root)
	return root
}

// showUsageOfArguments replaces Cobra's "accepts 1 arg(s), received 0" with the arguments that a command takes.
func showUsageOfArguments(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		showUsageOfArguments(child)
	}
	check := cmd.Args
	if check == nil || cmd.HasSubCommands() {
		return
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case check(cmd, args) == nil:
			return nil
		case len(args) == 0:
			return fmt.Errorf("an argument is missing; the usage is: %s", cmd.UseLine())
		}
		return fmt.Errorf("%s does not take %s; the usage is: %s", cmd.Name(), text.Count(len(args), "argument"), cmd.UseLine())
	}
}

// parentCommand returns a command that only has others below it. Cobra would answer a wrong one with help and exit code 0.
func parentCommand(use, short string, children ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{
		Use: use, Short: short, SuggestionsMinimumDistance: 2,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("%s needs a command", cmd.CommandPath())
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return fmt.Errorf("unknown command %q; the nearest is %q", args[0], near[0])
			}
			return fmt.Errorf("unknown command %q", args[0])
		},
		Run: func(*cobra.Command, []string) {},
	}
	parent.AddCommand(children...)
	return parent
}
