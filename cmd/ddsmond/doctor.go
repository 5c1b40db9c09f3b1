package main

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/cli/expect"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
)

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "doctor", Short: "Say what is wrong, and what to change", Args: cobra.NoArgs,
		Long:    "Say what is wrong, and what to change. The exit code is 1 if there is an error.",
		Example: "  ddsmond doctor\n  ddsmond doctor --agent http://127.0.0.1:9740\n  ddsmond dump > system.json; ddsmond doctor --expect system.json",
	}
	from := addSourceFlags(cmd, 6*time.Second)
	cmd.Flags().Bool("all", false, "list every note")
	systemFile := cmd.Flags().String("expect", "", "also compare with this DDS-JSON system `file`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		var expected *dds.System
		if cmd.Flags().Changed("expect") {
			expected, err = expect.Load(*systemFile)
			if err != nil {
				return badInput(err)
			}
		}
		r, err := from.reportWith(cmd, config)
		if err != nil {
			return err
		}
		if expected != nil {
			expect.Compare(r, expected)
		}
		var silences []doctor.Silence
		for _, s := range config.Doctor.Silence {
			silences = append(silences, doctor.Silence(s))
		}
		hideSilenced(r, silences)
		err = show(cmd, r, terminal.Findings)
		if err == nil && r.HasError() {
			err = &exitError{code: exitFailed}
		}
		return err
	}
	return cmd
}

// hideSilenced takes silenced findings out of a report that was made elsewhere.
func hideSilenced(r *report.Report, silences []doctor.Silence) {
	r.Findings = slices.DeleteFunc(r.Findings, func(f report.Finding) bool {
		return slices.ContainsFunc(silences, func(s doctor.Silence) bool { return s.Hides(f.Code, f.Topic) })
	})
}
