package main

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/monitoring"
)

func wantsJSON(cmd *cobra.Command) bool {
	wanted, _ := cmd.Flags().GetBool("json") // the root has the flag
	return wanted
}

// styleOf returns the style of standard output, with --all where the command has it.
func styleOf(cmd *cobra.Command) terminal.Style {
	style := terminal.StyleFor(cmd.OutOrStdout())
	style.All, _ = cmd.Flags().GetBool("all")
	return style
}

// show prints a result: as indented JSON with --json, and else as text.
func show[T any](cmd *cobra.Command, result T, asText func(T, terminal.Style) string) error {
	return emit(cmd, result, asText, "  ")
}

// showLine prints one of a stream of results, whose JSON takes one line each.
func showLine[T any](cmd *cobra.Command, result T, asText func(T, terminal.Style) string) error {
	return emit(cmd, result, asText, "")
}

func emit[T any](cmd *cobra.Command, result T, asText func(T, terminal.Style) string, indent string) error {
	if !wantsJSON(cmd) {
		_, err := io.WriteString(cmd.OutOrStdout(), asText(result, styleOf(cmd)))
		return err
	}
	encoder := json.NewEncoder(text.JSONWriter{Out: cmd.OutOrStdout()})
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	return encoder.Encode(result)
}

// warn tells of something on standard error, beside the result.
func warn(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(logging.AtLevel(cmd.ErrOrStderr(), monitoring.Warning), "ddsmond: "+text.Printable(fmt.Sprintf(format, args...)))
}

// unlessBlocked waits only a moment for a write to standard error, which nobody may be reading.
func unlessBlocked(write func()) {
	written := make(chan struct{})
	go func() {
		defer close(written)
		write()
	}()
	select {
	case <-written:
	case <-time.After(time.Second):
	}
}
