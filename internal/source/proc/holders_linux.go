package proc

import (
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A holder is a process with sockets on well-known ports.
type holder struct {
	fact.Holder
	// isDdsmond says that it holds ports as ddsmond does.
	isDdsmond bool
}

// Holders returns the processes behind the domains that [Source.Domains] has just returned. They are followed
// as those of participants are. ddsmond's own are left out.
func (s *Source) Holders(domains []fact.LocalDomain) (list []fact.Holder) {
	sockets := map[uint64]socket{}
	found := map[uint64]*holder{}
	var unknown []uint64
	for _, socket := range s.table {
		sockets[socket.Inode] = socket
		if own, wellKnown := s.ownSockets[socket.Inode]; own || !wellKnown || domainOf(socket, domains) < 0 {
			continue
		}
		h, known := s.holders[socket.Inode]
		found[socket.Inode] = h
		if !known {
			unknown = append(unknown, socket.Inode)
		}
	}
	if len(unknown) > 0 {
		s.findHolders(unknown, sockets, domains, found)
	}
	kept := distinct(found)
	for h := range distinct(s.holders) {
		if !kept[h] {
			s.release(h.Process.ID)
		}
	}
	s.holders = found
	for h := range kept {
		if !h.isDdsmond {
			list = append(list, h.Holder)
		}
	}
	slices.SortFunc(list, func(a, b fact.Holder) int { return a.Process.ID.PID - b.Process.ID.PID })
	return list
}

func distinct(holders map[uint64]*holder) map[*holder]bool {
	set := map[*holder]bool{}
	for _, h := range holders {
		if h != nil {
			set[h] = true
		}
	}
	return set
}

// domainOf returns the domain in use that a socket's port belongs to, or -1.
func domainOf(s socket, domains []fact.LocalDomain) int {
	domain, ok := wire.DomainOfPort(int(s.Address.Port()))
	if !ok || s.connected || !slices.ContainsFunc(domains, func(d fact.LocalDomain) bool { return d.Domain == domain }) {
		return -1
	}
	return domain
}

// findHolders looks through the processes, the newest first, until it has the owner of each unknown socket.
func (s *Source) findHolders(unknown []uint64, sockets map[uint64]socket, domains []fact.LocalDomain, found map[uint64]*holder) {
	for _, pid := range s.pids() {
		if len(unknown) == 0 {
			return
		}
		if id, err := namespaceOf(s.path(pid, "")); err != nil || id != s.own.id {
			continue
		}
		held := s.socketsInOrder(pid, sockets)
		at := slices.IndexFunc(held, func(each socket) bool { return slices.Contains(unknown, each.Inode) })
		if at < 0 || s.eldestHolder(pid, held[at].Inode) != pid {
			continue
		}
		h := s.describeHolder(pid, held, domains)
		for _, socket := range held {
			if _, wanted := found[socket.Inode]; wanted {
				found[socket.Inode] = h
			}
			unknown = slices.DeleteFunc(unknown, func(inode uint64) bool { return inode == socket.Inode })
		}
	}
}

// socketsInOrder lists a process's UDP sockets by descriptor, which is mostly the order in which it opened them.
func (s *Source) socketsInOrder(pid int, sockets map[uint64]socket) (held []socket) {
	byDescriptor := map[int]socket{}
	names, _ := namesIn(s.path(pid, "fd"), -1) // one that may not be read holds none that we know of
	for _, name := range names {
		target, _ := os.Readlink(s.path(pid, "fd/"+name))
		number, isSocket := strings.CutPrefix(strings.TrimSuffix(target, "]"), "socket:[")
		inode, _ := strconv.ParseUint(number, 10, 64)
		if socket, isUDP := sockets[inode]; isSocket && isUDP && !socket.connected {
			descriptor, _ := strconv.Atoi(name)
			byDescriptor[descriptor] = socket
		}
	}
	for _, descriptor := range slices.Sorted(maps.Keys(byDescriptor)) {
		held = append(held, byDescriptor[descriptor])
	}
	return held
}

func (s *Source) describeHolder(pid int, held []socket, domains []fact.LocalDomain) *holder {
	p := s.process(pid)
	if p == nil {
		return nil
	}
	p.participants++
	s.processes[p.facts.ID] = p
	h := &holder{Holder: fact.Holder{Process: p.facts, Vendor: wire.VendorFastDDS}}
	if s.hasThread(pid, cycloneThread) {
		h.Vendor = wire.VendorCyclone
	}
	hasPort := func(port int) bool {
		return slices.ContainsFunc(held, func(each socket) bool { return int(each.Address.Port()) == port })
	}
	for i, socket := range held {
		address := socket.Address.Addr()
		if !address.IsUnspecified() && !address.IsMulticast() && !slices.Contains(h.Bound, address) {
			h.Bound = append(h.Bound, address)
		}
		domain := domainOf(socket, domains)
		if domain < 0 {
			continue
		}
		if !slices.Contains(h.Domains, domain) {
			h.Domains = append(h.Domains, domain)
		}
		port := int(socket.Address.Port())
		switch offset := port - wire.DiscoveryUnicastPort(domain, 0); {
		case port == wire.DiscoveryMulticastPort(domain):
			h.Multicast = true
			if h.Vendor == wire.VendorCyclone && i > 0 && isRandomDoor(held[i-1], socket) {
				h.Doors = append(h.Doors, held[i-1].Address)
			}
		case offset >= 0 && offset%2 == 0:
			h.Doors = append(h.Doors, socket.Address)
			h.isDdsmond = h.isDdsmond || offset/2 >= likelyIndexes && !hasPort(port+1)
		}
	}
	return h
}

// isRandomDoor reports whether a socket is the unicast one of Cyclone DDS, which it opens on any port just before
// the multicast one. No other socket of an application may be sent to.
func isRandomDoor(candidate, multicast socket) bool {
	// The kernel hands each processor 1,024 inode numbers at a time, so a thread that moves may skip some blocks.
	const nearInodes = 1 << 14
	distance := max(candidate.Inode, multicast.Inode) - min(candidate.Inode, multicast.Inode)
	return candidate.Address.Addr().IsUnspecified() && candidate.Address.Port() >= firstEphemeralPort && distance < nearInodes
}

// cycloneThread is the name of the thread in which Cyclone DDS handles discovery.
const cycloneThread = "dq.builtins"

func (s *Source) hasThread(pid int, name string) bool {
	threads, _ := namesIn(s.path(pid, "task"), -1)
	return slices.ContainsFunc(threads, func(thread string) bool {
		comm, _ := os.ReadFile(s.path(pid, "task/"+thread+"/comm"))
		return strings.TrimSpace(string(comm)) == name
	})
}
