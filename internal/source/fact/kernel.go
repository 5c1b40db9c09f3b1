package fact

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// System is one round of reading the kernel.
type System struct {
	Time   time.Time
	Health Health
	// Host is nil when it could not be read.
	Host *Host
	// Usage has the process of every tracked participant.
	Usage map[ProcessID]Usage
	// Processes has those of them that live, as they are now.
	Processes map[ProcessID]*Process
	// Sockets has the open sockets that each local participant's locators name.
	// Participants of one process may share a socket.
	Sockets map[wire.GUIDPrefix][]Socket
	// Networks has the source's own namespace and those of tracked processes.
	Networks map[NamespaceID]*Network
	// SharedMemory has the source's own /dev/shm and those of tracked processes.
	SharedMemory map[MountID]*SharedMemory
}

// Socket is a UDP socket.
type Socket struct {
	Inode      uint64
	Address    netip.AddrPort
	QueueBytes uint64
	// BufferBytes is the receive buffer in force, which is twice what the
	// application was granted. It needs sock_diag in the socket's namespace.
	BufferBytes *uint64
	// Drops counts from the socket's creation.
	Drops uint64
}

// NamespaceID tells network namespaces apart.
type NamespaceID uint64

// Network is a network namespace. Its counters run from its creation.
type Network struct {
	ID         NamespaceID
	UDP        UDP
	Reassembly Reassembly
	// Filtered counts the IP packets that came in and that no other counter accounts for. A firewall's drops are among them.
	Filtered   uint64
	Interfaces []Interface
	Routes     []Route
	// MaxReceiveBuffer is net.core.rmem_max.
	MaxReceiveBuffer *uint64
	// Ports lists the bound UDP ports in rising order.
	Ports []uint16
}

// UDP holds the kernel's UDP counters, summed over IPv4 and IPv6.
type UDP struct {
	InDatagrams, OutDatagrams, InErrors, NoPorts uint64
	ReceiveBufferErrors, SendBufferErrors        uint64
}

// Reassembly holds the kernel's IP reassembly counters, summed over IPv4 and IPv6.
type Reassembly struct {
	// Requests counts fragments, and the others count datagrams.
	Requests, Reassembled, Failures, Timeouts uint64
}

// Interface is a network interface.
type Interface struct {
	Name      string
	Addresses []netip.Prefix
	// Link is nil in a namespace that the source may not enter.
	Link *Link
	// Traffic tells a dead end: it has received nothing.
	Traffic Packets
}

// Link is the state of an interface.
type Link struct {
	Up, Carrier, Multicast, Loopback bool
	MTU                              int
}

// Route is an entry of the main routing table.
type Route struct {
	Destination netip.Prefix
	// Gateway is invalid for a directly attached network.
	Gateway   netip.Addr
	Interface string
}

// InterfaceOf returns the interface that has the address, or nil.
func (n *Network) InterfaceOf(addr netip.Addr) *Interface {
	for i := range n.Interfaces {
		for _, p := range n.Interfaces[i].Addresses {
			if p.Addr() == addr || addr.IsLoopback() && p.Contains(addr) {
				return &n.Interfaces[i]
			}
		}
	}
	return nil
}

// RouteTo returns the most specific route to an address that is not the namespace's own.
func (n *Network) RouteTo(addr netip.Addr) (best Route, found bool) {
	for _, r := range n.Routes {
		if r.Destination.Contains(addr) && (!found || r.Destination.Bits() > best.Destination.Bits()) {
			best = r
			found = true
		}
	}
	return best, found
}

// MountID tells /dev/shm file systems apart.
type MountID uint64

// SharedMemory is one /dev/shm.
type SharedMemory struct {
	ID                   MountID
	SizeBytes, UsedBytes uint64
	// Segments are the files of DDS middleware, without their lock files.
	Segments []Segment
}

// Segment is a file in /dev/shm.
type Segment struct {
	Name     string
	Bytes    uint64
	UID, GID int
	Mode     uint32
	Modified time.Time
	// Port is that of the shared-memory locator that it serves, or 0.
	Port uint32
	// MappedBy lists the processes that are known to map it.
	MappedBy []ProcessID
	// Stale says that no process uses it. It is false when that is not known.
	Stale bool
}

// LocalDomain is a domain that has sockets on its well-known ports in the source's namespace.
type LocalDomain struct {
	Domain int
	// Multicast says that its discovery multicast port is bound, and Listeners by how many sockets.
	Multicast bool
	Listeners int
	// Indexes lists the participant indexes whose ports are taken, in rising order.
	Indexes []int
	// Unpaired counts the high indexes of which only the discovery port is taken, as ddsmond takes one.
	Unpaired int
}
