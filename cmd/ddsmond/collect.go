package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
)

func collectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "collect", Short: "Gather all agents into one view, record what they tell, and relay it", Args: cobra.NoArgs,
		Example: "  ddsmond collect --data-dir /var/lib/ddsmond",
		RunE:    func(cmd *cobra.Command, _ []string) error { return runDaemon(cmd, agent.StartCollector) },
	}
	monitoringFlags(cmd.Flags())
	setting(cmd.Flags(), "data-dir", "collector.data_dir", "keep the journal in this `folder`")
	setting(cmd.Flags(), "listen", "listen", "serve the page, the metrics and the report at this `address` (default 127.0.0.1:9740)")
	return cmd
}

// refusalIsBadInput gives a journal that cannot be used the exit code of any such file.
func refusalIsBadInput(err error) error {
	if errors.Is(err, journal.ErrRefused) {
		return badInput(err)
	}
	return err
}
