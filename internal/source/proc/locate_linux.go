package proc

import (
	"errors"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

const (
	needsPtrace     = "another user's process: its descriptors and I/O need CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH"
	ownerDenied     = "the process that owns its socket may not be read: that needs CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH"
	ownerNotVisible = "its process is in a pid namespace that is not visible: share that namespace, or mount the host's /proc"
)

// claim is what an announcement says about where a participant is.
type claim struct {
	locators []netip.AddrPort
	source   netip.Addr
	pid      pidHint
}

func newClaim(p *discovery.ParticipantData, a fact.Announced, source netip.Addr) *claim {
	c := &claim{source: source.Unmap().WithZone(""), pid: hintOf(p, a)}
	for _, l := range slices.Concat(p.MetatrafficUnicast, p.DefaultUnicast) {
		if address, ok := l.UDP(); ok {
			c.locators = append(c.locators, address)
		}
	}
	return c
}

// fits says whether the participant may be in a namespace, and whether that is
// beyond doubt. Other machines announce loopback and the addresses of their
// container bridges too, and an announced address may be wrong or out of date,
// so neither the locators nor the source decide alone.
func (c *claim) fits(n *fact.Network, own bool) (possible, certain bool) {
	fromHere := n.InterfaceOf(c.source) != nil
	if c.source.IsLoopback() || c.source.IsUnspecified() {
		fromHere = own
	}
	allHere := true
	routable := false
	for _, l := range c.locators {
		if !l.Addr().IsLoopback() {
			allHere = allHere && n.InterfaceOf(l.Addr()) != nil
			routable = true
		}
	}
	if !c.source.IsValid() { // a discovery server passed it on
		return allHere && (routable || own), allHere && routable
	}
	return fromHere || allHere && routable, fromHere && allHere
}

// sockets picks those that the locators name. A socket bound to the very address
// comes first; any other on the port serves a participant whose address has changed.
func (c *claim) sockets(table []socket) (named []socket) {
	for _, l := range c.locators {
		best := socket{}
		rank := 0
		for _, s := range table {
			if s.Address.Port() != l.Port() || s.connected {
				continue
			}
			r := 1
			if s.Address.Addr() == l.Addr() {
				r = 4
			} else if s.Address.Addr().IsUnspecified() && s.Address.Addr().Is4() == l.Addr().Is4() {
				r = 3
			} else if s.Address.Addr().IsUnspecified() {
				r = 2
			}
			if r > rank {
				best = s
				rank = r
			}
		}
		if rank > 0 && !slices.ContainsFunc(named, func(s socket) bool { return s.Inode == best.Inode }) {
			named = append(named, best)
		}
	}
	return named
}

// locate returns nil for a participant that is not on this machine.
func (s *Source) locate(c *claim) *participant {
	if found := s.locateIn(s.own, c); found != nil {
		return found
	}
	now := time.Now()
	maps.DeleteFunc(s.foreign, func(_ netip.Addr, at time.Time) bool { return now.Sub(at) > foreignMemory })
	if _, known := s.foreign[c.source]; known {
		return nil
	}
	searched := map[fact.NamespaceID]bool{s.own.id: true}
	foreign := c.source.IsValid() && !c.source.IsLoopback() && s.own.layout().InterfaceOf(c.source) == nil
	for _, pid := range s.pids() {
		id, err := namespaceOf(s.path(pid, ""))
		if err != nil || searched[id] {
			continue
		}
		searched[id] = true
		n := &namespace{id: id, dir: s.path(pid, "")}
		if found := s.locateIn(n, c); found != nil {
			return found
		}
		foreign = foreign && n.layout().InterfaceOf(c.source) == nil
	}
	if foreign {
		s.foreign[c.source] = now
	}
	return nil
}

func (s *Source) locateIn(n *namespace, c *claim) *participant {
	possible, certain := c.fits(n.layout(), n == s.own)
	if !possible {
		return nil
	}
	table, _ := n.sockets()
	sockets := c.sockets(table)
	if len(sockets) == 0 {
		return nil
	}
	found := &participant{location: fact.Location{Local: true, Network: n.id}}
	for _, socket := range sockets {
		found.inodes = append(found.inodes, socket.Inode)
	}
	pid, denied := s.ownerOf(sockets[0].Inode, n.id, c.pid)
	found.location.BySocket = pid != 0
	if pid == 0 {
		pid = s.byHint(denied, sockets[0].uid, c.pid)
	}
	p := s.process(pid)
	switch {
	case p != nil && (certain || c.pid.allows(p.facts.OwnPID)):
		p.participants++
		s.processes[p.facts.ID] = p
		found.location.Process = p.facts.ID
	case !certain:
		return nil
	case slices.ContainsFunc(denied, func(pid int) bool { return s.runsAs(pid, sockets[0].uid) }):
		found.location.Unobservable = ownerDenied
	default:
		table, _ = n.sockets()
		if len(c.sockets(table)) == 0 {
			return nil // it exited while we looked
		}
		found.location.Unobservable = ownerNotVisible
	}
	return found
}

// ownerOf returns the process that holds a socket, or else those of the
// namespace whose descriptors may not be read.
func (s *Source) ownerOf(inode uint64, network fact.NamespaceID, hint pidHint) (owner int, denied []int) {
	if holds, _ := s.holds(hint.value, inode); holds {
		return hint.value, nil
	}
	for _, pid := range s.pids() {
		if id, err := namespaceOf(s.path(pid, "")); err != nil || id != network {
			continue
		}
		holds, err := s.holds(pid, inode)
		if holds {
			return s.eldestHolder(pid, inode), nil
		}
		if errors.Is(err, fs.ErrPermission) {
			denied = append(denied, pid)
		}
	}
	return 0, denied
}

// eldestHolder passes over children that only inherited the socket.
func (s *Source) eldestHolder(pid int, inode uint64) int {
	p, err := s.fs.Proc(pid)
	if err != nil {
		return pid
	}
	if stat, err := p.Stat(); err == nil && stat.PPID != pid {
		if holds, _ := s.holds(stat.PPID, inode); holds {
			return s.eldestHolder(stat.PPID, inode)
		}
	}
	return pid
}

func (s *Source) holds(pid int, inode uint64) (bool, error) {
	inodes, err := socketsOf(s.path(pid, "fd"))
	return slices.Contains(inodes, inode), err
}

// socketsOf lists the sockets in a descriptor directory. Unlike procfs it tells
// a link that is denied from one that has just been closed.
func socketsOf(dir string) (inodes []uint64, err error) {
	names, err := namesIn(dir, -1)
	for _, name := range names {
		target, err := os.Readlink(dir + "/" + name)
		if errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
		if number, ok := strings.CutPrefix(target, "socket:["); ok {
			inode, _ := strconv.ParseUint(strings.TrimSuffix(number, "]"), 10, 64)
			inodes = append(inodes, inode)
		}
	}
	return inodes, err
}

// byHint returns the one candidate that has the announced pid in its own pid
// namespace and runs as the socket's user, or 0.
func (s *Source) byHint(candidates []int, uid int, hint pidHint) (found int) {
	if !hint.known() {
		return 0
	}
	for _, pid := range candidates {
		if user, own, err := s.identity(pid); err == nil && hint.allows(own) && user == uid {
			if found != 0 {
				return 0
			}
			found = pid
		}
	}
	return found
}

func (s *Source) runsAs(pid, uid int) bool {
	user, _, err := s.identity(pid)
	return err == nil && user == uid
}

// identity returns a process's effective user, and its number in its own pid namespace.
func (s *Source) identity(pid int) (uid, ownPID int, err error) {
	p, err := s.fs.Proc(pid)
	if err != nil {
		return 0, 0, err
	}
	status, err := p.NewStatus()
	if n := len(status.NSpids); n > 0 {
		pid = int(status.NSpids[n-1])
	}
	return int(status.UIDs[1]), pid, err
}
