package graph

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
)

// An Endpoint is a writer or a reader.
type Endpoint struct {
	entity
	// Data has no topic for an endpoint that is known only by its packets.
	Data        *discovery.EndpointData
	Participant *Participant
	Profile     *Profile
	// Node is the ROS 2 node that has it.
	Node       string
	Definition Definition
	// Measures is nil until something has been measured.
	*Measures

	// Links is nil until it has had one.
	Links *Links

	// separate has a reader's writers that belong to another system.
	separate []*Endpoint
	place    int // in Profile.Endpoints
	// before is what its profile had counted before it joined, less what was there at the time.
	before Tally
}

// BySerial orders endpoints as they came.
func BySerial(a, b *Endpoint) int { return bySerial(a, b) }

func bySerial(a, b *Endpoint) int { return cmp.Compare(a.Serial, b.Serial) }

// Application returns the endpoint's process.
func (e *Endpoint) Application() *Application { return e.Participant.Application }

// Announced reports whether the endpoint's topic, type and QoS are known.
func (e *Endpoint) Announced() bool { return e.Data.Topic != "" }

// Acknowledges reports whether a reader owes its writers an answer when it has all their samples.
func (e *Endpoint) Acknowledges() bool {
	return e.Data.QoS.Reliability == discovery.Reliable && !e.Data.NoPositiveAcks
}

// makesPromises reports whether a writer's silence can be a fault.
func (e *Endpoint) makesPromises() bool {
	qos := &e.Data.QoS
	asserts := qos.Liveliness != discovery.Automatic && qos.LivelinessLease != discovery.Infinite
	return e.Data.Writer && e.Announced() && (asserts || qos.Deadline != discovery.Infinite)
}

func (g *Graph) seeEndpoint(p *Participant, data *discovery.EndpointData) *Endpoint {
	e := g.Endpoints[data.GUID]
	if e == nil {
		if len(g.Endpoints) >= maxEndpoints {
			g.Drops++
			return nil
		}
		e = &Endpoint{entity: g.newEntity(), Participant: p, Node: p.nodeOf(data.GUID)}
		g.Endpoints[data.GUID] = e
		p.Endpoints[data.GUID.Entity] = e
		p.topicsHash += hashOf(data.Topic)
	}
	e.Data = data
	e.Gone = time.Time{}
	g.place(e)
	if e.makesPromises() || e.Measures != nil {
		g.measure(e)
	}
	g.markEndpoint(e, Identity|Matching|Counts)
	return e
}

func (g *Graph) endpointGone(e *Endpoint, lost bool) {
	if lost {
		g.holdTopic(e)
	}
	if g.Vantage != File {
		g.removeEndpoint(e)
	} else if e.Gone.IsZero() {
		e.Gone = g.Now
		g.markEndpoint(e, Identity)
	}
}

func (g *Graph) removeEndpoint(e *Endpoint) {
	g.forgetLinks(e)
	g.unplace(e)
	e.Removed = true
	delete(g.Endpoints, e.Data.GUID)
	delete(g.Measured, e)
	delete(e.Participant.Endpoints, e.Data.GUID.Entity)
	g.markEndpoint(e, Identity)
}

// Peers yields the endpoints that e matches. Those whose participant it is shown not to know are left
// out, and in a capture file those that it never lived beside.
func (e *Endpoint) Peers() iter.Seq[*Endpoint] {
	return func(yield func(*Endpoint) bool) {
		for _, fit := range e.Profile.Fits {
			if !fit.Matches() {
				continue
			}
			for _, peer := range fit.Other(e.Profile).Endpoints {
				if e.LivedBeside(peer) && !e.Participant.apart[peer.Participant] && !yield(peer) {
					return
				}
			}
		}
	}
}

// LivedBeside reports whether there was a moment at which both endpoints existed.
func (e *Endpoint) LivedBeside(other *Endpoint) bool {
	return (e.Gone.IsZero() || !other.Seen.After(e.Gone)) && (other.Gone.IsZero() || !e.Seen.After(other.Gone))
}

// Matches reports whether two endpoints match.
func (e *Endpoint) Matches(other *Endpoint) bool {
	return slices.ContainsFunc(e.Profile.Fits, func(l *Fit) bool { return l.Matches() && l.Other(e.Profile) == other.Profile })
}

// Met counts the endpoints of the other kind that e has met so far, by how they fitted.
func (e *Endpoint) Met() Tally { return e.Profile.met.minus(e.before) }
