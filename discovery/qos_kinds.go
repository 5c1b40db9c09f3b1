package discovery

import "strconv"

// ReliabilityKind is the kind of the RELIABILITY policy.
type ReliabilityKind int32

// The values of [ReliabilityKind].
const (
	BestEffort ReliabilityKind = iota
	Reliable
)

// String returns the name of the IDL enumerator.
func (k ReliabilityKind) String() string {
	return enumName(int32(k), "_RELIABILITY_QOS", "BEST_EFFORT", "RELIABLE")
}

// DurabilityKind is the kind of the DURABILITY policy.
type DurabilityKind int32

// The values of [DurabilityKind].
const (
	Volatile DurabilityKind = iota
	TransientLocal
	Transient
	Persistent
)

// String returns the name of the IDL enumerator.
func (k DurabilityKind) String() string {
	return enumName(int32(k), "_DURABILITY_QOS", "VOLATILE", "TRANSIENT_LOCAL", "TRANSIENT", "PERSISTENT")
}

// HistoryKind is the kind of the HISTORY policy.
type HistoryKind int32

// The values of [HistoryKind].
const (
	KeepLast HistoryKind = iota
	KeepAll
)

// String returns the name of the IDL enumerator.
func (k HistoryKind) String() string {
	return enumName(int32(k), "_HISTORY_QOS", "KEEP_LAST", "KEEP_ALL")
}

// LivelinessKind is the kind of the LIVELINESS policy.
type LivelinessKind int32

// The values of [LivelinessKind].
const (
	Automatic LivelinessKind = iota
	ManualByParticipant
	ManualByTopic
)

// String returns the name of the IDL enumerator.
func (k LivelinessKind) String() string {
	return enumName(int32(k), "_LIVELINESS_QOS", "AUTOMATIC", "MANUAL_BY_PARTICIPANT", "MANUAL_BY_TOPIC")
}

// OwnershipKind is the kind of the OWNERSHIP policy.
type OwnershipKind int32

// The values of [OwnershipKind].
const (
	Shared OwnershipKind = iota
	Exclusive
)

// String returns the name of the IDL enumerator.
func (k OwnershipKind) String() string {
	return enumName(int32(k), "_OWNERSHIP_QOS", "SHARED", "EXCLUSIVE")
}

// DestinationOrderKind is the kind of the DESTINATION_ORDER policy.
type DestinationOrderKind int32

// The values of [DestinationOrderKind].
const (
	ByReceptionTimestamp DestinationOrderKind = iota
	BySourceTimestamp
)

// String returns the name of the IDL enumerator.
func (k DestinationOrderKind) String() string {
	return enumName(int32(k), "_DESTINATIONORDER_QOS", "BY_RECEPTION_TIMESTAMP", "BY_SOURCE_TIMESTAMP")
}

// AccessScope is the scope of the PRESENTATION policy.
type AccessScope int32

// The values of [AccessScope].
const (
	InstanceScope AccessScope = iota
	TopicScope
	GroupScope
)

// String returns the name of the IDL enumerator.
func (k AccessScope) String() string {
	return enumName(int32(k), "_PRESENTATION_QOS", "INSTANCE", "TOPIC", "GROUP")
}

// Representation is an entry of the DATA_REPRESENTATION policy.
type Representation int32

// The values of [Representation].
const (
	XCDR1 Representation = iota
	XML
	XCDR2
)

// String returns the name of the IDL enumerator.
func (k Representation) String() string {
	return enumName(int32(k), "_DATA_REPRESENTATION", "XCDR", "XML", "XCDR2")
}

func enumName(value int32, suffix string, names ...string) string {
	if value < 0 || int(value) >= len(names) {
		return "UNKNOWN_" + strconv.Itoa(int(value)) + suffix
	}
	return names[value] + suffix
}
