package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/cli/inspect"
	"github.com/ddsmond/ddsmond/internal/source/proc"
	"github.com/ddsmond/ddsmond/internal/tap"
)

func typesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "types [TOPIC]", Short: "Print the types that applications serve, as IDL or DDS-JSON", Args: cobra.MaximumNArgs(1),
		Example: "  ddsmond types > system.idl\n  ddsmond types Square --json",
	}
	from := addSourceFlags(cmd, 5*time.Second)
	portable := cmd.Flags().Bool("portable", false, "spell maps, bitsets and wide text so that Cyclone DDS 0.10 compiles them; their hashes change")
	addStandardFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		topic := append(args, "")[0]
		domains := config.WatchedDomains()
		if len(config.Domains) == 0 {
			domains = append(domains, otherLocalDomains(config)...)
		}
		survey, err := from.survey(cmd, config, domains, topic)
		if err != nil {
			return err
		}
		return showTypes(cmd, survey, topic, *portable)
	}
	return cmd
}

func showTypes(cmd *cobra.Command, survey tap.Survey, topic string, portable bool) error {
	if topic != "" {
		survey = survey.Of(topic)
		if len(survey) == 0 {
			return fmt.Errorf("topic %q has no writer and no reader; `ddsmond status` lists the topics", topic)
		}
	}
	for _, line := range survey.Unknown() {
		warn(cmd, "%s", line)
	}
	switch {
	case len(survey) == 0:
		warn(cmd, "no writer and no reader was found")
	case !survey.HasTypes() && topic != "":
		return errors.New("no type is known. `ddsmond echo` can still read the topic, with --idl FILE, --msg FOLDER or --raw")
	}
	if wantsJSON(cmd) || cmd.Flags().Changed("standard") {
		data, err := survey.JSON()
		if err == nil {
			err = printDocument(cmd, data)
		}
		return err
	}
	text, err := survey.IDL(portable)
	if err == nil {
		_, err = io.WriteString(cmd.OutOrStdout(), text)
	}
	return err
}

// survey finds the types of endpoints. The network is joined in the given domains.
func (s *source) survey(cmd *cobra.Command, config agent.Config, domains []int, topic string) (tap.Survey, error) {
	switch flags := cmd.Flags(); {
	case flags.Changed("agent"):
		client, err := clientOf(config, s.agent)
		if err != nil {
			return nil, badInputf("--agent: %w", err)
		}
		survey, err := inspect.Fetch(cmd.Context(), client)
		if flags.Changed("domain") {
			survey = survey.In(config.Domains)
		}
		return survey, err
	case flags.Changed("pcap"):
		survey, warnings, err := captureOf(cmd, config, s.pcap).Survey(cmd.Context())
		for _, warning := range warnings {
			warn(cmd, "warning: %s", warning)
		}
		return survey, badInput(err)
	}
	participants, err := participantsFor(config, domains)
	if err != nil {
		return nil, err
	}
	defer progressLine(cmd, "Asking for types…")()
	// dump has waited for its duration already.
	early := !cmd.Flags().Changed("duration") || cmd.Name() == "dump"
	return tap.Watch(cmd.Context(), participants, topic, tap.NewROSTypes(config.ProcRoot), time.Duration(s.duration), early)
}

func captureOf(cmd *cobra.Command, config agent.Config, path string) tap.Capture {
	if !cmd.Flags().Changed("domain") {
		return tap.Capture{Path: path}
	}
	return tap.Capture{Path: path, Domains: config.Domains}
}

func participantsFor(config agent.Config, domains []int) (participants []dds.Config, err error) {
	if config.Passive {
		return nil, badInputf("passive is set, and asking for types or samples sends packets; use --pcap FILE")
	}
	for _, domain := range domains {
		participants = append(participants, config.Participant(domain))
	}
	return participants, nil
}

// otherLocalDomains returns the domains of local processes, beyond the configured and the monitoring ones.
func otherLocalDomains(config agent.Config) (domains []int) {
	source := proc.New(config.ProcRoot)
	defer source.Close()
	for _, local := range source.Domains() {
		isOther := local.Domain != config.Monitoring.Domain && !slices.Contains(config.WatchedDomains(), local.Domain)
		if isOther && config.Participant(local.Domain).Security.Check(local.Domain) == nil {
			domains = append(domains, local.Domain)
		}
	}
	return domains
}
