package harness

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

// Command is a program that is about to run on a host.
type Command struct {
	host     *Host
	program  string
	args     []string
	wrappers []string // each ends by executing the rest, so the pid stays the same
	env      []string
	stdin    io.Reader
	cloning  uintptr
}

// Option changes how a command runs.
type Option func(*Command)

// Command prepares a program. Nothing runs until Start, Run or Output.
func (h *Host) Command(program string, args ...string) *Command {
	return &Command{host: h, program: program, args: args}
}

// Ddsmond prepares a run of the ddsmond binary, built from this checkout.
func (h *Host) Ddsmond(args ...string) *Command {
	h.t.Helper()
	return h.Command(Binary(h.t), args...)
}

// With applies options.
func (c *Command) With(options ...Option) *Command {
	c.host.t.Helper()
	for _, apply := range options {
		apply(c)
	}
	return c
}

// Env adds variables, each "NAME=value".
func Env(variables ...string) Option {
	return func(c *Command) { c.env = append(c.env, variables...) }
}

// Stdin supplies standard input.
func Stdin(r io.Reader) Option { return func(c *Command) { c.stdin = r } }

// Named runs a copy of the program under another executable name.
func Named(name string) Option {
	return func(c *Command) {
		t := c.host.t
		path, err := exec.LookPath(c.program)
		must(t, err)
		content, err := os.ReadFile(path)
		must(t, err)
		c.program = filepath.Join(PublicDir(t), name)
		syscall.ForkLock.RLock() // a child forked now would hold the file open for writing, and it could not run
		defer syscall.ForkLock.RUnlock()
		must(t, os.WriteFile(c.program, content, 0o755))
	}
}

// AsUser runs the program as another user, with only the given capabilities, such as "net_raw".
// It needs [SeveralUsers].
func AsUser(uid int, capabilities ...string) Option {
	return func(c *Command) {
		if !SeveralUsers() {
			c.host.t.Fatal("this test needs several users: run it as root")
		}
		Named(filepath.Base(c.program))(c) // the build cache is private to its owner
		id, kept := strconv.Itoa(uid), capabilityList(capabilities)
		c.wrappers = append(c.wrappers, "setpriv", "--reuid", id, "--regid", id, "--clear-groups", "--inh-caps", kept, "--ambient-caps", kept)
	}
}

// OnlyCapabilities takes every capability from the program but the given ones. It stays the same user.
func OnlyCapabilities(capabilities ...string) Option {
	return func(c *Command) {
		c.wrappers = append(c.wrappers, "setpriv", "--bounding-set", capabilityList(capabilities), "--inh-caps", "-all")
	}
}

func capabilityList(capabilities []string) string {
	list := "-all"
	for _, name := range capabilities {
		list += ",+" + name
	}
	return list
}

// OwnSharedMemory gives the program an empty /dev/shm of its own, of a size such as "64m".
func OwnSharedMemory(size string) Option {
	return afterMounting(0, fmt.Sprintf("-t tmpfs -o mode=1777,size=%s shm /dev/shm", size))
}

// OwnProcesses makes the program process 1 of a pid namespace of its own, as in a container that shares the host's
// network. It works on [Local] only.
func OwnProcesses() Option { return afterMounting(syscall.CLONE_NEWPID, "-t proc proc /proc") }

func afterMounting(cloning uintptr, mount string) Option {
	return func(c *Command) {
		c.cloning |= syscall.CLONE_NEWNS | cloning
		c.wrappers = slices.Concat([]string{"sh", "-c", "mount " + mount + ` && exec "$@"`, "sh"}, c.wrappers)
	}
}

// ClockOffset shifts the program's wall clock through libfaketime, by an offset such as "+90" seconds.
func ClockOffset(offset string) Option {
	return func(c *Command) {
		found, _ := filepath.Glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
		if len(found) == 0 {
			c.host.t.Fatal("libfaketime is missing: run make test-deps")
		}
		c.env = append(c.env, "LD_PRELOAD="+found[0], "FAKETIME="+offset, "FAKETIME_DONT_FAKE_MONOTONIC=1")
	}
}

// Run runs the command to its end, whatever its exit code.
func (c *Command) Run() *Process {
	c.host.t.Helper()
	p := c.Start()
	p.Wait()
	return p
}

// Output runs the command to its end and returns its standard output. An exit code other than 0 fails the test.
func (c *Command) Output() string {
	c.host.t.Helper()
	p := c.Start()
	if code := p.Wait(); code != 0 {
		c.host.t.Fatalf("%s %q: exit code %d\n%s", c.program, c.args, code, p.Stderr())
	}
	p.quiet.Store(true)
	return p.Stdout()
}
