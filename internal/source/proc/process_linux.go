package proc

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// tick is the unit of times in /proc, on every architecture that Go supports.
const tick = 10 * time.Millisecond

// process is the process of at least one tracked participant.
type process struct {
	procfs.Proc
	facts        *fact.Process
	statPath     string
	cgroup       cgroup
	limitsRead   time.Time
	participants int
	unobservable string
	exited       bool
	last         fact.Usage
}

// process returns the process that has the pid now, or nil.
func (s *Source) process(pid int) *process {
	handle, err := s.fs.Proc(pid)
	if err != nil {
		return nil
	}
	stat, err := handle.Stat()
	if err != nil {
		return nil
	}
	id := fact.ProcessID{PID: pid, Start: stat.Starttime}
	if known := s.processes[id]; known != nil {
		return known
	}
	s.readBootTime()
	p := &process{Proc: handle, statPath: s.path(pid, "stat"), cgroup: findCgroup(handle, s.cgroupRoot, s.path(pid, "root"))}
	p.facts = &fact.Process{
		ID: id, Name: nameOf(handle, stat.Comm), Started: s.startTime(id),
		Container: p.cgroup.container, Environment: environmentOf(handle), SharedMemory: s.mountOf(handle),
	}
	readSettings(p.facts, s.path(pid, ""))
	p.facts.Network, _ = namespaceOf(s.path(pid, ""))
	p.facts.UID, p.facts.OwnPID, err = s.identity(pid)
	p.refreshLimits(time.Now())
	// This last read shows that all the others were of the same process.
	if err != nil || p.usage().State == fact.Exited {
		return nil
	}
	return p
}

// usage reads all of a process's figures.
func (p *process) usage() fact.Usage {
	if p.exited {
		return fact.Usage{State: fact.Exited}
	}
	var u fact.Usage
	descriptors, fdErr := p.FileDescriptorsLen()
	if fdErr == nil {
		u.Descriptors = &descriptors
	}
	io, ioErr := p.IO()
	if ioErr == nil {
		u.ReadBytes = &io.ReadBytes
		u.WrittenBytes = &io.WriteBytes
	}
	if errors.Is(fdErr, fs.ErrPermission) || errors.Is(ioErr, fs.ErrPermission) {
		u.Unobservable = needsPtrace
	}
	// The start time is read last, so figures of a later process with this pid are thrown away.
	return p.update(u)
}

// update brings the state, the processor time and the memory in u up to date.
func (p *process) update(u fact.Usage) fact.Usage {
	stat, err := readStat(p.statPath)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ESRCH) {
		return p.last // such as no free descriptor, which says nothing of the process
	}
	// A process whose first thread has ended is a zombie too, but lives on.
	zombie := (stat.state == 'Z' || stat.state == 'X') && stat.threads <= 1
	if err != nil || zombie || stat.start != p.facts.ID.Start {
		p.exited = true
		p.unobservable = ""
		return fact.Usage{State: fact.Exited}
	}
	u.UserSeconds = float64(stat.user) / float64(time.Second/tick)
	u.KernelSeconds = float64(stat.kernel) / float64(time.Second/tick)
	u.ResidentBytes = stat.residentPages * uint64(os.Getpagesize())
	u.VirtualBytes = stat.virtualBytes
	u.Threads = int(stat.threads)
	idle := u.UserSeconds == p.last.UserSeconds && u.KernelSeconds == p.last.KernelSeconds
	u.State = fact.Running
	if stat.state == 'T' || stat.state == 't' || (idle || stat.state == 'D') && p.cgroup.frozen() {
		u.State = fact.Stopped
	}
	p.last = u
	p.unobservable = u.Unobservable
	return u
}

func (p *process) refreshLimits(now time.Time) {
	if now.Sub(p.limitsRead).Abs() < slowRefresh {
		return
	}
	facts := *p.facts
	facts.MemoryLimitBytes, facts.CPULimitCores = p.cgroup.limits()
	p.facts = &facts
	p.limitsRead = now
}

// readBootTime follows the steps of the clock. A board with no battery boots in 1970, and learns the time later.
func (s *Source) readBootTime() {
	if stat, err := s.fs.Stat(); err == nil {
		s.boot = time.Unix(int64(stat.BootTime), 0)
	}
}

func (s *Source) startTime(id fact.ProcessID) time.Time {
	return s.boot.Add(time.Duration(id.Start) * tick)
}

func (p *process) setStarted(started time.Time) {
	if !started.Equal(p.facts.Started) {
		facts := *p.facts
		facts.Started = started
		p.facts = &facts
	}
}
