package harness

import (
	"bufio"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// Host is a machine as a DDS process sees one: its own interfaces, name, processes and /dev/shm.
// Only [Local] sees the processes of the other hosts, as a machine sees those of its containers.
type Host struct {
	Name string
	// Addr and Addr6 are its addresses on the first network that it joined, and loopback before that.
	Addr, Addr6 netip.Addr

	t      testing.TB
	holder int // the process that keeps its namespaces, or 0 for the test's own
	links  int
}

// Local returns the host that the test itself runs on. Call it once, after [Isolate].
func Local(t testing.TB) *Host {
	t.Helper()
	if os.Getenv(insideVariable) == "" {
		t.Fatal("harness: call Isolate first")
	}
	return &Host{Name: LocalName, Addr: netip.AddrFrom4([4]byte{127, 0, 0, 1}), Addr6: netip.IPv6Loopback(), t: t}
}

// NewHost returns a further host, with only loopback and no multicast.
func NewHost(t testing.TB, name string) *Host {
	t.Helper()
	h := Local(t)
	h.Name = name
	holder := exec.Command("sh", "-c", hostSetup+" && echo up && exec sleep infinity", name)
	holder.SysProcAttr = &syscall.SysProcAttr{Cloneflags: hostNamespaces}
	holder.Stderr = os.Stderr
	out, err := holder.StdoutPipe()
	must(t, err)
	must(t, holder.Start())
	t.Cleanup(func() {
		_ = holder.Process.Kill()
		_ = holder.Wait()
	})
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatalf("host %s did not come up: %v", name, err)
	}
	h.holder = holder.Process.Pid
	return h
}

// Do calls f on a thread that is in the host's network namespace, so that the sockets which f opens belong to the
// host. Goroutines that f starts are not on that thread, and f must not call t.Fatal.
func (h *Host) Do(f func()) {
	h.t.Helper()
	must(h.t, h.enter(syscall.CLONE_NEWNET, func() error { f(); return nil }))
}

func (h *Host) enter(namespaces int, f func() error) error {
	if h.holder == 0 {
		return f()
	}
	result := make(chan error)
	var visit func()
	visit = func() {
		runtime.LockOSThread() // never unlocked after setns, so the thread ends with the goroutine
		if unix.Gettid() == unix.Getpid() {
			// The first thread stands for the process in /proc and cannot end. Hold it while another does the work.
			defer runtime.UnlockOSThread()
			done := make(chan struct{})
			go func() { defer close(done); visit() }()
			<-done
			return
		}
		err := joinNamespaces(h.holder, namespaces)
		if err == nil {
			err = f()
		}
		result <- err
	}
	go visit()
	return <-result
}

func joinNamespaces(pid, namespaces int) error {
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	fd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(fd) }()
	if err := unix.Unshare(unix.CLONE_FS); err != nil {
		return err
	}
	if err := unix.Setns(fd, namespaces); err != nil {
		return err
	}
	return unix.Chdir(dir)
}

// Sh runs a shell script on the host and returns its output. It fails the test if any command fails.
func (h *Host) Sh(format string, args ...any) string {
	h.t.Helper()
	return h.Command("sh", "-ec", fmt.Sprintf(format, args...)).Output()
}

// SetMulticast says whether the host's loopback carries multicast.
func (h *Host) SetMulticast(on bool) {
	h.t.Helper()
	if on {
		h.Sh("ip link set lo multicast on; ip route replace 224.0.0.0/4 dev lo")
	} else {
		h.Sh("ip link set lo multicast off; ip route flush 224.0.0.0/4 dev lo")
	}
}

// AddDeadEnd gives the host an interface that is up and leads nowhere, as an idle container bridge does.
// The address is a prefix such as "203.0.113.1/24".
func (h *Host) AddDeadEnd(name, address string) {
	h.t.Helper()
	void := NewHost(h.t, "void")
	Local(h.t).Sh("ip link add %s netns %d type veth peer name end netns %d", name, h.pid(), void.pid())
	void.Sh("ip link set end up")
	h.Sh("ip addr add %s dev %s; ip link set %[2]s up", address, name)
	h.awaitCarrier(name)
}

// Drop discards the arriving packets that an nftables expression selects, such as "ip daddr 224.0.0.0/4", until the
// returned function is called. A capture on the host still sees them; see [Network.Drop] for loss that it does not.
func (h *Host) Drop(expression string) (restore func()) {
	h.t.Helper()
	return h.dropRules("inet", "prerouting", expression)
}

// Lose discards a share of the UDP packets that arrive, loopback's too.
func (h *Host) Lose(percent int) (restore func()) {
	h.t.Helper()
	return h.Drop("meta l4proto udp " + randomly(percent))
}

func randomly(percent int) string { return fmt.Sprintf("numgen random mod 100 lt %d", percent) }

func (h *Host) dropRules(family, hook string, expressions ...string) (restore func()) {
	h.t.Helper()
	const beforeReassembly = -500
	var rules []string
	for _, expression := range expressions {
		rules = append(rules, expression+" drop")
	}
	return h.addChain(family, hook, beforeReassembly, rules)
}

func (h *Host) awaitCarrier(link string) {
	h.t.Helper()
	Eventually(h.t, link+" is up", func() bool { return strings.Contains(h.Sh("ip link show dev %s", link), "state UP") })
}

func (h *Host) pid() int {
	if h.holder == 0 {
		return os.Getpid()
	}
	return h.holder
}
