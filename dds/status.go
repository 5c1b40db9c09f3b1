package dds

import (
	"strconv"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Match reports that an endpoint has gained or lost a counterpart.
type Match struct {
	Remote  *discovery.EndpointData
	Matched bool
	// Count is how many it has now.
	Count int
}

// StatusKind says what a [Status] reports.
type StatusKind uint8

// The kinds of [Status], and the fields that each sets.
const (
	// IncompatibleQoS sets Remote and Policies.
	IncompatibleQoS StatusKind = iota + 1
	// IncompatibleType sets Remote and Err.
	IncompatibleType
	// DeadlineMissed sets KeyHash, on a writer or a reader.
	DeadlineMissed
	// LivelinessLost says that a writer was not asserted within its lease.
	LivelinessLost
	// LivelinessChanged sets Remote and Alive, on a reader.
	LivelinessChanged
	// SampleLost sets Remote and Count.
	SampleLost
	// SampleRejected sets Remote, Count and Err: a sample does not fit its type, or a limit.
	SampleRejected
	// SampleExpired sets Remote and Count: a sample arrived after its lifespan.
	SampleExpired
)

// String returns the kind in lower-case words.
func (k StatusKind) String() string {
	return nameOf(int(k)-1, "incompatible QoS", "incompatible type", "deadline missed",
		"liveliness lost", "liveliness changed", "sample lost", "sample rejected", "sample expired")
}

func nameOf(i int, names ...string) string {
	if i < 0 || i >= len(names) {
		return "unknown " + strconv.Itoa(i)
	}
	return names[i]
}

// Status reports something that went wrong with an endpoint, or came right again.
type Status struct {
	Kind     StatusKind
	Remote   *discovery.EndpointData
	Policies []discovery.Incompatibility
	Count    int
	Alive    bool
	KeyHash  wire.KeyHash
	Err      error
}
