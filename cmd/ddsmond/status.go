package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "status", Short: "Show the applications, their topics, QoS and traffic", Args: cobra.NoArgs,
		Example: "  ddsmond status\n  ddsmond status --domain 7 --json\n  ddsmond status --pcap robot.pcapng",
	}
	from := addSourceFlags(cmd, 3*time.Second)
	cmd.Flags().Bool("all", false, "also show the plumbing of ROS 2, and each part of a service or action")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := from.report(cmd)
		if err != nil {
			return err
		}
		return show(cmd, r, terminal.Status)
	}
	return cmd
}
