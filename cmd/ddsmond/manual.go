package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ddsmond/ddsmond/internal/base/version"
)

// manualEnd is the part of the manual page that the commands do not supply.
const manualEnd = `.SH ENVIRONMENT
.TP
.B DDSMOND_*
Any setting, by its key in capitals, as in DDSMOND_CAPTURE_ENABLED=false. A flag beats a variable, which beats the file.
.TP
.B DDSMOND_CONFIG
The YAML file, where \-\-config names none.
.TP
.BR ROS_DOMAIN_ID ", " ROS_DISCOVERY_SERVER
The domain and the Discovery Servers, where no setting names them.
.TP
.B OTEL_*
The standard OpenTelemetry variables.
.SH FILES
.TP
.I /etc/ddsmond/ddsmond.yaml
The settings.
.TP
.I /usr/share/doc/ddsmond
The full manual.
.TP
.I /usr/share/ddsmond
Every setting with its default, alert rules and a dashboard.
.SH EXIT STATUS
0 for success; 1 if doctor found an error or an operation failed; 2 for wrong usage, settings or input files.
`

// manualCommand prints the manual page, which packages install.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use: "manual", Short: "Print the manual page as roff", Args: cobra.NoArgs, Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			root := cmd.Root()
			page := fmt.Sprintf(".TH DDSMOND 1 \"\" \"ddsmond %s\"\n.ad l\n.nh\n.SH NAME\nddsmond \\- %s\n", roff(version.String()), roff(root.Short))
			page += ".SH SYNOPSIS\n.B ddsmond\n[\\fIcommand\\fR] [\\fIflags\\fR]\n.SH DESCRIPTION\n" + paragraphs(root.Long)
			page += ".SH OPTIONS\nEvery command takes these.\n" + flagEntries(root.PersistentFlags())
			_, err := io.WriteString(cmd.OutOrStdout(), page+".SH COMMANDS\n"+commandEntries(root)+manualEnd)
			return err
		},
	}
}

func commandEntries(parent *cobra.Command) (entries string) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		entries += ".SS " + roff(parent.CommandPath()+" "+cmd.Use) + "\n"
		if cmd.Name() == "completion" {
			entries += "Print the completion script for bash, fish, powershell or zsh.\n"
			continue
		}
		entries += paragraphs(cmp.Or(cmd.Long, cmd.Short+"."))
		if cmd.Example != "" {
			entries += ".PP\n.EX\n" + roff(cmd.Example) + "\n.EE\n"
		}
		entries += flagEntries(cmd.LocalFlags()) + commandEntries(cmd)
	}
	return entries
}

func flagEntries(flags *pflag.FlagSet) (entries string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		name := "--" + flag.Name
		if flag.Shorthand != "" {
			name = "-" + flag.Shorthand + ", " + name
		}
		value, usage := pflag.UnquoteUsage(flag)
		switch flag.DefValue {
		case "", "0", "0s", "false", "[]":
		default:
			usage += " (default " + flag.DefValue + ")"
		}
		entries += fmt.Sprintf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(name), roff(value), roff(usage))
	})
	return entries
}

func paragraphs(text string) string {
	var each []string
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		each = append(each, roff(paragraph)+"\n")
	}
	return strings.Join(each, ".PP\n")
}

// roff escapes text. The empty character before each line keeps a leading dot from being a request.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "…", "...", "\n", "\n\\&").Replace(text)
}
