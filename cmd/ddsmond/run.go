package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/daemon/systemd"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "run", Short: "Run the daemon", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runDaemon(cmd, agent.Start) },
		Long: `Run the daemon. With no configuration it watches $ROS_DOMAIN_ID or 0, and every domain that a local
process is in. SIGHUP reloads the settings, and SIGTERM stops it in order.`,
	}
	flags := cmd.Flags()
	networkFlags(flags)
	setting(flags, "listen", "listen", "serve the page, the metrics and the report at this `address` (default 127.0.0.1:9740)")
	setting(flags, "period", "period", "the `time` between two rounds of periodic data (default 5s)")
	setting(flags, "scope", "scope", "report every application seen, or only this host's: `domain|local`")
	setting(flags, "monitoring-domain", "monitoring.domain", "publish on domain `N` (default 101)")
	switchSetting(flags, "passive", "passive", "learn from capture alone, and send nothing")
	traceFlag(flags)
	return cmd
}

func runDaemon(cmd *cobra.Command, start func(agent.Config) (*agent.Agent, error)) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	signal.Ignore(syscall.SIGPIPE) // a standard error that is closed costs only its lines
	load := func() (agent.Config, error) {
		if wantsJSON(cmd) {
			return loadConfig(cmd, agent.Override{Key: "log.format", Value: "json"})
		}
		return loadConfig(cmd)
	}
	config, err := load()
	if err == nil {
		err = badInput(config.Check())
	}
	if err != nil {
		return err
	}
	unlessBlocked(func() { warnOfUnknownVariables(cmd) })
	manager, err := systemd.Find()
	if err != nil {
		return badInput(err)
	}
	if os.Getenv("GOGC") == "" {
		keepHeapTight()
	}
	daemon, err := start(config)
	if err != nil {
		return refusalIsBadInput(err)
	}
	if err := manager.Ready(daemon.URL(), nil); err != nil {
		unlessBlocked(func() { warn(cmd, "warning: %v", err) })
	}
	// The watchdog is fed from here, so a reload that hangs starves it too.
	for watchdogTicks := manager.WatchdogTicks(); ; {
		select {
		case <-watchdogTicks:
			manager.Feed(daemon.Stalled())
		case <-cmd.Context().Done():
			manager.Stopping()
			return daemon.Close()
		case err := <-daemon.Failed():
			return errors.Join(err, daemon.Close())
		case <-hangups:
			manager.Reloading()
			refusal := daemon.Reload(load)           // it logs that itself, and goes on
			_ = manager.Ready(daemon.URL(), refusal) // a manager that is out of reach was reported at the start
		}
	}
}
