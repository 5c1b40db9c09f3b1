package fact

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// VendorStatus is what an application's middleware reports of one of its
// entities: a participant, a writer or a reader. Each figure is nil until reported.
type VendorStatus struct {
	GUID wire.GUID
	Time time.Time

	// Endpoint or Participant is the entity's own copy of its announcement.
	Endpoint    *discovery.EndpointData
	Participant *discovery.ParticipantData

	Incompatible *Incompatible
	// IncompatibleWith lists the remote endpoints that do not fit now.
	IncompatibleWith                                              []IncompatiblePeer
	InconsistentTopic, LivelinessLost, DeadlineMissed, SampleLost *uint64
	Liveliness                                                    *Liveliness
	// Connections is nil until reported, and empty for an entity with no match.
	Connections []Connection

	// Samples is the highest sequence number that a writer is reported to have sent.
	Samples *uint64
	// These count submessages, by the vendor's own rules.
	Data, Resent, Heartbeats, Gaps, AckNacks, NackFrags *uint64
	// BytesPerSecond is the vendor's latest throughput figure for an endpoint.
	BytesPerSecond *float64
	// Latencies are the seconds from a writer's history to this reader's, and Senders the writers of
	// those samples. Both cover only the time since the previous status.
	Latencies Stat
	Senders   []wire.GUID

	// The rest is about a participant. Sent and Lost are summed over its destinations.
	Sent, Lost                          *Volume
	ParticipantPackets, EndpointPackets *uint64
	// NetworkLatency is the latest time that one of its packets took to arrive.
	NetworkLatency *time.Duration
	// Discovered counts the remote entities that it has reported finding.
	Discovered          *uint64
	Host, User, Process string
}

// Volume is an amount of traffic.
type Volume struct{ Packets, Bytes uint64 }

// Incompatible is the offered or requested incompatible QoS status.
type Incompatible struct {
	Total uint64
	// LastPolicy and the keys of Policies are the QoS policy ids of the DDS specification.
	LastPolicy uint32
	Policies   map[uint32]uint32
}

// IncompatiblePeer is a remote endpoint and the ids of the policies at fault.
type IncompatiblePeer struct {
	GUID     wire.GUID
	Policies []uint32
}

// Liveliness counts a reader's matched writers.
type Liveliness struct{ Alive, NotAlive uint32 }

// Delivery is how samples reach a matched entity.
type Delivery uint8

// The ways of delivery. Only ByTransport over UDP shows in a capture.
const (
	ByDataSharing Delivery = iota
	InProcess
	ByTransport
)

// String returns the way in lower case.
func (d Delivery) String() string {
	return [...]string{"data_sharing", "intraprocess", "transport", "unknown"}[min(d, ByTransport+1)]
}

// Connection is one match as the middleware sees it.
type Connection struct {
	Peer            wire.GUID
	Delivery        Delivery
	Announced, Used []wire.Locator
}

// Probed is what a probe's own best-effort reader saw of one writer.
type Probed struct {
	Writer wire.GUID
	// Samples counts the writer's sequence numbers from the first that was received to
	// the last, less disposes. Received of them arrived, with Bytes of payload.
	Samples, Received, Bytes uint64
	FirstSample, LastSample  time.Time
	LargestSample            uint64
	LongestInterval          time.Duration
}
