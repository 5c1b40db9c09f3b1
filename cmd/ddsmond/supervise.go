package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/daemon/supervisor"
)

func superviseCommand() *cobra.Command {
	return &cobra.Command{
		Use: "supervise [-- ARGUMENT...]", Short: "Run the daemon, and start it again when it ends, so that its container stays up",
		Long: `Run ddsmond with the arguments after --, and start it again whenever it ends. Kubernetes makes a pod
unready while any of its containers is down, so a sidecar should not end with its daemon. SIGHUP is passed on.`,
		Example: "  ddsmond supervise -- run --scope local",
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().NFlag() > 0 {
				return badInputf("the daemon's flags go after --")
			}
			self, err := os.Executable()
			if err != nil {
				return err
			}
			return supervisor.Run(cmd.Context(), self, args, func(note string) { unlessBlocked(func() { warn(cmd, "%s", note) }) })
		},
	}
}
