package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "status [PATTERN...]", Short: "Show the applications, their topics, QoS and traffic",
		Long:    "Show the applications, their topics, QoS and traffic. Shell patterns keep only the topics, nodes or applications that fit.",
		Example: "  ddsmond status\n  ddsmond status '/robot1/*'\n  ddsmond status --domain 7 --json\n  ddsmond status --pcap robot.pcapng",
	}
	from := addSourceFlags(cmd, 3*time.Second)
	cmd.Flags().Bool("all", false, "also show the plumbing of ROS 2, and each part of a service or action")
	cmd.RunE = func(cmd *cobra.Command, patterns []string) error {
		if err := checkPatterns(patterns); err != nil {
			return err
		}
		r, err := from.report(cmd)
		if err != nil {
			return err
		}
		if len(patterns) > 0 && !r.Keep(patterns) {
			return fmt.Errorf("no topic, node or application fits %q", strings.Join(patterns, " "))
		}
		return show(cmd, r, terminal.Status)
	}
	return cmd
}
