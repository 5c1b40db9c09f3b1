package fact

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ProcessID names a process for ever: a reused pid has another start time.
type ProcessID struct {
	// PID is the number in the /proc that the source reads.
	PID int
	// Start is in clock ticks since boot.
	Start uint64
}

// IsZero reports whether the id names no process.
func (id ProcessID) IsZero() bool { return id.PID == 0 }

// Announced is what a participant says of its own process. Empty is unknown.
type Announced struct {
	Host, Name, User string
	// PID belongs to the participant's own pid namespace.
	PID int
	// Instance is equal for the participants of one process, as far as the
	// vendor's GUID prefixes tell. It is never empty.
	Instance string
	// Machine is equal for Fast DDS participants that take each other for local,
	// and so use shared memory.
	Machine string
}

// Location says where a participant runs.
type Location struct {
	Announced Announced
	// Local says that it runs on this machine: a process was found, or a socket
	// that it announces is open in the source's own network namespace.
	Local bool
	// Process is zero when no process was found. For a local participant,
	// Unobservable then says why.
	Process      ProcessID
	Unobservable string
	// BySocket says that a socket led to the process, not the announced pid.
	BySocket bool
	// Network is the namespace that holds its sockets, or 0.
	Network NamespaceID
}

// RunState is what the scheduler does with a process.
type RunState uint8

// The states of a process.
const (
	Running RunState = iota
	// Stopped is a process halted by a signal, a debugger or the cgroup freezer.
	Stopped
	// Exited is a process that is gone, or a zombie.
	Exited
)

// Process is what seldom changes about a process.
type Process struct {
	ID ProcessID
	// Name is the executable's name or, for an interpreter, the script's.
	Name    string
	Started time.Time
	UID     int
	// OwnPID is its number in its own pid namespace.
	OwnPID int
	// Container is the id in its cgroup path, or empty.
	Container        string
	MemoryLimitBytes *uint64
	CPULimitCores    *float64
	// Environment has only the variables that steer DDS, such as ROS_DOMAIN_ID.
	// It is nil when denied. It is evidence, and is not for publishing whole.
	Environment map[string]string
	// CycloneConfig is the XML that CYCLONEDDS_URI gives, inline and in files.
	// CycloneConfigUnread says that one of those files could not be read.
	CycloneConfig       string
	CycloneConfigUnread bool
	// Settings say where it looks for other participants.
	Settings *appconfig.Settings
	// Network and SharedMemory are its network namespace and /dev/shm; 0 is unknown.
	Network      NamespaceID
	SharedMemory MountID
}

// Usage is a process at one moment. For an Exited process only State is set.
type Usage struct {
	State                       RunState
	UserSeconds, KernelSeconds  float64
	ResidentBytes, VirtualBytes uint64
	Threads                     int
	Descriptors                 *int
	// ReadBytes and WrittenBytes count storage I/O.
	ReadBytes, WrittenBytes *uint64
	// Unobservable names the privilege that the nil figures need.
	Unobservable string
}

// Host is the machine at one moment.
type Host struct {
	Name   string
	Cores  int
	Booted time.Time
	// CPU time is summed over all cores, since boot.
	BusySeconds, TotalSeconds         float64
	Load                              float64
	MemoryBytes, AvailableMemoryBytes uint64
	// Network is the source's own namespace, and Traffic the sum over its interfaces, those that have gone included.
	Network NamespaceID
	Traffic Packets
}

// Holder is a process in the source's own network namespace that holds the well-known ports of a DDS domain.
type Holder struct {
	Process *Process
	Domains []int
	// Vendor is a guess, by its threads and its ports.
	Vendor wire.VendorID
	// Multicast says that it listens on a domain's multicast port.
	Multicast bool
	// Doors are the sockets at which it takes an announcement by unicast.
	Doors []netip.AddrPort
	// Bound lists the addresses to which its UDP sockets are bound, other than any and a group.
	Bound []netip.Addr
}
