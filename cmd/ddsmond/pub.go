package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/tap"
)

type pubFlags struct {
	tap.Pub
	types         typeFlags
	qos           profileFlags
	timeout, stay duration
}

func pubCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "pub TOPIC [SAMPLE]", Short: "Write DDS-JSON samples to a topic, from standard input or the argument", Args: cobra.RangeArgs(1, 2),
		Example: `  ddsmond pub Square '{"color": "RED", "x": 10}'` + "\n  ddsmond echo Square --count 100 > squares.jsonl\n  ddsmond pub Square --rate 10 < squares.jsonl",
	}
	p := &pubFlags{timeout: duration(10 * time.Second)}
	flags := cmd.Flags()
	networkFlags(flags)
	p.types.add(cmd)
	p.qos.add(cmd, "writer")
	flags.Float64Var(&p.Rate, "rate", 0, "write at most `N` samples a second")
	flags.Var(&p.timeout, "timeout", "how long to wait for a reader, and then for its acknowledgements")
	flags.BoolVar(&p.NoWait, "no-wait", false, "write even if the topic has no reader")
	flags.Var(&p.stay, "stay", "keep the writer for this long after the last sample")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		participant, err := applicationIn(config, "ddsmond pub")
		if err != nil {
			return err
		}
		if err := p.load(cmd, args); err != nil {
			return badInput(err)
		}
		p.ROS = tap.NewROSTypes(config.ProcRoot)
		written, err := p.Run(cmd.Context(), participant)
		if wantsJSON(cmd) {
			fmt.Fprintf(cmd.OutOrStdout(), "{\"written\":%d}\n", written)
		} else if err == nil || written > 0 {
			warn(cmd, "wrote %s", text.Count(written, "sample"))
		}
		if _, isInput := errors.AsType[*tap.InputError](err); isInput {
			return badInput(withYAMLHint(err, args[1:]))
		}
		return err
	}
	return cmd
}

var bareKey = regexp.MustCompile(`^\s*\{?\s*\w+\s*:`)

// withYAMLHint helps those who write a sample as "ros2 topic pub" takes it.
func withYAMLHint(err error, samples []string) error {
	if !slices.ContainsFunc(samples, bareKey.MatchString) {
		return err
	}
	return fmt.Errorf(`%w; a sample is JSON, not YAML, so its keys and texts need quotes, as in '{"data": "hello"}'`, err)
}

func (p *pubFlags) load(cmd *cobra.Command, args []string) (err error) {
	p.Topic = args[0]
	p.Timeout = time.Duration(p.timeout)
	p.Stay = time.Duration(p.stay)
	p.Note = func(note string) { warn(cmd, "%s", note) }
	p.In = cmd.InOrStdin()
	p.Source = "standard input"
	if len(args) == 2 {
		p.In = strings.NewReader(args[1])
		p.Source = "the sample"
	}
	switch {
	case p.Topic == "":
		return errors.New("the topic's name is empty")
	case p.Rate < 0 || p.stay < 0 || p.timeout <= 0:
		return errors.New("--rate and --stay cannot be negative, and --timeout must be positive")
	}
	p.Files, err = p.types.load(cmd)
	if err != nil {
		return err
	}
	system, err := p.qos.load(cmd)
	if system == nil {
		return err
	}
	p.Profile = func(topic string) (discovery.QoS, error) { return system.WriterQoS(p.qos.profile, topic) }
	if _, err := p.Profile(p.Topic); err != nil {
		return fmt.Errorf("%s: %w", p.qos.file, err)
	}
	return nil
}

// applicationIn returns a participant that stands in for an application, so that a watching ddsmond shows it.
func applicationIn(config agent.Config, name string) (dds.Config, error) {
	domains := config.WatchedDomains()
	switch {
	case config.Passive:
		return dds.Config{}, badInputf("passive is set, and %s sends packets", name)
	case len(domains) != 1:
		return dds.Config{}, badInputf("%s is in one domain: name it with --domain", name)
	}
	participant := config.Participant(domains[0])
	participant.Name = name
	participant.Properties = nil
	return participant, nil
}
