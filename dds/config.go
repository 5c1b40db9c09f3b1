package dds

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/udp"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ErrNoInterface reports that no network interface can carry DDS.
var ErrNoInterface = udp.ErrNoInterface

type (
	// Protection says what an RTPS HeaderExtension adds to each message.
	Protection = rtps.Protection
	// Corruption describes a message that failed its HeaderExtension.
	Corruption = rtps.Corruption
)

// Config describes a [Participant]. The zero value joins domain 0 on every interface.
type Config struct {
	Domain    int
	DomainTag string

	Name       string
	Properties []discovery.Property
	UserData   []byte
	// EndpointUserData is the USER_DATA of each writer and reader whose QoS has none.
	EndpointUserData []byte
	// Lease is how long others wait for a sign of life. 0 means 20 seconds.
	Lease time.Duration

	// Interfaces lists names, addresses or subnets. None means all, including
	// those that appear later.
	Interfaces []string
	// LoopbackOnly exchanges packets with this host alone.
	LoopbackOnly bool
	NoMulticast  bool
	// Peers are announced to by unicast, each a host or a host and a port.
	// Participants on loopback are found with no entry.
	Peers []string
	// SeekRandomPorts also announces to the multicast port of each peer, many times over. That finds
	// Cyclone DDS, which by default has no other well-known port.
	SeekRandomPorts bool
	// Servers are Fast DDS Discovery Servers to join as a super client, each a
	// host or a host and a port. They take no client of another vendor, so to
	// them the participant states eProsima's vendor id.
	Servers []string

	// Port is the unicast port. With 0 the participant takes the highest free
	// participant index, which leaves the low ones to applications.
	Port int
	// LowIndex takes the lowest free index instead, where the peer lists of
	// other vendors on other hosts look.
	LowIndex bool
	// MaxMessageSize lowers the 65000 bytes of a message to a peer on this host.
	MaxMessageSize int
	Protection     Protection
	// Security, unless nil, turns DDS Security on. It goes with neither Servers nor Protection.
	Security *Security

	// OnDiscovery is told of the entities of other participants.
	OnDiscovery func(discovery.Event)
	// OnCorrupt is told of each message discarded for its length or checksum.
	OnCorrupt func(Corruption)
}

func (c *Config) check() error {
	switch {
	case c.Domain < 0 || c.Domain > wire.MaxDomain:
		return fmt.Errorf("domain %d is not between 0 and %d", c.Domain, wire.MaxDomain)
	case c.Port < 0 || c.Port > math.MaxUint16:
		return fmt.Errorf("port %d is not between 0 and %d", c.Port, math.MaxUint16)
	case c.Lease != 0 && c.Lease < minLease:
		return fmt.Errorf("lease %v is shorter than %v", c.Lease, minLease)
	case c.Security != nil && len(c.Servers) > 0:
		return errors.New("a Discovery Server cannot be joined with DDS Security on")
	case c.Security != nil && c.Protection != Protection{}:
		return errors.New("an RTPS header extension cannot be used with DDS Security on")
	case c.Protection.Checksum > wire.ChecksumMD5:
		return fmt.Errorf("checksum kind %d is not known", c.Protection.Checksum)
	}
	return nil
}

// Stats counts a participant's traffic since it began.
type Stats struct {
	PacketsIn, PacketsOut, BytesIn, BytesOut uint64
	// Malformed counts packets and announcements that break the protocol, and
	// Corrupt the messages that fail their HeaderExtension.
	Malformed, Corrupt uint64
	// OverLimit counts what a limit kept out: announcements, fragments, samples, reports.
	OverLimit uint64
	// Withheld counts packets not sent because their address had shown no interest.
	Withheld uint64
	// These count what DDS Security dropped: Changed fails its check, Replayed has come before, and Unsigned
	// lacks a protection that is due. A peer that sends each packet to two addresses of this host adds to Replayed.
	Changed, Replayed, Unsigned uint64
	// SendErrors counts packets that the system would not take, and JoinFailures
	// the times that it refused multicast on an interface.
	SendErrors, JoinFailures uint64
	// ReceiveBuffer is the socket buffer that the kernel granted, or 0 if that is not known.
	ReceiveBuffer int
	// Interfaces names those in use now.
	Interfaces []string
}
