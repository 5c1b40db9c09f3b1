package proc

import (
	"cmp"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Source reads one /proc. It is for one goroutine at a time.
type Source struct {
	root, cgroupRoot string
	fs               procfs.FS
	failure          error
	boot             time.Time
	traffic          hostTraffic
	drops            uint64

	own          *namespace
	namespaces   map[fact.NamespaceID]*namespace
	participants map[wire.GUIDPrefix]*participant
	processes    map[fact.ProcessID]*process
	mounts       map[fact.MountID]*mount
	// foreign holds when an address was last found in no local namespace.
	foreign map[netip.Addr]time.Time
	// ownSockets says of each socket on a well-known port whether it is ours.
	ownSockets map[uint64]bool
	// holders has the owner of each socket on a well-known port, or nil where none was found.
	holders map[uint64]*holder
	// table is the sockets that Domains last saw.
	table []socket
}

// participant is a tracked participant that runs on this machine.
type participant struct {
	location fact.Location
	inodes   []uint64
}

// New returns a source that reads the proc file system at root, or at /proc if
// root is empty. If that fails the source says so in its health.
func New(root string) *Source {
	s := &Source{
		root:         cmp.Or(root, procfs.DefaultMountPoint),
		cgroupRoot:   "/sys/fs/cgroup",
		namespaces:   map[fact.NamespaceID]*namespace{},
		participants: map[wire.GUIDPrefix]*participant{},
		processes:    map[fact.ProcessID]*process{},
		mounts:       map[fact.MountID]*mount{},
		foreign:      map[netip.Addr]time.Time{},
	}
	if err := s.open(); err != nil {
		s.failure = fmt.Errorf("%s is no usable proc file system: %w", s.root, err)
	}
	return s
}

func (s *Source) open() (err error) {
	s.fs, err = procfs.NewFS(s.root)
	if err != nil {
		return err
	}
	stat, err := s.fs.Stat()
	if err != nil {
		return err
	}
	s.boot = time.Unix(int64(stat.BootTime), 0)
	s.own, err = ownNamespace(s.root)
	return err
}

// Close releases the source's sockets.
func (s *Source) Close() {
	if s.own != nil {
		s.own.close()
	}
	for _, n := range s.namespaces {
		n.close()
	}
}

// Health says whether every local participant's process can be read.
func (s *Source) Health() fact.Health {
	h := fact.Health{State: fact.OK, Drops: s.drops}
	if s.failure != nil {
		return fact.Health{State: fact.Failed, Detail: s.failure.Error()}
	}
	for _, p := range s.participants {
		h.Detail = max(h.Detail, p.location.Unobservable) // max, so that the choice is stable
	}
	for _, p := range s.processes {
		h.Detail = max(h.Detail, p.unobservable)
	}
	if h.Detail != "" {
		h.State = fact.Partial
	}
	return h
}

// Track finds where a participant runs, and follows it until Forget. The
// announcement came from source, which may be invalid.
func (s *Source) Track(p *discovery.ParticipantData, source netip.AddrPort) fact.Location {
	announced := Announced(p)
	if known := s.participants[p.Prefix]; known != nil {
		// A participant never moves, and its ports may be another's by now.
		known.location.Announced = announced
		return known.location
	}
	if s.failure != nil {
		return fact.Location{Announced: announced}
	}
	if len(s.participants) >= maxTracked {
		s.drops++
		return fact.Location{Announced: announced}
	}
	found := s.locate(newClaim(p, announced, source.Addr()))
	if found == nil {
		return fact.Location{Announced: announced}
	}
	found.location.Announced = announced
	s.participants[p.Prefix] = found
	return found.location
}

// Forget stops following a participant, and its process if it has no other.
func (s *Source) Forget(prefix wire.GUIDPrefix) {
	known := s.participants[prefix]
	if known == nil {
		return
	}
	delete(s.participants, prefix)
	s.release(known.location.Process)
}

// release stops following a process that nothing needs any more.
func (s *Source) release(id fact.ProcessID) {
	if p := s.processes[id]; p != nil {
		p.participants--
		if p.participants == 0 {
			delete(s.processes, id)
		}
	}
}

// Process returns what is known of a tracked participant's process, or nil.
func (s *Source) Process(id fact.ProcessID) *fact.Process {
	if p := s.processes[id]; p != nil {
		return p.facts
	}
	return nil
}

// Usage reads a tracked process now, but for its descriptors and its I/O, which are as Sample last saw them.
func (s *Source) Usage(id fact.ProcessID) fact.Usage {
	if p := s.processes[id]; p != nil && !p.exited {
		return p.update(p.last)
	}
	return fact.Usage{State: fact.Exited}
}

// Sample reads the host and everything that is tracked. What cannot be read is left out.
func (s *Source) Sample(now time.Time) *fact.System {
	system := &fact.System{Time: now, Usage: make(map[fact.ProcessID]fact.Usage, len(s.processes))}
	if s.failure == nil {
		var alive []*process
		for id, p := range s.processes {
			system.Usage[id] = p.usage()
			if !p.exited {
				alive = append(alive, p)
				p.refreshLimits(now)
			}
		}
		slices.SortFunc(alive, func(a, b *process) int { return a.PID - b.PID })
		s.sampleNetworks(system, alive)
		s.sampleSharedMemory(system, alive)
		system.Host = s.readHost(system.Networks[s.own.id])
		if system.Host == nil {
			s.readBootTime() // which readHost does otherwise
		}
		system.Processes = make(map[fact.ProcessID]*fact.Process, len(alive))
		for _, p := range alive {
			p.setStarted(s.startTime(p.facts.ID))
			system.Processes[p.facts.ID] = p.facts
		}
	}
	system.Health = s.Health()
	return system
}

func (s *Source) path(pid int, name string) string {
	return filepath.Join(s.root, strconv.Itoa(pid), name)
}

// pids lists the processes, highest number first: a new participant is most often a new process.
func (s *Source) pids() (pids []int) {
	names, _ := namesIn(s.root, -1)
	for _, name := range names {
		if pid, err := strconv.Atoi(name); err == nil {
			pids = append(pids, pid)
		}
	}
	slices.SortFunc(pids, func(a, b int) int { return b - a })
	return pids
}

func namesIn(dir string, limit int) ([]string, error) {
	d, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	return d.Readdirnames(limit)
}
