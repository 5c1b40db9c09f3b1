package monitoring

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A consumerKind says what a participant that reads the monitoring topics gets until it asks for something.
type consumerKind uint8

const (
	// A plainConsumer gets the default.
	plainConsumer consumerKind = iota
	// A collectingConsumer gets every element, and no fewer log records than the server's own level gives.
	collectingConsumer
	// An administrator reads only the answers to its requests, which set the default.
	administrator
)

func kindOf(reader *discovery.EndpointData) consumerKind {
	switch string(reader.QoS.UserData) {
	case collectorMark:
		return collectingConsumer
	case administratorMark:
		return administrator
	}
	return plainConsumer
}

// A wish is what has been asked for. A nil part has not been.
type wish struct {
	elements *subscriptions
	levels   *logLevels
}

// An audience keeps a subscription for each requesting application, as 7.7.3.1 to 7.7.3.3 have it. The topics
// are shared, so what is sent is the union.
type audience struct {
	// byDefault is for the consumers that have asked for nothing. Both parts are set.
	byDefault wish
	wishes    map[wire.GUIDPrefix]wish
	consumers map[wire.GUIDPrefix]consumerKind
	// hadCollector says that the backlog may be replayed to one.
	hadCollector bool
	// cutsViews says that a consumer may leave members out of a view.
	cutsViews bool
	// logLevel holds where no request says otherwise.
	logLevel Level

	// The union is made of these.
	elements map[*subscriptions]bool
	levels   map[*logLevels]bool
}

// The state before any request.
var (
	everything    = &subscriptions{}
	initialLevels = &logLevels{}
)

func newAudience() audience {
	a := audience{byDefault: wish{everything, initialLevels}, wishes: map[wire.GUIDPrefix]wish{}, logLevel: Informational}
	a.unite()
	return a
}

// unite works the union out anew, and reports whether it may have changed.
func (a *audience) unite() bool {
	elements := map[*subscriptions]bool{}
	levels := map[*logLevels]bool{}
	add := func(kind consumerKind, own wish) {
		in := a.inForce(kind, own)
		elements[in.elements] = true
		levels[in.levels] = true
		if kind == collectingConsumer && own.levels == nil {
			levels[initialLevels] = true
		}
	}
	for prefix, kind := range a.consumers {
		if kind != administrator {
			add(kind, a.wishes[prefix])
		}
	}
	if len(elements) == 0 {
		add(plainConsumer, wish{})
		if a.hadCollector {
			add(collectingConsumer, wish{})
		}
	}
	if elements[everything] {
		elements = map[*subscriptions]bool{everything: true}
	}
	changed := !maps.Equal(elements, a.elements) || !maps.Equal(levels, a.levels)
	a.elements = elements
	a.levels = levels
	return changed
}

// inForce fills in what a consumer has not asked for.
func (a *audience) inForce(kind consumerKind, own wish) wish {
	if kind == collectingConsumer {
		own.elements = cmp.Or(own.elements, everything)
	}
	return wish{cmp.Or(own.elements, a.byDefault.elements), cmp.Or(own.levels, a.byDefault.levels)}
}

// elementsOf returns the elements of a resource that anyone wants, or nil for all of them.
func (a *audience) elementsOf(r *Resource) (union elementSet) {
	for subscribed := range a.elements {
		set := subscribed.of(r)
		if set == nil {
			return nil
		}
		for i := range union {
			set[i] = set[i] || union[i]
		}
		union = set
	}
	return union
}

// levelOf returns the least severe level that anyone wants of a root.
func (a *audience) levelOf(path string, facility Facility) (level Level) {
	for wanted := range a.levels {
		level = max(level, wanted.of(path, facility, a.logLevel))
	}
	return level
}

// change carries out a request of a consumer, or with asDefault for all that have made none. ask returns the
// part that changes, given what is in force.
func (a *audience) change(caller wire.GUIDPrefix, asDefault bool, ask func(inForce wish) (wish, error)) error {
	own, known := a.wishes[caller]
	kind := a.consumers[caller]
	if asDefault {
		own = a.byDefault
	} else if !known && len(a.wishes) >= maxSubscribers {
		return fmt.Errorf("%d consumers have a subscription of their own already", maxSubscribers)
	}
	next, err := ask(a.inForce(kind, own))
	if err != nil {
		return err
	}
	next = wish{cmp.Or(next.elements, own.elements), cmp.Or(next.levels, own.levels)}
	if asDefault {
		a.byDefault = next
	} else {
		a.wishes[caller] = next
	}
	return nil
}

// consumersChanged is told of each match. It may be called with the registry locked.
func (s *Server) consumersChanged(dds.Match) {
	select {
	case s.rematched <- struct{}{}:
	default:
	}
}

func (s *Server) followConsumers(ctx context.Context) {
	var viewers map[wire.GUIDPrefix]bool
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.rematched:
			s.registry.Update(func(tx *Tx) {
				s.listConsumers()
				s.reunite(tx)
			})
			viewers = s.greetViewers(ctx, viewers)
		}
	}
}

// listConsumers notes who reads now, and ends the subscriptions of the participants that have gone.
func (s *Server) listConsumers() {
	a := &s.audience
	a.consumers = map[wire.GUIDPrefix]consumerKind{}
	for _, reader := range s.out.readers() {
		kind := max(kindOf(reader), a.consumers[reader.GUID.Prefix])
		a.consumers[reader.GUID.Prefix] = kind
		a.hadCollector = a.hadCollector || kind == collectingConsumer
	}
	a.cutsViews = s.config.Model != nil && slices.ContainsFunc(s.participant.Remotes(), func(remote discovery.Remote) bool {
		_, reads := a.consumers[remote.Data.Prefix]
		return reads && !ignoresViews(remote.Data.Vendor)
	})
	maps.DeleteFunc(a.wishes, func(prefix wire.GUIDPrefix, _ wish) bool {
		_, reads := a.consumers[prefix]
		return !reads && s.remote(prefix).Data == nil
	})
}

func (s *Server) reunite(tx *Tx) {
	if s.audience.unite() {
		s.refresh(tx)
	}
}

func (s *Server) remote(prefix wire.GUIDPrefix) discovery.Remote {
	return remoteAmong(s.participant.Remotes(), prefix)
}

func remoteAmong(remotes []discovery.Remote, prefix wire.GUIDPrefix) discovery.Remote {
	for _, remote := range remotes {
		if remote.Data.Prefix == prefix {
			return remote
		}
	}
	return discovery.Remote{}
}

// setsTheDefault reports whether a caller asks on behalf of others: it reads none of the topics, or is an
// administrator. Its request may have overtaken the announcement of its readers, so those get a moment.
func (s *Server) setsTheDefault(ctx context.Context, caller wire.GUIDPrefix) bool {
	for start := time.Now(); ; {
		remote := s.remote(caller)
		// A reader counts before it matches, which may have to wait for its type.
		readers := slices.DeleteFunc(s.participant.Endpoints(""), func(e *discovery.EndpointData) bool {
			return e.Writer || e.Topic != PeriodicTopic && e.Topic != EventTopic && e.Topic != LoggingTopic
		})
		s.registry.View(func(Tree) { readers = append(readers, s.out.readers()...) })
		if at := slices.IndexFunc(readers, func(r *discovery.EndpointData) bool { return r.GUID.Prefix == caller }); at >= 0 {
			return kindOf(readers[at]) == administrator || isUnmarkedAdmin(remote.Data, readers[at])
		}
		waited := time.Since(start)
		if remote.Complete && waited > readerGrace || waited > callerDiscoveryTimeout {
			return true
		}
		select {
		case <-ctx.Done():
			return true
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// isUnmarkedAdmin tells the `ddsmond admin` of the first release, whose readers have no USER_DATA.
func isUnmarkedAdmin(p *discovery.ParticipantData, reader *discovery.EndpointData) bool {
	return p != nil && p.Property("ddsmond.role") == "monitoring" && len(reader.QoS.UserData) == 0
}
