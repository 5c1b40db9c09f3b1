package trace

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/link"
	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A kernel holds the maps and the programs that are loaded.
type kernel struct {
	tables
	programs map[string]*ebpf.Program
}

const (
	needsPrivilege = "tracing needs root, or CAP_BPF and CAP_PERFMON, outside any user namespace, and the bpf system call"
	needsKernel    = "tracing needs Linux 6.10, or 6.6.35 or a later 6.6, built with uprobes"
)

// openKernel makes the maps, and finds out whether probes can be set. Its health says why not.
func openKernel(procRoot string, counters uint32) (*kernel, fact.Health) {
	if _, known := processors[runtime.GOARCH]; !known {
		return nil, fact.Health{State: fact.Unsupported, Detail: "tracing needs amd64 or arm64"}
	}
	// The kernel takes a pid as ddsmond's own namespace numbers it.
	if self, _ := os.Readlink(filepath.Join(procRoot, "self")); self != strconv.Itoa(os.Getpid()) || isNested(procRoot) {
		return nil, fact.Health{State: fact.Unsupported, Detail: "tracing needs the pid namespace of " + procRoot + ": share it, as `docker run --pid=host` does"}
	}
	k := &kernel{programs: map[string]*ebpf.Program{}}
	err := k.open(counters)
	if err != nil {
		k.close()
	}
	return k, healthOf(err, release())
}

func healthOf(err error, kernel version) fact.Health {
	switch {
	case err == nil:
		return fact.Health{State: fact.OK}
	case errors.Is(err, ebpf.ErrNotSupported), errors.Is(err, unix.ENOSYS), kernel.before(version{6, 6, 0}):
		return fact.Health{State: fact.Unsupported, Detail: fmt.Sprintf("%s; this is %d.%d.%d", needsKernel, kernel[0], kernel[1], kernel[2])}
	case errors.Is(err, fs.ErrPermission):
		return fact.Health{State: fact.Denied, Detail: needsPrivilege}
	}
	return fact.Health{State: fact.Failed, Detail: err.Error()}
}

func statusField(path, name string) []string {
	status, _ := os.ReadFile(path) // a process that has ended has no fields
	_, rest, _ := strings.Cut(string(status), "\n"+name+":")
	line, _, _ := strings.Cut(rest, "\n")
	return strings.Fields(line)
}

func isNested(procRoot string) bool { return len(statusField(procRoot+"/self/status", "NSpid")) > 1 }

func (k *kernel) open(counters uint32) (err error) {
	k.counters, err = ebpf.NewMap(&ebpf.MapSpec{
		Name: "ddsmond_counts", Type: ebpf.Hash, KeySize: uint32(keyBytes), ValueSize: uint32(counterBytes), MaxEntries: counters, Flags: unix.BPF_F_NO_PREALLOC,
	})
	if err != nil {
		return err
	}
	k.takes, err = ebpf.NewMap(&ebpf.MapSpec{Name: "ddsmond_takes", Type: ebpf.LRUHash, KeySize: 8, ValueSize: takeBytes, MaxEntries: concurrentTakes})
	if err != nil {
		return err
	}
	// The first kernels with multi-uprobe links count only a process's main thread. Those that
	// are mended refuse a negative pid as invalid, and the others look for it. Neither sets a probe.
	_, err = k.attach("/proc/self/exe", probe{program: program{"nothing", func(*assembly) {}}, offsets: []uint64{1}}, math.MaxUint32, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return ebpf.ErrNotSupported
	case errors.Is(err, unix.EINVAL) && k.programs["nothing"] != nil && !release().before(version{6, 6, 0}):
		return nil
	}
	return err
}

func (k *kernel) load(p program) (*ebpf.Program, error) {
	if k.programs[p.name] != nil {
		return k.programs[p.name], nil
	}
	a := newAssembly(k.tables)
	p.build(a)
	loaded, err := ebpf.NewProgram(&ebpf.ProgramSpec{
		Name: p.name, Type: ebpf.Kprobe, AttachType: ebpf.AttachTraceUprobeMulti, Flags: unix.BPF_F_SLEEPABLE, License: "Apache-2.0", Instructions: a.finish(),
	})
	if err != nil {
		return nil, fmt.Errorf("loading %s: %w", p.name, err)
	}
	k.programs[p.name] = loaded
	return loaded, nil
}

// attach sets a probe in one process.
func (k *kernel) attach(path string, p probe, pid uint32, cookie uint64) (link.Link, error) {
	if pid == 0 {
		return nil, errors.New("pid 0 would trace every process")
	}
	loaded, err := k.load(p.program)
	if err != nil {
		return nil, err
	}
	file, err := link.OpenExecutable(path)
	if err != nil {
		return nil, err
	}
	options := &link.UprobeMultiOptions{Addresses: p.offsets, Cookies: slices.Repeat([]uint64{cookie}, len(p.offsets)), PID: pid}
	if p.onReturn {
		return file.UretprobeMulti(nil, loaded, options)
	}
	return file.UprobeMulti(nil, loaded, options)
}

// detach takes probes out together, since the kernel waits a while for each.
func detach(links []link.Link) {
	var closing sync.WaitGroup
	for _, l := range links {
		closing.Go(func() { _ = l.Close() }) // a descriptor closes whatever the error
	}
	closing.Wait()
}

// each visits every counter.
func (k *kernel) each(visit func(counterKey, counter)) error {
	const batch = 256
	var cursor ebpf.MapBatchCursor
	keys := make([]counterKey, batch)
	values := make([]counter, batch)
	for {
		n, err := k.counters.BatchLookup(&cursor, keys, values, nil)
		for i := range n {
			visit(keys[i], values[i])
		}
		if errors.Is(err, ebpf.ErrKeyNotExist) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (k *kernel) close() {
	for _, p := range k.programs {
		_ = p.Close()
	}
	_ = k.counters.Close()
	_ = k.takes.Close()
}

// A version is that of Linux.
type version [3]int

func (v version) before(other version) bool { return slices.Compare(v[:], other[:]) < 0 }

func release() (v version) {
	var name unix.Utsname
	_ = unix.Uname(&name) // it fails only for a bad address
	_, _ = fmt.Sscanf(unix.ByteSliceToString(name.Release[:]), "%d.%d.%d", &v[0], &v[1], &v[2])
	return v
}

// returnNeedsSystemCall reports whether a return probe makes the process call the kernel through
// its seccomp filter, which would kill it. Linux 6.11 brought that on amd64, and 6.14 mended it.
func returnNeedsSystemCall(v version, architecture string) bool {
	mended := !v.before(version{6, 14, 0}) || v[1] == 12 && v[2] >= 14 || v[1] == 13 && v[2] >= 3
	return architecture == "amd64" && !v.before(version{6, 11, 0}) && !mended
}

// taiOffset returns how far the programs' clock is ahead of the wall clock.
func taiOffset() time.Duration {
	var tai unix.Timespec
	if unix.ClockGettime(unix.CLOCK_TAI, &tai) != nil {
		return 0
	}
	return time.Until(time.Unix(tai.Unix())).Round(time.Second)
}
