package graph

import (
	"cmp"
	"slices"
	"time"
)

// An Origin is the source that a figure came from.
type Origin uint8

// The origins.
const (
	FromDiscovery Origin = iota
	FromWire
	FromVendor
	FromProbe
)

// A Flow is what a writer has sent, by the best source that there is.
type Flow struct {
	// Unobservable says why nothing is known. The rest then means nothing.
	Unobservable string
	Origin       Origin
	Samples      uint64
	// Bytes is not known from the vendor.
	Bytes       uint64
	First, Last time.Time
}

// Flow returns what a writer has sent. Silence on the wire counts as zero only where its samples
// would have shown.
func (g *Graph) Flow(e *Endpoint) Flow {
	m := cmp.Or(e.Measures, &unmeasured)
	switch {
	case m.Probed != nil:
		return Flow{"", FromProbe, m.Probed.Samples, m.Probed.Bytes, m.Probed.FirstSample, m.Probed.LastSample}
	case m.Wire != nil && m.Wire.Samples > 0 && (g.Vantage == File || g.Since(m.Wire.LastSample) < Window || m.Vendor == nil):
		if !g.writesUnseen(e) {
			return Flow{"", FromWire, m.Wire.Samples, m.Wire.Bytes, m.Wire.FirstSample, m.Wire.LastSample}
		}
	}
	reason := g.WhyUnseen(e)
	switch {
	case reason == "" && m.Wire != nil:
		return Flow{"", FromWire, m.Wire.Samples, m.Wire.Bytes, m.Wire.FirstSample, m.Wire.LastSample}
	case reason == "":
		return Flow{Origin: FromWire}
	case m.Vendor != nil && m.Vendor.Samples != nil:
		return Flow{Origin: FromVendor, Samples: *m.Vendor.Samples}
	}
	return Flow{Unobservable: reason}
}

// darkAfter is how long a count from the wire outlasts the last sample, once the writer's readers are all out of sight.
const darkAfter = 3 * time.Second

// writesUnseen reports whether a writer that was on the wire, as for a passing `echo`, now reaches its readers another way.
func (g *Graph) writesUnseen(e *Endpoint) bool {
	if g.Vantage == File || !e.Gone.IsZero() || g.Since(e.Wire.LastSample) < darkAfter {
		return false
	}
	reason := g.WhyUnseen(e)
	return reason != "" && reason != unseenAlone
}

var unmeasured Measures

// The reasons for which capture misses an endpoint's traffic, least specific first.
const (
	unseenAlone     = "it matches nothing, so it puts nothing on the wire"
	unseenElsewhere = "its packets do not pass this capture"
	unseenInProcess = "its samples stay inside one process"
	unseenShared    = "it uses shared memory, which capture cannot see"
	unseenProtected = "DDS Security hides it"
)

// WhyUnseen says why capture would miss what an endpoint sends now, or nothing if it would not.
func (g *Graph) WhyUnseen(e *Endpoint) string {
	switch {
	case !g.Capture.Works():
		return "capture is " + string(cmp.Or(g.Capture.State, "off")) + describe(g.Capture.Detail)
	case !e.Announced():
		return ""
	case e.Participant.Data.Protected && (e.Measures == nil || e.Wire == nil):
		return unseenProtected
	}
	reasons := []string{unseenAlone, unseenElsewhere, unseenInProcess, unseenShared}
	worst := 0
	tried := 0
	for peer := range e.Peers() {
		reason := g.whyPathUnseen(e, peer)
		if reason == "" {
			return ""
		}
		worst = max(worst, slices.Index(reasons, reason))
		tried++
		if tried == MaxListedMatches {
			break
		}
	}
	if worst < 2 && e.Measures != nil && e.Wire != nil && e.Wire.Heartbeats > 0 && (g.Vantage == File || g.Since(e.Wire.LastHeartbeat) < Window) {
		return "" // its reader has not been announced here
	}
	if worst >= 2 && g.Vantage == Active {
		return reasons[worst] + "; `--set probe=TOPIC` counts its samples"
	}
	return reasons[worst]
}

func describe(detail string) string {
	if detail == "" {
		return ""
	}
	return ": " + detail
}

func (g *Graph) whyPathUnseen(a, b *Endpoint) string {
	p := a.Participant
	q := b.Participant
	switch {
	case p.Application == q.Application && (p.Data.Vendor == q.Data.Vendor || p == q):
		return unseenInProcess
	case SharesMemory(a, b):
		return unseenShared
	case g.inOwnNetwork(p) || g.inOwnNetwork(q):
		return ""
	}
	if _, seen := g.Conversations[Pair{p.Data.Prefix, q.Data.Prefix}]; seen {
		return ""
	}
	return unseenElsewhere
}

func (g *Graph) inOwnNetwork(p *Participant) bool {
	if g.Kernel == nil || g.Kernel.Host == nil || p.Location.Network == 0 {
		return p.Location.Local
	}
	return p.Location.Network == g.Kernel.Host.Network
}

// SharesMemory reports whether two endpoints take each other for local, and both offer shared memory.
func SharesMemory(a, b *Endpoint) bool {
	p := a.Participant
	q := b.Participant
	if p.Data.Vendor != q.Data.Vendor {
		return false
	}
	if machine := p.Location.Announced.Machine; machine != "" {
		if machine != q.Location.Announced.Machine {
			return false
		}
	} else if (!p.Location.Local || !q.Location.Local) && (p.Application.Host == "" || p.Application.Host != q.Application.Host) {
		return false
	}
	return a.Data.DataSharing && b.Data.DataSharing || len(a.SharedMemoryPorts()) > 0 && len(b.SharedMemoryPorts()) > 0
}

// SharedMemoryPorts lists the ports of the endpoint's shared-memory locators.
func (e *Endpoint) SharedMemoryPorts() (ports []uint32) {
	unicast, _ := e.Data.Locators(e.Participant.Data)
	for _, locator := range unicast {
		if locator.Kind.IsSharedMemory() {
			ports = append(ports, locator.Port)
		}
	}
	return ports
}
