package trace

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/cilium/ebpf/link"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Source traces the processes that it is told to. Its methods are for one goroutine at a time, and do not wait for the kernel.
type Source struct {
	procRoot string
	health   fact.Health
	kernel   *kernel
	// attachments are by their cookies, and by what they trace.
	attachments map[uint64]*attachment
	targets     map[target]*attachment
	lastCookie  uint64
	background  sync.WaitGroup

	// setting is held while probes are set. It guards the kernel's programs, and the list of libraries.
	setting   sync.Mutex
	libraries map[libraryID]*library
}

// A target is one middleware in one process.
type target struct {
	process fact.ProcessID
	vendor  wire.VendorID
}

// An attachment is the probes of a target.
type attachment struct {
	target
	cookie   uint64
	prefixes map[wire.GUIDPrefix]bool
	// misfit is since when its writers, and its readers, have had only counters that fit no participant.
	misfit [2]time.Time
	// past sums up, for each reader, the counters of writers that are gone.
	past map[wire.GUID]fact.TracedPair

	// ready is closed once the fields below are set.
	ready   chan struct{}
	library *library
	links   []link.Link
	since   time.Time
	err     error
	// writesOnly says why its readers are not counted.
	writesOnly string
}

// New returns a source that finds processes in the proc file system at a path, or at /proc.
// If it cannot trace, its health says why.
func New(procRoot string) *Source { return newSource(procRoot, maxCounters) }

func newSource(procRoot string, counters uint32) *Source {
	s := &Source{
		procRoot:    cmp.Or(procRoot, "/proc"),
		attachments: map[uint64]*attachment{},
		targets:     map[target]*attachment{},
		libraries:   map[libraryID]*library{},
	}
	s.kernel, s.health = openKernel(s.procRoot, counters)
	return s
}

// Follow tells of a participant that discovery has found in a process, and begins to trace its middleware there.
func (s *Source) Follow(process fact.ProcessID, prefix wire.GUIDPrefix, vendor wire.VendorID) {
	if !s.health.Works() {
		return
	}
	t := target{process, vendor}
	if s.targets[t] == nil {
		s.lastCookie++
		a := &attachment{target: t, cookie: s.lastCookie, prefixes: map[wire.GUIDPrefix]bool{}, past: map[wire.GUID]fact.TracedPair{}, ready: make(chan struct{})}
		s.targets[t] = a
		s.attachments[a.cookie] = a
		s.background.Go(func() {
			defer close(a.ready)
			a.err = s.attach(a)
			if a.err != nil {
				detach(a.links)
				a.links = nil
			}
		})
	}
	s.targets[t].prefixes[prefix] = true
}

func (s *Source) attach(a *attachment) error {
	m, known := middlewares[a.vendor]
	if !known {
		return fmt.Errorf("only Fast DDS and Cyclone DDS are traced, and it runs %s", a.vendor)
	}
	s.setting.Lock()
	defer s.setting.Unlock()
	file, name, err := openLibrary(s.procRoot, a.process.PID, m)
	if err != nil {
		return err
	}
	defer file.Close()
	id, err := identify(file, a.vendor)
	if err != nil {
		return err
	}
	if s.libraries[id] == nil {
		plan, err := m.planFor(file)
		s.libraries[id] = &library{plan: plan, err: err}
	}
	a.library = s.libraries[id]
	if a.library.err != nil {
		return fmt.Errorf("%s: %w", name, a.library.err)
	}
	probes := a.library.probes
	if slices.ContainsFunc(probes, func(p probe) bool { return p.onReturn }) && s.returnWouldKill(a.process.PID) {
		a.writesOnly = "on this kernel a return probe would kill a process under seccomp, so its readers are not counted: Linux 6.14 and 6.12.14 are mended"
		probes = probes[:1]
	}
	for _, p := range probes {
		// The descriptor names the very file that was read, whatever becomes of its path.
		l, err := s.kernel.attach(fmt.Sprint("/proc/self/fd/", file.Fd()), p, uint32(a.process.PID), a.cookie)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		a.links = append(a.links, l)
	}
	a.since = time.Now()
	return nil
}

func (s *Source) returnWouldKill(pid int) bool {
	mode := statusField(fmt.Sprintf("%s/%d/status", s.procRoot, pid), "Seccomp")
	return returnNeedsSystemCall(release(), runtime.GOARCH) && !slices.Equal(mode, []string{"0"})
}

func (a *attachment) isReady() bool {
	select {
	case <-a.ready:
		return true
	default:
		return false
	}
}

func (a *attachment) works() bool { return a.isReady() && a.err == nil }

// stop takes the probes out of an attachment that is ready.
func (s *Source) stop(a *attachment, reason error) {
	links := a.links
	a.links = nil
	a.err = reason
	s.background.Go(func() { detach(links) })
}

var errEnded = errors.New("it is no longer followed")

// dropEnded lets go of the processes that are no longer wanted.
func (s *Source) dropEnded(wanted func(fact.ProcessID) bool) {
	for t, a := range s.targets {
		if a.isReady() && !wanted(t.process) {
			s.stop(a, errEnded)
			delete(s.targets, t)
			delete(s.attachments, a.cookie)
		}
	}
}

// Close takes every probe out.
func (s *Source) Close() {
	if !s.health.Works() {
		return
	}
	s.background.Wait()
	s.dropEnded(func(fact.ProcessID) bool { return false })
	s.background.Wait()
	s.kernel.close()
}
