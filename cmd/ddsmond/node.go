package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

func nodeCommand() *cobra.Command {
	return parentCommand("node", "List ROS 2 nodes or, outside ROS 2, applications, and show what each uses", nodeListCommand(), nodeInfoCommand())
}

func nodeListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list [PATTERN...]", Short: "List the nodes, with their processes"}
	from := addSourceFlags(cmd, listingTime)
	all := cmd.Flags().Bool("all", false, "also list command-line tools, and count the plumbing of ROS 2")
	cmd.RunE = func(cmd *cobra.Command, patterns []string) error {
		r, err := from.look(cmd, patterns)
		if err != nil {
			return err
		}
		return show(cmd, r.NodeInfos(patterns, *all), terminal.NodeList)
	}
	return cmd
}

func nodeInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info NODE", Short: "Show what a node writes, reads, serves and calls, with traffic and links", Args: cobra.ExactArgs(1)}
	from := addSourceFlags(cmd, 3*time.Second)
	all := cmd.Flags().Bool("all", false, "also show the plumbing of ROS 2, and each part of a service or action")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := from.look(cmd, args)
		if err != nil {
			return err
		}
		nodes := r.NodeInfos(args, *all)
		if len(nodes) == 0 {
			var names []string
			for _, n := range r.NodeInfos(nil, false) {
				names = append(names, n.Name)
			}
			return fmt.Errorf("no node fits %q%s", args[0], jsontree.Hint(args[0], names))
		}
		return show(cmd, nodes, func(nodes []report.NodeInfo, style terminal.Style) string { return terminal.NodeInfo(r, nodes, style) })
	}
	return cmd
}
