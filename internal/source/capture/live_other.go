//go:build !linux

package capture

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Live is a running capture. There is none on this operating system.
type Live struct{}

var unsupported = fact.Health{State: fact.Unsupported, Detail: "live capture needs Linux; record a file and use --pcap"}

// Listen says that capture does not work here.
func Listen(Options, Handler) (*Live, fact.Health) { return nil, unsupported }

// Traffic says that capture does not work here.
func (*Live) Traffic() *fact.Traffic { return &fact.Traffic{Health: unsupported} }

// Close does nothing.
func (*Live) Close() {}

// Endpoints returns nil.
func (*Live) Endpoints(wire.GUIDPrefix) []*discovery.EndpointData { return nil }
