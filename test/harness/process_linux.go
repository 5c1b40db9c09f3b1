package harness

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// shownOutput is how much of the end of each process's output a failed test prints.
const shownOutput = 3000

// Process is a program that a test started. It is killed when the test ends.
type Process struct {
	// Pid is its number as [Local] sees it.
	Pid int

	t              testing.TB
	name           string
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
	quiet          atomic.Bool
}

// Start starts the command and returns at once.
func (c *Command) Start() *Process {
	t := c.host.t
	t.Helper()
	line := slices.Concat(c.wrappers, []string{c.program}, c.args)
	p := &Process{t: t, cmd: exec.Command(line[0], line[1:]...), exited: make(chan struct{})}
	p.name = c.host.Name + ": " + filepath.Base(c.program) + " " + strings.Join(c.args, " ")
	p.cmd.Env = append(os.Environ(), c.env...)
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = c.stdin, &p.stdout, &p.stderr
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: c.cloning}
	p.cmd.WaitDelay = time.Second // a child of its own may keep the pipes open
	if err := c.host.enter(hostNamespaces, p.cmd.Start); err != nil {
		t.Fatalf("%s: %v (make test-deps installs what the tests need)", p.name, err)
	}
	p.Pid = p.cmd.Process.Pid
	go func() {
		_ = p.cmd.Wait() // the exit code tells
		close(p.exited)
	}()
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		<-p.exited
		if _, race, found := strings.Cut(p.Stderr(), "WARNING: DATA RACE"); found {
			t.Errorf("%s: data race:%.6000s", p.name, race)
		}
		if t.Failed() && !p.quiet.Load() {
			t.Logf("%s\n%s%s", p.name, tail(p.Stdout()), tail(p.Stderr()))
		}
	})
	return p
}

// Signal sends a signal.
func (p *Process) Signal(signal syscall.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatalf("%s: %v: %v", p.name, signal, err)
	}
}

// Stop asks the process to leave in order, and returns its exit code.
func (p *Process) Stop() int {
	p.t.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGINT) // it may have left already
	return p.Wait()
}

// Wait returns the exit code once the process has ended, or -1 if a signal ended it.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.t.Fatalf("%s: still running after %v", p.name, Patience)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Usage returns the processor time that the process used. Call it after Wait.
func (p *Process) Usage() time.Duration {
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

// Stdout returns what the process has printed so far.
func (p *Process) Stdout() string { return p.stdout.from(0) }

// Stderr returns what the process has logged so far.
func (p *Process) Stderr() string { return p.stderr.from(0) }

// WaitText waits until either output holds the text.
func (p *Process) WaitText(text string) {
	p.t.Helper()
	p.await(text, func() bool { return strings.Contains(p.Stderr(), text) || strings.Contains(p.Stdout(), text) })
}

func (p *Process) await(what string, condition func() bool) {
	p.t.Helper()
	Eventually(p.t, what+" from "+p.name, func() bool {
		exited := p.Exited()
		met := condition()
		if exited && !met {
			p.t.Fatalf("%s: ended (%v) without %s", p.name, p.cmd.ProcessState, what)
		}
		return met
	})
}

// WaitJSON returns the first line of standard output, from the start, that decodes as a T and satisfies match.
func WaitJSON[T any](p *Process, what string, match func(T) bool) T {
	p.t.Helper()
	var found T
	read := 0
	p.await(what, func() bool {
		text := p.stdout.from(read)
		text = text[:strings.LastIndexByte(text, '\n')+1]
		read += len(text)
		values := decodeLines[T](text)
		i := slices.IndexFunc(values, match)
		if i >= 0 {
			found = values[i]
		}
		return i >= 0
	})
	return found
}

// JSONLines returns the lines of standard output so far that decode as a T.
func JSONLines[T any](p *Process) []T { return decodeLines[T](p.Stdout()) }

func decodeLines[T any](text string) []T {
	var values []T
	for line := range strings.Lines(text) {
		var value T
		if json.Unmarshal([]byte(line), &value) == nil {
			values = append(values, value)
		}
	}
	return values
}

func tail(text string) string { return text[max(0, len(text)-shownOutput):] }

type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(b)
}

func (o *output) from(offset int) string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return string(o.buffer.Bytes()[offset:])
}
