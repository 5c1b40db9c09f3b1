package main

import (
	"cmp"
	"errors"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/internal/cli/console"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

func serviceCommand() *cobra.Command {
	var count int
	var limit duration
	listen := serviceAction("listen FILE ELEMENT", "Print the samples of an event, a trigger or a field", cobra.ExactArgs(2),
		func(s *autosar.Service, args []string) (console.ServiceAction, error) {
			if count < 0 || limit < 0 {
				return nil, errors.New("--count and --duration cannot be negative")
			}
			return console.Listen(s, args[0], count, time.Duration(limit))
		})
	listen.Flags().IntVarP(&count, "count", "n", 0, "stop after `N` samples")
	listen.Flags().Var(&limit, "duration", "stop after this long")
	call := serviceAction("call FILE METHOD [ARGUMENTS]", "Call a method with a JSON object of its in arguments, and print its out arguments", cobra.RangeArgs(2, 3),
		func(s *autosar.Service, args []string) (console.ServiceAction, error) {
			return console.CallMethod(s, args[0], []byte(append(args, "{}")[1]))
		})
	get := serviceAction("get FILE FIELD", "Print the value of a field", cobra.ExactArgs(2),
		func(s *autosar.Service, args []string) (console.ServiceAction, error) {
			return console.GetField(s, args[0])
		})
	set := serviceAction("set FILE FIELD VALUE", "Ask for a value of a field, and print the one that it took", cobra.ExactArgs(3),
		func(s *autosar.Service, args []string) (console.ServiceAction, error) {
			return console.SetField(s, args[0], []byte(args[1]))
		})
	cmd := parentCommand("service", "List, use and offer AUTOSAR services", serviceListCommand(), listen, call, get, set, serviceOfferCommand())
	cmd.Long = "FILE is the YAML description of the service. Values are DDS-JSON; put -- before a negative number."
	cmd.Example = `  ddsmond service list
  ddsmond service listen wiper.yaml Position --count 5
  ddsmond service call wiper.yaml Move '{"target": 45}' --instance 17
  ddsmond service set wiper.yaml Interval 500`
	return cmd
}

func serviceListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "Show each instance with its provider, consumers, elements and calls", Args: cobra.NoArgs}
	from := addSourceFlags(cmd, 3*time.Second)
	listSetting(cmd.Flags(), "description", "services.descriptions", "name methods after this YAML `file`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := from.report(cmd)
		if err != nil {
			return err
		}
		warnOfHiddenTopics(cmd, r)
		return show(cmd, r.Services, func(_ []report.Service, style terminal.Style) string {
			return cmp.Or(strings.TrimPrefix(terminal.Services(r, style), "\n"), "No AUTOSAR service was seen.\n")
		})
	}
	return cmd
}

// serviceAction returns a command whose first argument is a description. prepare checks the others before the network is joined.
func serviceAction(use, short string, args cobra.PositionalArgs, prepare func(*autosar.Service, []string) (console.ServiceAction, error)) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: args}
	timeout := duration(5 * time.Second)
	flags := cmd.Flags()
	networkFlags(flags)
	protectionFlags(flags)
	instance := flags.Uint16("instance", 0, "the instance `N`, where several are offered")
	unannounced := flags.Bool("unannounced", false, "use that instance as the file describes it, without waiting for an offer")
	flags.Var(&timeout, "timeout", "how long to wait for an offer, and then for a reply")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		target := console.ServiceTarget{Unannounced: *unannounced, Timeout: time.Duration(timeout)}
		if flags.Changed("instance") {
			target.Instance = instance
		}
		domains := config.WatchedDomains()
		switch {
		case config.Passive:
			return badInputf("passive is set, and using a service sends packets")
		case len(domains) != 1:
			return badInputf("a service is in one domain: name it with --domain")
		case target.Unannounced && target.Instance == nil:
			return badInputf("--unannounced needs --instance")
		case timeout <= 0:
			return badInputf("--timeout must be positive")
		}
		target.Service, err = autosar.Load(args[0])
		if err != nil {
			return badInput(err)
		}
		action, err := prepare(target.Service, args[1:])
		if err != nil {
			return badInput(err)
		}
		target.Participant = config.Participant(domains[0])
		target.Participant.Protection = protectionOf(config)
		target.OnFault = console.FaultTeller(func(line string) { warn(cmd, "%s", line) })
		signal.Ignore(syscall.SIGPIPE) // in "listen | head" the provider still gets a goodbye
		return target.Do(cmd.Context(), action, cmd.OutOrStdout())
	}
	return cmd
}
