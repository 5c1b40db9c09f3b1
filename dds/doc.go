// Package dds publishes and subscribes to DDS topics.
//
// A [Participant] joins a domain. [NewWriter] and [NewReader] add endpoints to
// it, whose samples are Go structs, [xtypes.Value] for a type known only at run
// time, or [Raw] bytes. Everything is safe for concurrent use.
//
// OnDiscovery, OnMatch, OnStatus and OnCorrupt are called in order, on one
// goroutine for each participant. They may use the package.
package dds

import "errors"

var (
	// ErrClosed reports the use of a participant or an endpoint after its Close.
	ErrClosed = errors.New("dds: closed")
	// ErrTimeout reports a write that found no room within MaxBlockingTime.
	ErrTimeout = errors.New("dds: the writer's history stayed full")
)
