//go:build !linux

package proc

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Source knows only what participants announce, on this operating system.
type Source struct{}

// New returns a source.
func New(string) *Source { return &Source{} }

// Close does nothing.
func (*Source) Close() {}

// Health says that the source does not work here.
func (*Source) Health() fact.Health {
	return fact.Health{State: fact.Unsupported, Detail: "process and socket figures need Linux"}
}

// Track returns what the participant announces.
func (*Source) Track(p *discovery.ParticipantData, _ netip.AddrPort) fact.Location {
	return fact.Location{Announced: Announced(p)}
}

// TrackBySegment finds no process.
func (*Source) TrackBySegment(p *discovery.ParticipantData, _ fact.MountID, _ uint64) (fact.Location, bool) {
	return fact.Location{Announced: Announced(p)}, false
}

// Forget does nothing.
func (*Source) Forget(wire.GUIDPrefix) {}

// Process returns nil.
func (*Source) Process(fact.ProcessID) *fact.Process { return nil }

// Usage knows no process.
func (*Source) Usage(fact.ProcessID) fact.Usage { return fact.Usage{State: fact.Exited} }

// Sample returns only the source's health.
func (s *Source) Sample(now time.Time) *fact.System {
	return &fact.System{Time: now, Health: s.Health()}
}

// Domains returns nil.
func (*Source) Domains() []fact.LocalDomain { return nil }

// Holders returns nil.
func (*Source) Holders([]fact.LocalDomain) []fact.Holder { return nil }

// Counters returns nil.
func (*Source) Counters() *fact.Network { return nil }
