package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

func whyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "why TOPIC", Short: "Say why a subscriber gets nothing", Args: cobra.ExactArgs(1),
		Long: "For each reader of a topic, show the stages of its links down to the first that fails, with the evidence and the fix.\n" +
			"The exit code is 1 if a link is broken, a reader has no writer, or there is no such topic.",
		Example: "  ddsmond why /scan\n  ddsmond why Square --peer 192.0.2.20\n  ddsmond why /scan --agent http://127.0.0.1:9740",
	}
	from := addSourceFlags(cmd, 6*time.Second)
	cmd.Flags().Bool("all", false, "list every link")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := from.report(cmd)
		if err != nil {
			return err
		}
		why := r.Why(args[0], terminal.ApplicationNames(r))
		if err = show(cmd, why, terminal.Why); err == nil && why.Fails() {
			err = &exitError{code: exitFailed}
		}
		return err
	}
	return cmd
}
