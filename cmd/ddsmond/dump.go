package main

import (
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/cli/inspect"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/tap"
)

func dumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "dump", Short: "Print the whole system as a DDS-JSON file", Args: cobra.NoArgs,
		Example: "  ddsmond dump > system.json\n  ddsmond doctor --expect system.json\n  ddsmond dump --rates > rates.yaml\n  ddsmond doctor --config rates.yaml",
	}
	from := addSourceFlags(cmd, 3*time.Second)
	rates := cmd.Flags().Bool("rates", false, "print the setting doctor.rates instead, with four fifths of today's rate for each steady topic")
	addStandardFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		r, err := from.reportWith(cmd, config)
		if err != nil {
			return err
		}
		warnOfHiddenTopics(cmd, r)
		if *rates {
			return dumpRates(cmd, r)
		}
		var survey tap.Survey
		switch {
		case len(r.Endpoints) == 0:
			warn(cmd, "no writer and no reader was found")
		case cmd.Flags().Changed("pcap") && !(tap.Capture{Path: from.pcap}).IsRegular():
			warn(cmd, "the file has no type definitions: a capture from a pipe cannot be read twice")
		default:
			var domains []int
			for _, e := range r.Endpoints {
				if e.Domain != nil && !slices.Contains(domains, *e.Domain) {
					domains = append(domains, *e.Domain)
				}
			}
			survey, err = from.survey(cmd, config, domains, "")
			if err != nil {
				warn(cmd, "the file has no type definitions: %v", err)
			}
		}
		data, err := inspect.Dump(r, survey)
		if err == nil {
			err = printDocument(cmd, data)
		}
		return err
	}
	return cmd
}

func dumpRates(cmd *cobra.Command, r *report.Report) error {
	yaml, unknown := inspect.Rates(r)
	if len(unknown) > 0 {
		warn(cmd, "left out, since their rates are not known: %s; `ddsmond topic hz` says why", doctor.Few(unknown))
	}
	_, err := io.WriteString(cmd.OutOrStdout(), yaml)
	return err
}
