package graph

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// StrayWriters returns the topic of another domain that has the writers which t's readers lack.
func (g *Graph) StrayWriters(t *Topic) *Topic {
	if len(t.Writers) > 0 || len(t.Readers) == 0 || len(t.LostWriters) > 0 || plumbing.Is(t.Name) || t.Domain == UnknownDomain {
		return nil
	}
	for _, other := range g.Topics[t.Name] {
		if len(other.Writers) == 0 || other.Domain == UnknownDomain || t.IsServerSide(false) {
			continue
		}
		if !isAtHome(t.Readers[0].Endpoints[0].Participant) || !isAtHome(other.Writers[0].Endpoints[0].Participant) {
			return other
		}
	}
	return nil
}

// isAtHome reports whether a participant talks to another application in its domain.
func isAtHome(p *Participant) bool {
	for _, e := range p.Endpoints {
		if plumbing.Is(e.Data.Topic) {
			continue
		}
		if slices.ContainsFunc(e.Profile.Fits, func(l *Fit) bool {
			return l.Matches() && slices.ContainsFunc(l.Other(e.Profile).Endpoints, func(peer *Endpoint) bool { return peer.Application() != p.Application })
		}) {
			return true
		}
	}
	return false
}

// IsServerSide reports whether a writer, or a reader, of the topic would be a ROS 2 server or an
// AUTOSAR provider, which is idle in the normal course of things.
func (t *Topic) IsServerSide(writer bool) bool {
	name, ok := ros.Parse(t.Name)
	return ok && name.Kind != ros.Topic && writer != strings.HasPrefix(t.Name, "rq/") || isIdleProvider(t, writer)
}

// isPartitionedByInstance reports whether it is the partitions of a service's instances that keep
// readers from their writers. Those are meant to, and the checks of services judge them.
func isPartitionedByInstance(readers *Profile) bool {
	mechanismOf := func(p *Profile) (ara.Mechanism, bool) {
		at, _, ok := ara.Locate(p.Topic.Name, p.Data.QoS.Partitions)
		return at.Mechanism, ok
	}
	own, ok := mechanismOf(readers)
	return ok && (own == ara.Partition || !slices.ContainsFunc(readers.Topic.Writers, func(writers *Profile) bool {
		theirs, _ := mechanismOf(writers)
		return theirs == own
	}))
}

// isIdleProvider reports whether the writers, or the readers, of a topic are providers that wait for calls.
func isIdleProvider(t *Topic, writer bool) bool {
	side := t.Readers
	if writer {
		side = t.Writers
	}
	_, _, ok := ara.Locate(t.Name, nil)
	return ok && len(side) > 0 && ara.KindOf(side[0].Data.TypeName).IsCall() && Provides(side[0].Data)
}

// MissesEveryPartition reports whether a topic has writers, and none shares a partition with these readers.
func (p *Profile) MissesEveryPartition() bool {
	return len(p.Topic.Writers) > 0 && len(p.Topic.LostWriters) == 0 && len(p.Fits) == 0 && !isPartitionedByInstance(p)
}
