package main

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/tap"
)

type echoFlags struct {
	tap.Echo
	reading  tap.Reading
	types    typeFlags
	qos      profileFlags
	pcap     string
	duration duration
}

func echoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "echo TOPIC", Short: "Print the samples of a topic as JSON, with no IDL where its writers serve their type", Args: cobra.ExactArgs(1),
		Example: "  ddsmond echo Square --count 5\n  ddsmond echo /scan --short\n  ddsmond echo /odom --field pose.pose.position\n  ddsmond echo Square --idl shapes.idl --pcap shapes.pcapng",
	}
	e := &echoFlags{}
	flags := cmd.Flags()
	networkFlags(flags)
	flags.IntVarP(&e.Count, "count", "n", 0, "stop after `N` samples")
	flags.Var(&e.duration, "duration", "stop after this long")
	e.types.add(cmd)
	flags.StringVar(&e.View.Field, "field", "", "print only this `part` of each sample's data, such as header.stamp or ranges[0]")
	flags.BoolVar(&e.View.Short, "short", false, "cut long arrays and strings")
	flags.BoolVar(&e.Raw, "raw", false, "print each payload in hex, with no type")
	flags.BoolVar(&e.reading.Reliable, "reliable", false, "lose no sample of a reliable writer, which may then have to wait for echo")
	e.qos.add(cmd, "reader")
	flags.StringVar(&e.pcap, "pcap", "", "read this capture `file` in place of the network; - is standard input")
	cmd.MarkFlagsMutuallyExclusive("pcap", "qos", "reliable")
	cmd.MarkFlagsMutuallyExclusive("pcap", "duration")
	cmd.MarkFlagsMutuallyExclusive("raw", "field")
	cmd.MarkFlagsMutuallyExclusive("raw", "short")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e.Topic = args[0]
		e.Out = cmd.OutOrStdout()
		e.Note = func(note string) { warn(cmd, "%s", note) }
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		if err := e.load(cmd); err != nil {
			return badInput(err)
		}
		e.ROS = tap.NewROSTypes(config.ProcRoot)
		err = e.run(cmd, config)
		if _, isInput := errors.AsType[*tap.InputError](err); isInput {
			return badInput(err)
		}
		return err
	}
	return cmd
}

func (e *echoFlags) load(cmd *cobra.Command) (err error) {
	switch {
	case e.Topic == "":
		return errors.New("the topic's name is empty")
	case e.Count < 0 || e.duration < 0:
		return errors.New("--count and --duration cannot be negative")
	}
	e.Files, err = e.types.load(cmd)
	if err != nil {
		return err
	}
	system, err := e.qos.load(cmd)
	if system == nil {
		return err
	}
	e.reading.Profile = func(topic string) (discovery.QoS, error) { return system.ReaderQoS(e.qos.profile, topic) }
	if _, err := e.reading.Profile(e.Topic); err != nil {
		return fmt.Errorf("%s: %w", e.qos.file, err)
	}
	return nil
}

func (e *echoFlags) run(cmd *cobra.Command, config agent.Config) error {
	// In "echo | head" the writers still get a goodbye.
	signal.Ignore(syscall.SIGPIPE)
	ctx := cmd.Context()
	if cmd.Flags().Changed("pcap") {
		return e.Capture(ctx, captureOf(cmd, config, e.pcap))
	}
	if e.duration > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, time.Duration(e.duration))
		defer cancel()
	}
	domains, err := participantsFor(config, config.WatchedDomains())
	if err != nil {
		return err
	}
	follows := len(config.Domains) == 0
	more := func() (others []dds.Config) {
		if follows {
			others, _ = participantsFor(config, otherLocalDomains(config)) // it has just taken this config
		}
		return others
	}
	return e.Live(ctx, domains, more, e.reading, func() string {
		if others := otherLocalDomains(config); len(others) > 0 && !follows {
			return fmt.Sprintf(". Local processes are in other domains too: try --domain %d", others[0])
		}
		return ""
	})
}
