package main

import (
	"cmp"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ddsmond/ddsmond/agent"
)

// keyAnnotation holds the key of the setting that a flag overrides.
const keyAnnotation = "setting"

// configVariable names the YAML file where --config does not.
const configVariable = agent.VariablePrefix + "_CONFIG"

// setting adds a flag that overrides a setting. The settings' own rules check its value.
func setting(flags *pflag.FlagSet, name, key, usage string) {
	flags.String(name, "", usage)
	bind(flags, name, key)
}

// listSetting adds such a flag that may be repeated.
func listSetting(flags *pflag.FlagSet, name, key, usage string) {
	flags.StringSlice(name, nil, usage+"; repeatable")
	bind(flags, name, key)
}

func switchSetting(flags *pflag.FlagSet, name, key, usage string) {
	flags.Bool(name, false, usage)
	bind(flags, name, key)
}

func bind(flags *pflag.FlagSet, name, key string) {
	flags.Lookup(name).Annotations = map[string][]string{keyAnnotation: {key}}
}

// networkFlags are those of a command that joins the applications' domains.
func networkFlags(flags *pflag.FlagSet) {
	listSetting(flags, "domain", "domains", "watch only domain `N`")
	listSetting(flags, "peer", "discovery.peers", "also look for applications on this `host`, by unicast")
	listSetting(flags, "interface", "discovery.interfaces", "use only the network interface of this `name`")
}

func traceFlag(flags *pflag.FlagSet) {
	switchSetting(flags, "trace", "trace.enabled", "count what local applications write, receive and take, by breakpoints in their code")
}

// monitoringFlags are those of a command that joins the monitoring domain.
func monitoringFlags(flags *pflag.FlagSet) {
	setting(flags, "domain", "monitoring.domain", "the monitoring domain `N` (default 101)")
	setting(flags, "domain-tag", "monitoring.domain_tag", "its domain `tag`")
	listSetting(flags, "peer", "monitoring.peers", "also look on this `host`, by unicast")
}

func configPath(cmd *cobra.Command) string {
	return cmp.Or(cmd.Flags().Lookup("config").Value.String(), os.Getenv(configVariable))
}

// loadConfig reads the settings. defaults replace the file's and the variables' for this command, but not a flag.
func loadConfig(cmd *cobra.Command, defaults ...agent.Override) (agent.Config, error) {
	overrides := defaults
	pairs, _ := cmd.Flags().GetStringArray("set") // the root has the flag
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if !ok {
			return agent.Config{}, badInputf("--set: %q is not key=value", pair)
		}
		overrides = append(overrides, agent.Override{Key: strings.ToLower(key), Flag: "set", Value: value})
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if keys := flag.Annotations[keyAnnotation]; keys != nil {
			value := flag.Value.String()
			if list, ok := flag.Value.(pflag.SliceValue); ok {
				value = strings.Join(list.GetSlice(), ",")
			}
			overrides = append(overrides, agent.Override{Key: keys[0], Flag: flag.Name, Value: value})
		}
	})
	config, err := agent.LoadConfig(configPath(cmd), overrides...)
	config.Log.Output = cmd.ErrOrStderr()
	return config, badInput(err)
}

// loadQuietConfig reads the settings for a command whose result is its output: it sees every
// application, and logs only what goes wrong.
func loadQuietConfig(cmd *cobra.Command) (agent.Config, error) {
	return loadConfig(cmd, agent.Override{Key: "scope", Value: "domain"}, agent.Override{Key: "log.level", Value: "warn"})
}

// authorityFlag goes with --agent.
func authorityFlag(flags *pflag.FlagSet) {
	setting(flags, "ca-file", "http.ca_file", "with --agent, trust the certificate authority in this PEM `file`")
}
