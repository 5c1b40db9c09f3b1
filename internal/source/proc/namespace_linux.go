package proc

import (
	"path/filepath"
	"slices"
	"strconv"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// namespace is a network namespace, read through one of its processes.
type namespace struct {
	id fact.NamespaceID
	// dir is the /proc directory of that process.
	dir string
	// link is nil where the source may not enter, and /proc must do.
	link *netlink
	// known has the interfaces and routes as last read.
	known *fact.Network
}

// namespaceOf identifies a process's network namespace. Its ns/net link would be
// denied for another user, but each namespace's files have inodes of their own.
func namespaceOf(dir string) (fact.NamespaceID, error) {
	var stat unix.Stat_t
	err := unix.Stat(dir+"/net/dev", &stat)
	return fact.NamespaceID(stat.Ino), err
}

func ownNamespace(root string) (*namespace, error) {
	var err error
	// The /proc of a container does not show a reader from outside.
	for _, root := range []string{root, procfs.DefaultMountPoint} {
		var dir string
		dir, err = filepath.EvalSymlinks(filepath.Join(root, "self"))
		if err == nil {
			n := &namespace{dir: dir, link: openNetlink("")}
			n.id, err = namespaceOf(dir)
			return n, err
		}
	}
	return nil, err
}

func (n *namespace) close() {
	if n.link != nil {
		n.link.close()
		n.link = nil
	}
}

// layout returns the interfaces and routes. It reads them again only after a
// change, where the kernel can tell of one.
func (n *namespace) layout() *fact.Network {
	if n.known != nil && n.link != nil && !n.link.changed() {
		return n.known
	}
	n.known = &fact.Network{ID: n.id, Routes: readRoutes(n.dir)}
	if n.link != nil {
		n.known.Interfaces = n.link.interfaces()
	}
	if n.known.Interfaces == nil {
		n.known.Interfaces = readInterfaces(n.dir, n.known)
	}
	return n.known
}

func (s *Source) sampleNetworks(system *fact.System, alive []*process) {
	inUse := map[fact.NamespaceID]*namespace{}
	for _, p := range alive {
		id := p.facts.Network
		dir := s.path(p.PID, "")
		if id == 0 || id == s.own.id || inUse[id] != nil {
			continue
		}
		n := s.namespaces[id]
		if n == nil {
			n = &namespace{id: id, link: openNetlink(dir)}
		}
		inUse[id] = n
		n.dir = dir
	}
	for id, n := range s.namespaces {
		if inUse[id] == nil {
			n.close() // our sockets would keep it from ending
		}
	}
	s.namespaces = inUse

	system.Networks = map[fact.NamespaceID]*fact.Network{}
	open := map[uint64]fact.Socket{}
	s.sampleNetwork(s.own, system, open)
	for _, n := range inUse {
		s.sampleNetwork(n, system, open)
	}
	system.Sockets = make(map[wire.GUIDPrefix][]fact.Socket, len(s.participants))
	for prefix, p := range s.participants {
		for _, inode := range p.inodes {
			if socket, ok := open[inode]; ok {
				system.Sockets[prefix] = append(system.Sockets[prefix], socket)
			}
		}
	}
}

func (s *Source) sampleNetwork(n *namespace, system *fact.System, open map[uint64]fact.Socket) {
	network := *n.layout()
	table, err := n.sockets()
	if err != nil || n.readCounters(&network) != nil || n.readDevices(&network) != nil {
		return
	}
	for _, socket := range table {
		open[socket.Inode] = socket.Socket
		network.Ports = append(network.Ports, socket.Address.Port())
	}
	slices.Sort(network.Ports)
	network.Ports = slices.Compact(network.Ports)
	if limit := numbersIn(s.root, "sys/net/core/rmem_max"); len(limit) == 1 {
		network.MaxReceiveBuffer = &limit[0]
	}
	system.Networks[n.id] = &network
}

// Counters reads only the UDP and IP counters of the source's own network namespace. It returns nil if it cannot.
func (s *Source) Counters() *fact.Network {
	var network fact.Network
	if s.failure != nil || s.own.readCounters(&network) != nil {
		return nil
	}
	return &network
}

// process returns one that is in the namespace.
func (n *namespace) process() (procfs.Proc, error) {
	fs, err := procfs.NewFS(filepath.Dir(n.dir))
	if err != nil {
		return procfs.Proc{}, err
	}
	pid, _ := strconv.Atoi(filepath.Base(n.dir))
	return fs.Proc(pid)
}

func (n *namespace) readCounters(network *fact.Network) error {
	p, err := n.process()
	if err != nil {
		return err
	}
	v4, err := p.Snmp()
	if err != nil {
		return err
	}
	v6, _ := p.Snmp6() // IPv6 may be off
	network.UDP = fact.UDP{
		InDatagrams: sum(v4.Udp.InDatagrams, v6.Udp6.InDatagrams), OutDatagrams: sum(v4.Udp.OutDatagrams, v6.Udp6.OutDatagrams),
		InErrors: sum(v4.Udp.InErrors, v6.Udp6.InErrors), NoPorts: sum(v4.Udp.NoPorts, v6.Udp6.NoPorts),
		ReceiveBufferErrors: sum(v4.Udp.RcvbufErrors, v6.Udp6.RcvbufErrors), SendBufferErrors: sum(v4.Udp.SndbufErrors, v6.Udp6.SndbufErrors),
	}
	network.Reassembly = fact.Reassembly{
		Requests: sum(v4.ReasmReqds, v6.ReasmReqds), Reassembled: sum(v4.ReasmOKs, v6.ReasmOKs),
		Failures: sum(v4.ReasmFails, v6.ReasmFails), Timeouts: sum(v4.ReasmTimeout, v6.ReasmTimeout),
	}
	received := sum(v4.InReceives, v4.ReasmOKs, v6.InReceives, v6.ReasmOKs)
	accounted := sum(v4.InDelivers, v4.ForwDatagrams, v4.InHdrErrors, v4.InAddrErrors, v4.InUnknownProtos, v4.InDiscards, v4.ReasmReqds,
		v6.InDelivers, v6.OutForwDatagrams, v6.InHdrErrors, v6.InAddrErrors, v6.InUnknownProtos, v6.InDiscards, v6.ReasmReqds)
	network.Filtered = received - min(received, accounted)
	return nil
}

func (n *namespace) readDevices(network *fact.Network) error {
	p, err := n.process()
	if err != nil {
		return err
	}
	devices, err := p.NetDev()
	network.Interfaces = slices.Clone(network.Interfaces)
	for i := range network.Interfaces {
		d := devices[network.Interfaces[i].Name]
		network.Interfaces[i].Traffic = fact.Packets{InPackets: d.RxPackets, InBytes: d.RxBytes, OutPackets: d.TxPackets, OutBytes: d.TxBytes}
	}
	return err
}

func sum(counters ...*float64) (total uint64) {
	for _, c := range counters {
		if c != nil {
			total += uint64(*c)
		}
	}
	return total
}
