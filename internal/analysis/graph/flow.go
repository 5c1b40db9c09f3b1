package graph

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// An Origin is the source that a figure came from.
type Origin uint8

// The origins.
const (
	FromDiscovery Origin = iota
	FromWire
	FromVendor
	FromProbe
	FromShared
	FromTrace
)

// A Flow is what a writer has sent, by the best source that there is.
type Flow struct {
	// Unobservable says why nothing is known. The rest then means nothing.
	Unobservable string
	Origin       Origin
	Samples      uint64
	Bytes        uint64
	First, Last  time.Time
	// NoBytes says that Bytes is not known. Inexact says that Samples is a lower bound, and that Last may not be the last.
	NoBytes, Inexact bool
	// OnWire says that capture sees the writer, whichever source counts its samples.
	OnWire bool
}

// networkFlow returns what a probe, capture or the vendor shows a writer to have sent. Silence on the wire
// counts as zero only where its samples would have shown.
func (g *Graph) networkFlow(e *Endpoint) Flow {
	m := cmp.Or(e.Measures, unmeasured)
	switch {
	case m.Probed != nil:
		return Flow{Origin: FromProbe, Samples: m.Probed.Samples, Bytes: m.Probed.Bytes, First: m.Probed.FirstSample, Last: m.Probed.LastSample}
	case m.Wire != nil && m.Wire.Samples > 0 && (g.Vantage == File || g.Since(m.Wire.LastSample) < Window || m.Vendor == nil):
		if !g.writesUnseen(e) {
			return Flow{Origin: FromWire, Samples: m.Wire.Samples, Bytes: m.Wire.Bytes, First: m.Wire.FirstSample, Last: m.Wire.LastSample}
		}
	}
	reason := cmp.Or(g.WhyUnseen(e), g.whyNothingCame(e))
	switch {
	case reason == "" && m.Wire != nil:
		return Flow{Origin: FromWire, Samples: m.Wire.Samples, Bytes: m.Wire.Bytes, First: m.Wire.FirstSample, Last: m.Wire.LastSample}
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
	return reason != "" && reason != unseenAlone || g.whyNothingCame(e) != ""
}

// whyNothingCame says why a writer whose path passes this capture may write although none of it shows.
func (g *Graph) whyNothingCame(e *Endpoint) string {
	m := cmp.Or(e.Measures, unmeasured)
	_, readings := g.Recent(&m.unseenNumbers)
	// Old heartbeats prove nothing: Cyclone DDS sends later ones with its samples, and they are lost together.
	unheard := m.Wire == nil || m.Wire.Samples == 0 && g.Since(m.Wire.LastHeartbeat) > darkAfter
	switch {
	case g.Vantage == File:
	case readings >= 2 || readings == 1 && m.Wire.Samples == 0 && m.Wire.Announced > m.Wire.LastSequence:
		return "its heartbeats tell of samples that do not pass this capture"
	case unheard && e.Announced() && !g.inOwnNetwork(e.Participant):
		return "none of its samples has come to this host: it is idle, or they are lost on the way"
	}
	return ""
}

var unmeasured = NoMeasures()

// The reasons for which capture misses an endpoint's traffic, least specific first.
const (
	unseenAlone     = "it matches nothing, so it puts nothing on the wire"
	unseenElsewhere = "its packets do not pass this capture"
	unseenInProcess = "its samples stay inside one process"
	unseenShared    = "it uses shared memory, which capture cannot see"
	unseenProtected = "DDS Security hides it; --trace on its host counts it"
)

// WhyUnseen says why capture would miss what an endpoint sends now, or nothing if it would not.
func (g *Graph) WhyUnseen(e *Endpoint) string {
	switch {
	case !g.Capture.Works():
		return "capture is " + string(cmp.Or(g.Capture.State, "off")) + describe(g.Capture.Detail)
	case g.OnlySharedMemory(e.Participant):
		return unseenShared + "; " + g.howToCount(e, unseenShared)
	case e.isEncrypted(), e.Participant.Data.Protected && e.Data.Governance == discovery.SecurityAttributes{} &&
		(e.Measures == nil || e.Wire == nil) && (e.Announced() || e.Application().Local):
		return unseenProtected
	case !e.Announced() || g.isCopiedToWire(e):
		return ""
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
	if worst < 2 && g.hasUnannouncedReader(e) {
		return "" // its reader has not been announced here
	}
	if worst >= 2 && g.Vantage == Active {
		return reasons[worst] + "; " + g.howToCount(e, reasons[worst])
	}
	return reasons[worst]
}

// isEncrypted reports whether an endpoint announces that the headers of its packets are.
func (e *Endpoint) isEncrypted() bool {
	return e.Announced() && (e.Data.Governance.HidesSubmessages() || e.Participant.Data.Governance.HidesMessages())
}

// hasUnannouncedReader reports whether a writer's heartbeats show a reader whose announcement capture has missed.
func (g *Graph) hasUnannouncedReader(e *Endpoint) bool {
	if g.Vantage == Active || e.Measures == nil || e.Wire == nil || e.Wire.Heartbeats == 0 {
		return false
	}
	return g.Vantage == File || g.Since(e.Wire.LastHeartbeat) < Window && e.Wire.LastHeartbeat.After(e.Profile.Rematched)
}

// AcknowledgedByUnannounced reports whether a reader whose announcement capture has missed acknowledges a writer.
func (g *Graph) AcknowledgedByUnannounced(writer *Endpoint) bool {
	if !g.hasUnannouncedReader(writer) {
		return false
	}
	for _, e := range g.Endpoints {
		if !e.Announced() && e.Measures != nil && e.Acks[writer.Data.GUID] != nil {
			return true
		}
	}
	return false
}

// AcknowledgesUnannounced reports whether a reader acknowledges a writer whose announcement capture has missed.
func (g *Graph) AcknowledgesUnannounced(reader *Endpoint) bool {
	if g.Vantage == Active || reader.Measures == nil {
		return false
	}
	for guid := range reader.Acks {
		if writer := g.Endpoints[guid]; writer != nil && !writer.Announced() {
			return true
		}
	}
	return false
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
	case a.isEncrypted() || b.isEncrypted():
		return unseenProtected
	case a.usesOnlyTCP() || b.usesOnlyTCP():
		return unseenElsewhere
	case g.inOwnNetwork(p) && g.capturesWayTo(q), g.inOwnNetwork(q) && g.capturesWayTo(p):
		return ""
	case g.RoutesFor(p, q) && g.capturesWayTo(p), g.RoutesFor(q, p) && g.capturesWayTo(q):
		return ""
	}
	// Multicast reaches every host, whichever way the samples take.
	if c, seen := g.Conversations[Pair{p.Data.Prefix, q.Data.Prefix}]; seen && !c.Destination.Addr().IsMulticast() {
		return ""
	}
	return unseenElsewhere
}

// capturesWayTo reports whether capture is on an interface by which this host reaches a participant.
func (g *Graph) capturesWayTo(p *Participant) bool {
	network := g.OwnNetwork()
	if len(g.CaptureInterfaces) == 0 || network == nil {
		return true
	}
	if g.inOwnNetwork(p) {
		loopback := network.InterfaceOf(netip.AddrFrom4([4]byte{127, 0, 0, 1}))
		return loopback != nil && slices.Contains(g.CaptureInterfaces, loopback.Name)
	}
	return slices.ContainsFunc(p.Addresses(), func(address netip.Addr) bool {
		route, found := network.RouteTo(address)
		return found && slices.Contains(g.CaptureInterfaces, route.Interface)
	})
}

func (e *Endpoint) usesOnlyTCP() bool {
	unicast, multicast := e.Data.Locators(e.Participant.Data)
	has := func(kinds ...wire.LocatorKind) bool {
		return slices.ContainsFunc(unicast, func(l wire.Locator) bool { return slices.Contains(kinds, l.Kind) })
	}
	return has(wire.LocatorTCPv4, wire.LocatorTCPv6) && !has(wire.LocatorUDPv4, wire.LocatorUDPv6) && len(multicast) == 0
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
	if p.Data.Vendor == wire.VendorCyclone {
		return sharesIceoryx(a, b)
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
