package main

import (
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/internal/output/otlp"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

// A checkedConfig is the result of check-config.
type checkedConfig struct {
	Valid bool `json:"valid"`
	// File is empty when there is none.
	File     string         `json:"file"`
	Settings map[string]any `json:"settings"`
	// Unbound names the elements of monitoring.model_dir that cannot be filled.
	Unbound []string `json:"unbound_elements,omitempty"`
}

func checkConfigCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check-config [FILE]", Short: "Check the settings; with --json, print those in force", Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				if err := cmd.Flags().Set("config", args[0]); err != nil {
					return err
				}
			}
			config, err := loadConfig(cmd)
			if err == nil {
				err = badInput(config.Check())
			}
			if err != nil {
				return err
			}
			warnOfUnknownVariables(cmd)
			warnOfOTLPVariables(cmd, config)
			result := checkedConfig{Valid: true, File: configPath(cmd), Settings: settings.Values(&config), Unbound: unboundElements(config)}
			if _, err := os.Stat(agent.DefaultFile); result.File == "" && err == nil {
				result.File = agent.DefaultFile
			}
			return show(cmd, result, func(c checkedConfig, _ terminal.Style) string {
				if len(c.Unbound) > 0 {
					return "The configuration is valid. These elements of monitoring.model_dir cannot be filled:\n  " + strings.Join(c.Unbound, "\n  ") + "\n"
				}
				if c.File == "" {
					return "There is no configuration file. The defaults and the variables are valid.\n"
				}
				return "The configuration is valid.\n"
			})
		},
	}
}

// unboundElements is for settings that have been checked.
func unboundElements(config agent.Config) []string {
	published, _ := config.WireModel()
	own, _ := config.Model()
	if published == nil || own == nil {
		return nil
	}
	return published.Unbound(own)
}

func warnOfUnknownVariables(cmd *cobra.Command) {
	unknown := settings.UnknownVariables(settings.Fields(&agent.Config{}), agent.VariablePrefix)
	for _, name := range slices.Sorted(maps.Keys(unknown)) {
		if name != configVariable {
			warn(cmd, "warning: %s sets nothing; the nearest is %s", name, unknown[name])
		}
	}
}

func warnOfOTLPVariables(cmd *cobra.Command, config agent.Config) {
	resolved, err := otlp.Resolve(otlp.Options(config.OTLP))
	if err != nil {
		return // the check has told it
	}
	for _, warning := range resolved.Warnings {
		warn(cmd, "warning: %s", warning)
	}
	if resolved.Refusal != nil {
		warn(cmd, "warning: %v", resolved.Refusal)
	}
}
