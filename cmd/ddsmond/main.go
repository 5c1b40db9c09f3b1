// Command ddsmond watches DDS applications, says what is wrong with them, and publishes what it sees.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/monitoring"
)

// The exit codes.
const (
	exitFailed = 1
	exitUsage  = 2
)

// An exitError ends the program with a code. With no cause, all has been said already.
type exitError struct {
	code  int
	cause error
}

func (e *exitError) Error() string { return fmt.Sprint(e.cause) }
func (e *exitError) Unwrap() error { return e.cause }

// badInput marks an error as one of usage, configuration or an input file.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return &exitError{exitUsage, err}
}

func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, rootCommand()))
}

func execute(ctx context.Context, root *cobra.Command) int {
	// Cobra's own errors, of flags and arguments, all come before this hook.
	code := exitUsage
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		if err == nil {
			code = exitFailed
		}
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	hint := ""
	if code == exitUsage {
		hint = fmt.Sprintf("See `%s --help`.\n", cmd.CommandPath())
	}
	if _, ok := errors.AsType[*identity.FileError](err); ok {
		code = exitUsage
	}
	if exit, ok := errors.AsType[*exitError](err); ok {
		code = exit.code
		if exit.cause == nil {
			return code
		}
	}
	lines := strings.Split(strings.TrimSpace(err.Error()), "\n")
	for i, line := range lines {
		lines[i] = text.Printable(strings.ReplaceAll(line, "\t", "  "))
	}
	unlessBlocked(func() {
		fmt.Fprintf(logging.AtLevel(root.ErrOrStderr(), monitoring.Error), "ddsmond: %s\n%s", strings.Join(lines, "\n"), hint)
	})
	return code
}
