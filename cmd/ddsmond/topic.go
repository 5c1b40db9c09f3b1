package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

// listingTime is enough for discovery, where no traffic is shown.
const listingTime = 2 * time.Second

func topicCommand() *cobra.Command {
	return parentCommand("topic", "List topics, and show their endpoints, rates and bandwidth, with no subscription",
		topicListCommand(),
		topicInfoCommand(),
		topicMeterCommand("hz", "Show how often topics are written, and their jitter", terminal.TopicRates),
		topicMeterCommand("bw", "Show the bandwidth of topics, and the size of their samples", terminal.TopicBandwidths),
	)
}

func checkPatterns(patterns []string) error {
	for _, pattern := range patterns {
		if pattern == "" {
			return badInputf("a name is empty")
		}
		if err := fnmatch.Check(pattern); err != nil {
			return badInputf("%q: %w", pattern, err)
		}
	}
	return nil
}

// look returns the report for a command whose arguments are names or patterns.
func (s *source) look(cmd *cobra.Command, patterns []string) (*report.Report, error) {
	if err := checkPatterns(patterns); err != nil {
		return nil, err
	}
	r, err := s.report(cmd)
	if err == nil {
		warnOfHiddenTopics(cmd, r)
	}
	return r, err
}

// missingTopic names the first pattern that fits no topic, and what may have been meant.
func missingTopic(r *report.Report, patterns []string) error {
	for _, pattern := range patterns {
		if len(r.Topics([]string{pattern}, true)) > 0 {
			continue
		}
		if near := r.NearTopics(pattern); len(near) > 0 {
			return fmt.Errorf("no topic fits %q; near it: %s", pattern, text.List(near))
		}
		return fmt.Errorf("no topic fits %q; `ddsmond topic list` shows them", pattern)
	}
	return nil
}

func topicListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list [PATTERN...]", Short: "List the topics, with their types, writers and readers"}
	from := addSourceFlags(cmd, listingTime)
	all := cmd.Flags().Bool("all", false, "also list the plumbing of ROS 2")
	cmd.RunE = func(cmd *cobra.Command, patterns []string) error {
		r, err := from.look(cmd, patterns)
		if err != nil {
			return err
		}
		return show(cmd, r.Topics(patterns, *all), terminal.TopicList)
	}
	return cmd
}

func topicInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info TOPIC", Short: "Show each writer and reader of a topic, with its QoS, traffic and links", Args: cobra.ExactArgs(1)}
	from := addSourceFlags(cmd, 3*time.Second)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := from.look(cmd, args)
		if err != nil {
			return err
		}
		if err := missingTopic(r, args); err != nil {
			return err
		}
		type detailed struct {
			report.Topic
			Endpoints []*report.Endpoint `json:"endpoints"`
		}
		topics := r.Topics(args, true)
		var result []detailed
		for _, t := range topics {
			result = append(result, detailed{t, t.Endpoints})
		}
		return show(cmd, result, func(_ []detailed, style terminal.Style) string { return terminal.TopicInfo(r, topics, style) })
	}
	return cmd
}

func topicMeterCommand(name, short string, asText func([]report.Topic, terminal.Style) string) *cobra.Command {
	cmd := &cobra.Command{
		Use: name + " [TOPIC...]", Short: short,
		Long: short + ", from what ddsmond counts: no reader is added. A topic may be a shell pattern, and with none all are shown.\n" +
			"It prints every second until it is stopped. With --duration it prints once, for all of that time.",
		Example: fmt.Sprintf("  ddsmond topic %[1]s\n  ddsmond topic %[1]s /scan '/camera/*' --duration 10s", name),
	}
	from := addSourceFlags(cmd, 0)
	all := cmd.Flags().Bool("all", false, "also show the plumbing of ROS 2")
	cmd.RunE = func(cmd *cobra.Command, patterns []string) error {
		if err := checkPatterns(patterns); err != nil {
			return err
		}
		if !cmd.Flags().Changed("duration") && !cmd.Flags().Changed("pcap") {
			warned := false
			return from.stream(cmd, func(r *report.Report) error {
				if !warned {
					warned = warnOfHiddenTopics(cmd, r)
				}
				return showRound(cmd, r.Topics(patterns, *all), func(topics []report.Topic, style terminal.Style) string {
					if err := missingTopic(r, patterns); err != nil && len(topics) == 0 {
						return "Waiting: " + text.Printable(err.Error()) + ".\n"
					}
					return asText(topics, style)
				})
			})
		}
		r, err := from.look(cmd, patterns)
		if err != nil {
			return err
		}
		if err := show(cmd, r.Topics(patterns, *all), unlessNoneFits(patterns, asText)); err != nil {
			return err
		}
		return missingTopic(r, patterns)
	}
	return cmd
}

// unlessNoneFits prints nothing where an error is to name the pattern.
func unlessNoneFits(patterns []string, asText func([]report.Topic, terminal.Style) string) func([]report.Topic, terminal.Style) string {
	return func(topics []report.Topic, style terminal.Style) string {
		if len(topics) == 0 && len(patterns) > 0 {
			return ""
		}
		return asText(topics, style)
	}
}

func showRound(cmd *cobra.Command, topics []report.Topic, asText func([]report.Topic, terminal.Style) string) error {
	return showLine(cmd, topics, func(topics []report.Topic, style terminal.Style) string { return asText(topics, style) + "\n" })
}

// stream passes on a report every second, from when there are rates until the command is stopped.
func (s *source) stream(cmd *cobra.Command, take func(*report.Report) error) error {
	config, err := loadQuietConfig(cmd)
	if err != nil {
		return err
	}
	next, stop, err := s.follow(cmd, config)
	if err != nil {
		return err
	}
	defer func() { _ = stop() }() // nothing is left to tell
	pause := 2200 * time.Millisecond
	if cmd.Flags().Changed("agent") {
		pause = 0
	}
	for {
		select {
		case <-cmd.Context().Done():
			return nil
		case <-time.After(pause):
		}
		pause = time.Second
		r, err := next(cmd.Context())
		if err == nil {
			err = take(r)
		}
		if err != nil && cmd.Context().Err() == nil {
			return err
		}
	}
}
