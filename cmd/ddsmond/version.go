package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

type buildInfo struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return show(cmd, buildInfo{version.String(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}, func(b buildInfo, _ terminal.Style) string {
				return fmt.Sprintf("ddsmond %s (%s, %s)\n", b.Version, b.Go, b.Platform)
			})
		},
	}
}
