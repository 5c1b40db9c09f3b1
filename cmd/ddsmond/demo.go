package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/cli/demo"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "demo", Short: "Start a small robot with three planted faults, on loopback only, and watch it", Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	domain := flags.Int("domain", 77, "the robot's domain `N`; one stray part uses the next")
	listen := flags.String("listen", agent.DefaultConfig().Listen, "serve the page at this `address`")
	var limit duration
	flags.Var(&limit, "duration", "stop after this long")
	part := flags.String("part", "", "play one part of the robot")
	flags.Lookup("part").Hidden = true
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *domain < 0 || *domain >= wire.MaxDomain {
			return badInputf("--domain: %d is not from 0 to %d", *domain, wire.MaxDomain-1)
		}
		ctx, cancel := context.WithCancel(cmd.Context())
		defer cancel()
		if limit > 0 {
			defer time.AfterFunc(time.Duration(limit), cancel).Stop()
		}
		if *part == "" {
			return runDemo(ctx, cmd, *domain, *listen)
		}
		go func() {
			defer cancel()
			_, _ = io.Copy(io.Discard, os.Stdin) // an error ends the part as well
		}()
		return demo.Play(ctx, *part, *domain)
	}
	return cmd
}

func runDemo(ctx context.Context, cmd *cobra.Command, domain int, listen string) error {
	config := agent.DefaultConfig()
	config.Domains = []int{domain, domain + 1}
	config.Listen = listen
	config.Period = time.Second
	config.Discovery.LoopbackOnly = true
	config.OTLP.Endpoint = "off"
	config.Log.Output = io.Discard
	if os.Geteuid() != 0 {
		config.Probe = []string{"*"} // capture needs a privilege, and a probe counts without one
	}
	daemon, err := agent.Start(config)
	if errors.Is(err, web.ErrInUse) && !cmd.Flags().Changed("listen") {
		config.Listen = "127.0.0.1:0"
		daemon, err = agent.Start(config)
	}
	if err != nil {
		return err
	}
	defer daemon.Close()
	stop, err := demo.Start(func(part string) []string { return []string{"demo", "--part", part, "--domain", strconv.Itoa(domain)} })
	if err != nil {
		return err
	}
	defer stop()
	fmt.Fprintf(cmd.ErrOrStderr(), "Started a robot of %d processes, on loopback only. Watching it…\n\n", demo.Parts())
	err = show(cmd, demo.Diagnosis(ctx, daemon.Registry()), func(r *report.Report, style terminal.Style) string {
		r.SkippedChecks = nil
		return terminal.Applications(r, style) + "\n" + terminal.Findings(r, style) + demo.Why(r, style)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "\nThe page is at %s. In another terminal, try `ddsmond top --agent %[1]s`. Ctrl-C stops it all.\n", daemon.URL())
	select {
	case <-ctx.Done():
		return nil
	case err := <-daemon.Failed():
		return err
	}
}
