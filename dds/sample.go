package dds

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// InstanceState says whether an instance exists.
type InstanceState uint8

// The states of an instance.
const (
	Alive InstanceState = iota
	Disposed
	NoWriters
)

// String returns the state in lower-case words.
func (s InstanceState) String() string { return nameOf(int(s), "alive", "disposed", "no writers") }

// Sample is a value with what is known of it.
type Sample[T any] struct {
	Value T
	SampleInfo
}

// SampleInfo says where a sample came from, and what it means for its instance.
type SampleInfo struct {
	// Valid is false when only the state of the instance changed. The value
	// then has just the key, if that is known.
	Valid bool
	// State is that of the instance just after this sample.
	State InstanceState
	// Status is what the writer said of the instance.
	Status wire.StatusInfo
	// KeyHash identifies the instance, if HasKeyHash. KeyOnly says that a [Raw]
	// value holds just a key.
	KeyHash             wire.KeyHash
	HasKeyHash, KeyOnly bool

	// Type is that of the value, for a reader with WriterTypes. It must not be changed.
	Type *xtypes.Type

	// Writer must not be changed.
	Writer *discovery.EndpointData
	// Sequence is 0 when the state changed because the writer is gone.
	Sequence wire.SequenceNumber
	// SourceTime is zero when the writer sent none.
	SourceTime, ReceptionTime time.Time
	// Source is the address that the sample came from, and not valid for a
	// writer of the same participant.
	Source netip.AddrPort
	// Related is the request that the sample answers, and Original the identity
	// that a relayed sample had at first.
	Related, Original wire.SampleIdentity
}
