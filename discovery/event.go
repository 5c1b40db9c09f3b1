package discovery

import (
	"net/netip"
	"time"
)

// EventKind says what discovery learned.
type EventKind uint8

// The kinds of [Event]. A participant is seen before its endpoints, and is gone
// after them.
const (
	ParticipantSeen EventKind = iota + 1
	ParticipantChanged
	ParticipantGone
	EndpointSeen
	EndpointChanged
	EndpointGone
)

// String returns the kind in lower-case words.
func (k EventKind) String() string {
	return enumName(int32(k)-1, "", "participant seen", "participant changed", "participant gone",
		"endpoint seen", "endpoint changed", "endpoint gone")
}

// GoneReason says why an entity is gone.
type GoneReason uint8

// The reasons. An endpoint that goes with its participant has the same reason.
const (
	Goodbye GoneReason = iota + 1
	LeaseExpired
	// ServerLost says that the Discovery Server that told of the entity is gone.
	ServerLost
)

// String returns the reason in lower-case words.
func (r GoneReason) String() string {
	return enumName(int32(r), "", "not gone", "goodbye", "lease expired", "server lost")
}

// Event is a change to the remote entities of a domain. The data that it points
// to never changes, and may be kept but not modified.
type Event struct {
	Kind EventKind
	Time time.Time
	// Source is where the announcement came from. An expired lease has none,
	// nor has a participant that a Discovery Server told of.
	Source netip.AddrPort
	// Participant is always set; for an endpoint it is the owner.
	Participant *ParticipantData
	// Endpoint is set for the endpoint kinds.
	Endpoint *EndpointData
	// Reason is set for the gone kinds.
	Reason GoneReason
}
