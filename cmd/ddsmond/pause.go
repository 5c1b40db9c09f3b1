package main

import "github.com/spf13/cobra"

func pauseCommand() *cobra.Command {
	return &cobra.Command{
		Use: "pause", Short: "Do nothing until stopped, to hold the namespaces that containers share", Args: cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) { <-cmd.Context().Done() },
	}
}
