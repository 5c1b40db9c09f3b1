package graph

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// An iceoryxKey is all that an iceoryx port says of its endpoint.
type iceoryxKey struct {
	mount  fact.MountID
	pid    int
	topic  string
	writer bool
}

// readIceoryx gives the ports to their endpoints. Where a process has several of one kind on a topic,
// both were numbered in the order in which they were made. If they are not as many, none is sure.
func (g *Graph) readIceoryx(all []fact.IceoryxPort) {
	if len(all) == 0 {
		return
	}
	ports := map[iceoryxKey][]fact.IceoryxPort{}
	for _, p := range all {
		key := iceoryxKey{p.Mount, p.PID, p.Topic, p.Writer}
		ports[key] = append(ports[key], p)
	}
	for key, endpoints := range g.iceoryxEndpoints() {
		theirs := ports[key]
		isMixed := slices.ContainsFunc(endpoints, func(e *Endpoint) bool { return e.Participant != endpoints[0].Participant })
		if len(theirs) != len(endpoints) || isMixed {
			continue
		}
		slices.SortFunc(theirs, func(a, b fact.IceoryxPort) int { return cmp.Compare(a.Serial, b.Serial) })
		slices.SortFunc(endpoints, func(a, b *Endpoint) int {
			return cmp.Compare(binary.BigEndian.Uint32(a.Data.GUID.Entity[:]), binary.BigEndian.Uint32(b.Data.GUID.Entity[:]))
		})
		for i, e := range endpoints {
			g.readIceoryxPort(e, theirs[i])
		}
	}
}

func (g *Graph) iceoryxEndpoints() map[iceoryxKey][]*Endpoint {
	endpoints := map[iceoryxKey][]*Endpoint{}
	for _, p := range g.Participants {
		process := p.Application.Process
		if process == nil || p.Data.Vendor != wire.VendorCyclone {
			continue
		}
		for _, e := range p.Endpoints {
			if usesIceoryx(e) {
				topic := e.Data.Topic[:min(len(e.Data.Topic), fact.IceoryxNameBytes)]
				key := iceoryxKey{process.SharedMemory, process.OwnPID, topic, e.Data.Writer}
				endpoints[key] = append(endpoints[key], e)
			}
		}
	}
	return endpoints
}

func (g *Graph) readIceoryxPort(e *Endpoint, port fact.IceoryxPort) {
	shared := g.shared(e)
	old := shared.Iceoryx
	rose := old != nil && port.Samples+port.Dequeued > old.Samples+old.Dequeued
	if rose && port.Stalled.IsZero() {
		shared.Moved = g.Now
	}
	shared.Iceoryx = &port
	if !port.Writer {
		return
	}
	c := g.countedBy(e, FromShared, port.Samples)
	count := fact.Count{Samples: port.Samples, Time: g.Now}
	if rose {
		c.rate.addUndated(count)
	}
	c.rate.hold(count)
	// A dispose is sent as a sample is.
	g.setExact(e, !e.Data.GUID.Entity.IsKeyed())
}

// iceoryxAddress returns the locator by which Cyclone DDS tells whether two endpoints have one daemon.
func iceoryxAddress(e *Endpoint) (address wire.Locator, ok bool) {
	if e.Participant.Data.Vendor != wire.VendorCyclone {
		return address, false
	}
	unicast, _ := e.Data.Locators(e.Participant.Data)
	at := slices.IndexFunc(unicast, func(l wire.Locator) bool { return l.Kind.IsSharedMemory() })
	if at < 0 {
		return address, false
	}
	return unicast[at], true
}

func usesIceoryx(e *Endpoint) bool {
	_, ok := iceoryxAddress(e)
	return ok
}

// sharesIceoryx reports whether two endpoints take each other for clients of one daemon.
func sharesIceoryx(a, b *Endpoint) bool {
	here, ok := iceoryxAddress(a)
	there, _ := iceoryxAddress(b)
	return ok && here == there
}

// IceoryxOf returns the iceoryx port of an endpoint, or nil.
func IceoryxOf(e *Endpoint) *fact.IceoryxPort {
	if e.Measures == nil || e.Shared == nil {
		return nil
	}
	return e.Shared.Iceoryx
}

// HaveTwoDaemons reports whether two endpoints that take each other for clients of one daemon have a port each at its own.
func HaveTwoDaemons(a, b *Endpoint) bool {
	here := IceoryxOf(a)
	there := IceoryxOf(b)
	return here != nil && there != nil && here.Mount != there.Mount && sharesIceoryx(a, b)
}
