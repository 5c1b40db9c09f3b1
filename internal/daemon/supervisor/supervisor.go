package supervisor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

const (
	// The pause before a new start doubles, while runs are short, from firstPause to longestPause.
	firstPause   = 250 * time.Millisecond
	longestPause = 30 * time.Second
	// stopTimeout is how long the program may take to stop before it is killed.
	stopTimeout = 10 * time.Second
)

// Run runs a program again and again until ctx ends, and tells of each end.
func Run(ctx context.Context, program string, args []string, tell func(string)) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	signal.Ignore(syscall.SIGPIPE)
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		start := time.Now()
		err := runOnce(ctx, program, args, hangups)
		if ctx.Err() != nil {
			return nil
		}
		if time.Since(start) > longestPause {
			pause = firstPause
		}
		tell(fmt.Sprintf("the daemon has ended (%v), and starts again in %s", err, pause))
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
}

func runOnce(ctx context.Context, program string, args []string, hangups <-chan os.Signal) error {
	child := exec.CommandContext(ctx, program, args...)
	child.Stdout = os.Stdout
	child.Stderr = os.Stderr
	child.Cancel = func() error { return child.Process.Signal(syscall.SIGTERM) }
	child.WaitDelay = stopTimeout
	if err := child.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- child.Wait() }()
	for {
		select {
		case hangup := <-hangups:
			_ = child.Process.Signal(hangup) // one that has just ended reads its settings at its next start
		case err := <-ended:
			return cmp.Or(err, errors.New("exit status 0"))
		}
	}
}
