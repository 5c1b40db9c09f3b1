package main

import (
	"errors"
	"net"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/output/web"
)

func clientOf(config agent.Config, address string) (*web.Client, error) {
	return web.Access(config.HTTP).Client(address)
}

// ownAddress returns where a daemon with these settings is reached from its own host.
func ownAddress(config agent.Config) (string, error) {
	host, port, err := net.SplitHostPort(config.Listen)
	if err != nil {
		return "", errors.New("listen is off, so the daemon cannot be asked")
	}
	if address, err := netip.ParseAddr(host); host == "" || err == nil && address.IsUnspecified() {
		host = "127.0.0.1"
	}
	if config.HTTP.CertFile != "" {
		return "https://" + net.JoinHostPort(host, port), nil
	}
	return net.JoinHostPort(host, port), nil
}

type healthResult struct {
	Healthy bool `json:"healthy"`
}

func healthCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "health", Short: "Exit with 0 if the daemon makes progress, for a container's health check", Args: cobra.NoArgs}
	address := cmd.Flags().String("agent", "", "ask the daemon at this `URL`, not the one that the settings describe")
	authorityFlag(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := loadQuietConfig(cmd)
		if err == nil && *address == "" {
			*address, err = ownAddress(config)
		}
		if err != nil {
			return err
		}
		client, err := clientOf(config, *address)
		if err != nil {
			return badInputf("--agent: %w", err)
		}
		body, err := client.Get(cmd.Context(), "/healthz")
		if err != nil {
			return err
		}
		defer body.Close()
		return show(cmd, healthResult{true}, func(healthResult, terminal.Style) string { return "ok\n" })
	}
	return cmd
}
