package autosar

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Config describes a [Runtime].
type Config struct {
	// Participant says how to join the domain. Its Protection adds the checksum that
	// shows corruption. Its UserData must be empty, since offers are listed there.
	Participant dds.Config
	// OnFault is told of end-to-end faults, one at a time, on a goroutine of its own.
	OnFault func(Fault)
}

// Offer is an instance of a service that some provider has announced.
type Offer struct {
	Interface string
	Instance  uint16
	// Version is zero, and Unversioned set, for a provider that announces none.
	Version     Version
	Unversioned bool
	Mechanism   Mechanism
	// Provider is the participant that offers it, or zero if that is not known.
	Provider wire.GUIDPrefix
}

// Runtime is a program's presence in one domain. It is safe for concurrent use.
type Runtime struct {
	participant *dds.Participant
	faults      chan Fault
	lostFaults  atomic.Uint64
	done        chan struct{}
	// epoch rises whenever the offers change.
	epoch atomic.Uint64

	// mu is taken under the participant's lock, so nothing may use the participant under it.
	mu       sync.Mutex
	listed   map[wire.GUIDPrefix][]ara.Address
	noticed  map[wire.GUID]ara.Notices
	changed  chan struct{}
	closed   bool
	watchers map[*Subscription]struct{}

	// announcing guards what this runtime offers.
	announcing sync.Mutex
	providers  []*Provider
	announcer  *dds.Writer[xtypes.Value]
}

// NewRuntime joins a domain, and starts to listen for offers.
func NewRuntime(config Config) (_ *Runtime, err error) {
	if len(config.Participant.UserData) > 0 {
		return nil, errors.New("the participant's USER_DATA must be empty: it lists the offers")
	}
	r := &Runtime{
		done: make(chan struct{}), changed: make(chan struct{}), watchers: map[*Subscription]struct{}{},
		listed: map[wire.GUIDPrefix][]ara.Address{}, noticed: map[wire.GUID]ara.Notices{},
	}
	if config.OnFault != nil {
		r.faults = make(chan Fault, maxWaitingFaults)
	}
	own := config.Participant
	theirs := config.Participant
	own.OnDiscovery = func(event discovery.Event) {
		r.discover(event)
		if theirs.OnDiscovery != nil {
			theirs.OnDiscovery(event)
		}
	}
	own.OnCorrupt = func(c dds.Corruption) {
		r.report(Fault{Kind: Corruption, Peer: c.Sender, Count: 1})
		if theirs.OnCorrupt != nil {
			theirs.OnCorrupt(c)
		}
	}
	r.participant, err = dds.NewParticipant(own)
	if err != nil {
		return nil, err
	}
	_, err = ara.ReadNotices(r.participant, func(writer wire.GUID, n ara.Notice) {
		r.change(func() { r.noticed[writer] = r.noticed[writer].With(n) })
	}, func(m dds.Match) {
		if !m.Matched {
			r.change(func() { delete(r.noticed, m.Remote.GUID) })
		}
	})
	if err != nil {
		return nil, errors.Join(err, r.participant.Close())
	}
	if config.OnFault != nil {
		go r.tellFaults(config.OnFault)
	}
	return r, nil
}

// Participant returns the runtime's participant, for topics that are no part of a service.
func (r *Runtime) Participant() *dds.Participant { return r.participant }

func (r *Runtime) discover(event discovery.Event) {
	switch prefix := event.Participant.Prefix; event.Kind {
	case discovery.ParticipantSeen, discovery.ParticipantChanged:
		r.list(prefix, ara.ParseUserData(event.Participant.UserData))
	case discovery.ParticipantGone:
		r.list(prefix, nil)
	case discovery.EndpointGone:
		if event.Reason == discovery.LeaseExpired {
			r.reportSilenced(event.Endpoint)
		}
	}
}

func (r *Runtime) list(participant wire.GUIDPrefix, offers []ara.Address) {
	r.change(func() {
		r.listed[participant] = offers
		if len(offers) == 0 {
			delete(r.listed, participant)
		}
	})
}

func (r *Runtime) change(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
	r.epoch.Add(1)
	close(r.changed)
	r.changed = make(chan struct{})
}

// Offers returns all that is offered now, by interface and instance.
func (r *Runtime) Offers() []Offer {
	offers, _ := r.offers()
	return offers
}

func (r *Runtime) offers() (offers []Offer, changed <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	add := func(provider wire.GUIDPrefix, a ara.Address) {
		offers = append(offers, Offer{a.Interface, a.Instance, a.Version, !a.HasVersion, a.Mechanism, provider})
	}
	for provider, addresses := range r.listed {
		for _, a := range addresses {
			add(provider, a)
		}
	}
	for writer, notices := range r.noticed {
		for _, n := range notices {
			add(writer.Prefix, n.Address)
		}
	}
	slices.SortFunc(offers, func(a, b Offer) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), cmp.Compare(a.Instance, b.Instance), slices.Compare(a.Provider[:], b.Provider[:]))
	})
	return slices.Compact(offers), r.changed
}

// Accepts reports whether an offer is of this interface, in a version that can serve it.
func (s *Service) Accepts(o Offer) bool {
	return o.Interface == s.Interface && (o.Unversioned || o.Version.Serves(s.Version))
}

// Find waits for an offer that the service accepts: of one of the given instances, or of any.
func (r *Runtime) Find(ctx context.Context, s *Service, instances ...uint16) (found Offer, err error) {
	err = r.Follow(ctx, s, func(offers []Offer) bool {
		at := slices.IndexFunc(offers, func(o Offer) bool { return len(instances) == 0 || slices.Contains(instances, o.Instance) })
		if at >= 0 {
			found = offers[at]
		}
		return at < 0
	})
	return found, err
}

// Follow gives handler the offers that the service accepts, at once and whenever they
// change. It returns when handler returns false, or ctx ends.
func (r *Runtime) Follow(ctx context.Context, s *Service, handler func([]Offer) bool) error {
	var told []Offer
	for first := true; ; first = false {
		offers, changed := r.offers()
		offers = slices.DeleteFunc(offers, func(o Offer) bool { return !s.Accepts(o) })
		if (first || !slices.Equal(offers, told)) && !handler(slices.Clone(offers)) {
			return nil
		}
		told = offers
		select {
		case <-changed:
		case <-r.done:
			return dds.ErrClosed
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Close stops every offer and leaves the domain.
func (r *Runtime) Close() (err error) {
	r.mu.Lock()
	closed := r.closed
	r.closed = true
	r.mu.Unlock()
	if closed {
		return nil
	}
	r.announcing.Lock()
	providers := slices.Clone(r.providers)
	r.announcing.Unlock()
	for _, p := range providers {
		err = errors.Join(err, p.Stop())
	}
	close(r.done)
	return errors.Join(err, r.participant.Close())
}
