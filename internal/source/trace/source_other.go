//go:build !linux

package trace

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Source traces nothing on this system.
type Source struct{}

// New returns a source that says so.
func New(string) *Source { return &Source{} }

// Follow does nothing.
func (*Source) Follow(fact.ProcessID, wire.GUIDPrefix, wire.VendorID) {}

// Read returns the reason.
func (*Source) Read(func(fact.ProcessID) bool, func(wire.GUID) bool) *fact.Trace {
	return &fact.Trace{Time: time.Now(), Health: fact.Health{State: fact.Unsupported, Detail: "tracing needs Linux"}}
}

// Close does nothing.
func (*Source) Close() {}
