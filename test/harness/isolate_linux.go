package harness

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	// insideVariable names the test that a re-executed binary runs inside the namespaces.
	insideVariable = "HARNESS_INSIDE"
	// mappedUsers is how many user ids a test has when the real root runs it.
	mappedUsers = 65536
	// hostNamespaces are those that make a host of its own.
	hostNamespaces = syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWUTS | syscall.CLONE_NEWIPC | syscall.CLONE_NEWPID
	// hostSetup gives a new host its own view of processes and shared memory. $0 is its name.
	hostSetup = `mount --make-rprivate / && mount -t proc proc /proc && mount -t tmpfs -o mode=1777 shm /dev/shm &&
		echo "$0" > /proc/sys/kernel/hostname && ip link set lo up`
)

// LocalName is the host name of [Local].
const LocalName = "testhost"

// Isolate runs the calling test or benchmark again, in parallel with others, in new user, network, mount, UTS, IPC and
// pid namespaces. It returns true in the original, which must then return, and false in the copy. The copy is
// process 1, so all that it starts dies with it. Loopback carries multicast until [Host.SetMulticast] says otherwise.
//
// It may be called from a subtest; the code of the enclosing test then runs in the copy too.
func Isolate(t testing.TB) bool {
	t.Helper()
	return isolate(t, true)
}

// IsolateAsRoot is [Isolate] without the user namespace, inside which the kernel allows no BPF. It needs the real root.
func IsolateAsRoot(t testing.TB) bool {
	t.Helper()
	if !SeveralUsers() {
		t.Fatal("this test needs the real root")
	}
	return isolate(t, false)
}

func isolate(t testing.TB, ownUsers bool) bool {
	t.Helper()
	if inside := os.Getenv(insideVariable); inside != "" {
		if inside != t.Name() {
			t.Fatalf("Isolate: already inside the namespaces of %s", inside)
		}
		return false
	}
	if test, ok := t.(*testing.T); ok {
		test.Parallel()
	}
	output, err := runCopy(t, ownUsers)
	if err != nil {
		t.Fatalf("in its namespaces: %v\n%s", err, output)
	}
	if b, ok := t.(*testing.B); ok {
		reportMetrics(b, output)
	} else if !bytes.Contains(output, []byte("--- PASS: "+t.Name()+" ")) {
		t.Fatalf("the copy did not run the test:\n%s", output)
	}
	if testing.Verbose() {
		t.Logf("\n%s", output)
	}
	return true
}

// SeveralUsers reports whether [AsUser] works, which takes the real root to have started the tests.
func SeveralUsers() bool {
	mapping, err := os.ReadFile("/proc/self/uid_map")
	return err == nil && os.Geteuid() == 0 && !bytes.HasSuffix(bytes.TrimSpace(mapping), []byte(" 1"))
}

func runCopy(t testing.TB, ownUsers bool) ([]byte, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	script := hostSetup + ` multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"`
	cmd := exec.Command("sh", append([]string{"-c", script, LocalName, self}, copyFlags(t)...)...)
	cmd.Env = append(cleanEnvironment(), insideVariable+"="+t.Name())
	users := 1
	if SeveralUsers() {
		users = mappedUsers
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:                 syscall.CLONE_NEWUSER | hostNamespaces,
		UidMappings:                []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: users}},
		GidMappings:                []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: users}},
		GidMappingsEnableSetgroups: users > 1,
		Pdeathsig:                  syscall.SIGKILL,
	}
	if !ownUsers {
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: hostNamespaces, Pdeathsig: syscall.SIGKILL}
	}
	runtime.LockOSThread() // the death signal follows the starting thread
	defer runtime.UnlockOSThread()
	return cmd.CombinedOutput()
}

func copyFlags(t testing.TB) []string {
	levels := strings.Split(t.Name(), "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	pattern := strings.Join(levels, "/")
	timeout := 5 * time.Minute
	if _, ok := t.(*testing.B); ok {
		return []string{"-test.run=^$", "-test.bench=" + pattern, "-test.benchtime=" + flag.Lookup("test.benchtime").Value.String()}
	}
	return []string{"-test.v", "-test.run=" + pattern, fmt.Sprint("-test.timeout=", timeout)}
}

// cleanEnvironment drops the settings that would make a developer's own DDS set-up part of the test.
func cleanEnvironment() []string {
	foreign := regexp.MustCompile(`^(ROS_|CYCLONEDDS_|FASTDDS_|FASTRTPS_|DDSMOND_|OTEL_|PATH=)`)
	env := []string{"PATH=" + os.Getenv("PATH") + ":/usr/sbin:/sbin"}
	for _, variable := range os.Environ() {
		if !foreign.MatchString(variable) {
			env = append(env, variable)
		}
	}
	return env
}

// reportMetrics passes on the figures of the copy's result line, "BenchmarkName-2  100  12 ns/op  3 ratio".
func reportMetrics(b *testing.B, output []byte) {
	for line := range strings.Lines(string(output)) {
		fields := strings.Fields(line)
		if !strings.HasPrefix(line, b.Name()) {
			continue
		}
		for i := 2; i+1 < len(fields); i += 2 {
			if value, err := strconv.ParseFloat(fields[i], 64); err == nil {
				defer b.ReportMetric(value, fields[i+1])
			}
		}
	}
	// The copy has done the work. An empty loop here ends the benchmark, where returning at once would have it rerun.
	for b.Loop() {
	}
	b.ReportMetric(0, "ns/op") // unless the copy reported one
}
