package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/base/text"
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
	strict := cmd.Flags().Bool("strict", false, "also exit with 1 on a warning, an unverified link, a failing source, or when no application is seen")
	systemFile := cmd.Flags().String("expect", "", "also compare with this DDS-JSON or DDS-XML system `file`")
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
			warnOf(cmd, expected.Warnings)
		}
		r, err := from.reportWith(cmd, config)
		if err != nil {
			return err
		}
		if expected != nil && len(expected.Applications)+len(expected.Participants) > 0 {
			expect.Compare(r, expected)
		}
		var silences []doctor.Silence
		for _, s := range config.Doctor.Silence {
			silences = append(silences, doctor.Silence(s))
		}
		hideSilenced(r, silences)
		if err = show(cmd, r, terminal.Findings); err != nil {
			return err
		}
		if r.HasError() {
			return &exitError{code: exitFailed}
		}
		if doubts := r.Doubts(); *strict && len(doubts) > 0 {
			return fmt.Errorf("--strict fails on %s", text.List(doubts))
		}
		return nil
	}
	return cmd
}

// hideSilenced takes silenced findings out of a report that was made elsewhere.
func hideSilenced(r *report.Report, silences []doctor.Silence) {
	r.Findings = slices.DeleteFunc(r.Findings, func(f report.Finding) bool {
		return slices.ContainsFunc(silences, func(s doctor.Silence) bool { return s.Hides(f.Code, f.Topic) })
	})
}
