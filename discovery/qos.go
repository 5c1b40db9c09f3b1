package discovery

import (
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	// Infinite is a duration that never ends.
	Infinite = wire.Infinite
	// Unlimited is a resource limit that is not set.
	Unlimited = -1
)

// QoS holds every standard policy of a writer or a reader, with those of its
// topic and group. Start from [DefaultWriterQoS] or [DefaultReaderQoS].
type QoS struct {
	Reliability     ReliabilityKind
	MaxBlockingTime time.Duration

	Durability        DurabilityKind
	DurabilityService DurabilityService

	History History
	// HistoryAnnounced says that a remote endpoint sent its History. Peers need
	// not: Cyclone DDS leaves out the default, and Fast DDS 2 never sends it.
	HistoryAnnounced bool
	ResourceLimits   ResourceLimits

	Deadline      time.Duration
	LatencyBudget time.Duration
	// Lifespan belongs to writers, and TimeBasedFilter to readers.
	Lifespan        time.Duration
	TimeBasedFilter time.Duration

	Liveliness      LivelinessKind
	LivelinessLease time.Duration

	Ownership         OwnershipKind
	OwnershipStrength int32
	DestinationOrder  DestinationOrderKind
	TransportPriority int32

	Presentation Presentation
	// Partitions may hold wildcards. None means the partition named "".
	Partitions []string

	UserData, TopicData, GroupData []byte

	// Representations lists what a reader accepts; a writer uses the first.
	// None means XCDR1.
	Representations []Representation
	TypeConsistency TypeConsistency
}

// History is the HISTORY policy. Depth counts only with [KeepLast].
type History struct {
	Kind  HistoryKind
	Depth int32
}

// ResourceLimits is the RESOURCE_LIMITS policy. Each may be [Unlimited].
type ResourceLimits struct{ MaxSamples, MaxInstances, MaxSamplesPerInstance int32 }

// DurabilityService is the DURABILITY_SERVICE policy.
type DurabilityService struct {
	CleanupDelay   time.Duration
	History        History
	ResourceLimits ResourceLimits
}

// Presentation is the PRESENTATION policy.
type Presentation struct {
	Scope             AccessScope
	Coherent, Ordered bool
}

// TypeConsistency is a reader's TYPE_CONSISTENCY_ENFORCEMENT policy.
type TypeConsistency struct {
	DisallowCoercion     bool
	IgnoreSequenceBounds bool
	IgnoreStringBounds   bool
	IgnoreMemberNames    bool
	PreventTypeWidening  bool
	ForceTypeValidation  bool
}

// DefaultReaderQoS returns the standard's defaults for a reader: best-effort,
// volatile, keeping the last sample of each instance.
func DefaultReaderQoS() QoS {
	last := History{KeepLast, 1}
	none := ResourceLimits{Unlimited, Unlimited, Unlimited}
	return QoS{
		MaxBlockingTime:   100 * time.Millisecond,
		DurabilityService: DurabilityService{History: last, ResourceLimits: none},
		History:           last,
		ResourceLimits:    none,
		Deadline:          Infinite,
		Lifespan:          Infinite,
		LivelinessLease:   Infinite,
		TypeConsistency:   TypeConsistency{IgnoreSequenceBounds: true, IgnoreStringBounds: true},
	}
}

// DefaultWriterQoS returns the standard's defaults for a writer. They are a
// reader's, but reliable.
func DefaultWriterQoS() QoS {
	q := DefaultReaderQoS()
	q.Reliability = Reliable
	return q
}
