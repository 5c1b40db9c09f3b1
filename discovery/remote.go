package discovery

import (
	"bytes"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// remote is another participant.
type remote struct {
	data *ParticipantData
	// payload and sequence are those of the announcement behind data.
	payload    []byte
	sequence   wire.SequenceNumber
	firstHeard time.Time
	// These are when its announcement last came by multicast, first by unicast, and last again by unicast.
	multicastAt, greetedAt, repeatedAt time.Time
	// assertedAt is when it last asserted the liveliness of its manual writers.
	assertedAt time.Time

	peer                  *rtps.Peer
	metatraffic, userData *rtps.Route
	writers               []*rtps.WriterProxy
	readers               []*rtps.ReaderProxy
	endpoints             map[wire.EntityID]remoteEndpoint
	// truncated says that a limit kept one of its endpoints out.
	truncated bool
	types     map[xtypes.TypeID]*typeLookup

	// server says that it is a Discovery Server of ours, and via lists those that told of it.
	server bool
	via    []*remote
	// matchedDirect says that the channels which no server relays are matched.
	matchedDirect bool

	lease, greeting *rtps.Timer
	greetingDelay   time.Duration
	// strandedAt is when this host lost the address at which it knew us.
	strandedAt time.Time
	// trust is nil without DDS Security.
	trust *trust
}

type departure struct {
	sequence wire.SequenceNumber
	at       time.Time
}

func (r *remote) answered() bool { return !r.peer.LastAnswered().IsZero() }

func (r *remote) relayed() bool { return len(r.via) > 0 }

func (r *remote) complete() bool {
	if a := r.data.Authentication; a != nil && !a.Admitted && a.Refusal == nil {
		return false
	}
	return !r.truncated && !slices.ContainsFunc(r.writers, func(w *rtps.WriterProxy) bool {
		return !w.Current() && (announcesEndpoints(w.Reader) || w.Writer == wire.EntitySPDPWriter)
	})
}

// announcesEndpoints reports whether a built-in reader is one of SEDP.
func announcesEndpoints(reader wire.EntityID) bool {
	return reader == wire.EntityPublicationsReader || reader == wire.EntitySubscriptionsReader ||
		reader == readerOf(securePublicationsWriter) || reader == readerOf(secureSubscriptionsWriter)
}

// routeTo never gives a multicast route: a participant always has a unicast one too.
func (r *remote) routeTo(endpoint *EndpointData) *rtps.Route {
	if len(endpoint.Unicast) > 0 && !slices.Equal(endpoint.Unicast, r.data.DefaultUnicast) {
		if own := r.peer.NewRoute(endpoint.Unicast); own.Usable() {
			return own
		}
	}
	return r.userData
}

func (e *Engine) onAnnouncement(sender wire.Header, c *rtps.Change, packetSize int) {
	r := e.remotes[sender.Prefix]
	if r != nil && r.speaksSecurely() {
		e.noteAnnouncement(sender.Prefix)
		return
	}
	if c.Inline.Status != 0 {
		if guid, err := DecodeKey(&c.Inline, c.Payload); r != nil && c.Sequence >= r.sequence && (err != nil || guid.Prefix == sender.Prefix) {
			e.depart(r, c)
		}
		return
	}
	defer e.noteAnnouncement(sender.Prefix)
	// One of our kind has an announcement of the same number for each interface. The first to come is as good as any.
	if r != nil && (bytes.Equal(c.Payload, r.payload) || r.data.Vendor == wire.VendorDDSMond && c.Sequence == r.sequence && !r.relayed()) {
		r.sequence = max(r.sequence, c.Sequence)
		return
	}
	data := e.decodeParticipant(c, sender)
	switch gone, departed := e.departed[sender.Prefix]; {
	case data == nil || data.Prefix != sender.Prefix:
	case r != nil && r.relayed():
		if data.Property(propertyRole) == "" || e.isOurServer(data, c.Source.Addr()) { // first-hand is better
			r.via = nil
			e.setData(r, data, c)
			e.meet(r, c.Source)
			e.emit(Event{Kind: ParticipantChanged, Source: c.Source, Participant: data})
		}
	case r != nil:
		if c.Sequence >= r.sequence {
			e.updateRemote(r, data, c)
		}
	case !departed || c.Sequence > gone.sequence:
		r = e.addRemote(data, c)
		if r != nil {
			r.peer.Heard(c.Source, packetSize)
			e.meet(r, c.Source)
			e.emit(Event{Kind: ParticipantSeen, Source: c.Source, Participant: r.data})
		}
	}
}

// decodeParticipant returns nil for an announcement that is bad, or not of this domain.
func (e *Engine) decodeParticipant(c *rtps.Change, sender wire.Header) *ParticipantData {
	data, err := DecodeParticipant(c.Payload, sender)
	if err != nil {
		e.stack.Stats.Malformed++
		return nil
	}
	foreign := data.DomainAnnounced && data.Domain != e.self.Domain || data.DomainTag != e.self.DomainTag
	if foreign && !e.isOurServer(data, c.Source.Addr()) || data.Prefix == e.self.Prefix {
		return nil
	}
	data.Domain = e.self.Domain
	return data
}

func (e *Engine) addRemote(data *ParticipantData, c *rtps.Change) *remote {
	if e.overLimit(len(e.remotes) >= MaxParticipants || e.config.Busy(), len(c.Payload)) {
		return nil
	}
	r := &remote{
		firstHeard: e.stack.Now(), peer: e.stack.AddPeer(data.Prefix, data.Vendor),
		endpoints: map[wire.EntityID]remoteEndpoint{}, types: map[xtypes.TypeID]*typeLookup{},
	}
	r.metatraffic, r.userData = r.peer.NewRoute(nil), r.peer.NewRoute(nil)
	r.lease = e.stack.NewTimer(func() { e.checkLease(r) })
	r.greeting = e.stack.NewTimer(func() { e.greet(r) })
	e.remotes[data.Prefix] = r
	e.setData(r, data, c)
	return r
}

func (e *Engine) setData(r *remote, data *ParticipantData, c *rtps.Change) {
	e.announcedBytes += len(c.Payload) - len(r.payload)
	r.data = data
	r.payload = bytes.Clone(c.Payload)
	r.sequence = c.Sequence
	r.metatraffic.SetLocators(data.MetatrafficUnicast)
	if r.trust != nil {
		r.trust.route.SetLocators(data.MetatrafficUnicast)
	}
	r.userData.SetLocators(data.DefaultUnicast)
	if !r.userData.Usable() {
		r.userData.SetLocators(data.MetatrafficUnicast)
	}
	r.lease.Set(min(data.Lease, maxUnansweredLease))
}

func (e *Engine) noteAnnouncement(prefix wire.GUIDPrefix) {
	now := e.stack.Now()
	switch r := e.remotes[prefix]; {
	case r == nil:
	case e.byMulticast:
		r.multicastAt = now
	case r.greetedAt.IsZero():
		r.greetedAt = now
	case now.Sub(r.greetedAt) >= time.Second:
		r.repeatedAt = now
	}
}

// meet greets a new participant, and matches the built-in endpoints (RTPS 2.4, 8.5.3.1 and 8.5.4.1).
func (e *Engine) meet(r *remote, source netip.AddrPort) {
	r.server = e.isOurServer(r.data, source.Addr())
	if r.server {
		e.meetServer(r)
	} else {
		r.greetingDelay = firstRepeat
		e.greet(r)
	}
	e.probeBeyond(r)
	if e.security != nil {
		r.matchedDirect = true
		e.meetSecurely(r)
		return
	}
	for _, c := range e.channels {
		if !c.direct {
			e.matchChannel(r, c)
		}
	}
	e.matchDirect(r)
}

// matchDirect waits, for a relayed participant, until there is business with it.
// Before that its server does not tell it of us.
func (e *Engine) matchDirect(r *remote) {
	for _, c := range e.channels {
		if c.direct && !r.matchedDirect {
			e.matchChannel(r, c)
		}
	}
	r.matchedDirect = true
}

func (e *Engine) matchChannel(r *remote, c channel) {
	if r.trust != nil && r.data.Builtin&c.readerBit != 0 {
		e.link(r, c.writerID, c.readerID, true)
	}
	if r.trust != nil && r.data.Builtin&c.writerBit != 0 {
		e.link(r, c.readerID, c.writerID, false)
	}
	if r.data.Builtin&c.readerBit != 0 {
		r.readers = append(r.readers, c.writer.Match(rtps.ReaderMatch{
			Reader: wire.GUID{Prefix: r.data.Prefix, Entity: c.readerID}, Route: r.metatraffic, Reliable: true, Durable: c.durable,
			Variant: e.variantFor(r),
		}))
	}
	if r.data.Builtin&c.writerBit != 0 {
		r.writers = append(r.writers, e.stack.Match(rtps.WriterMatch{
			Reader: c.readerID, Writer: c.writerID, Route: r.metatraffic, Reliable: true, MaxSampleSize: c.maxSampleSize,
			Deliver: func(change *rtps.Change) rtps.Verdict { return c.deliver(r, change) },
		}))
	}
}

// greet repeats our announcement to a participant until it answers.
func (e *Engine) greet(r *remote) {
	if r.answered() {
		return
	}
	r.metatraffic.Send(e.helloTo(r.peer.Source().Addr()))
	if r.greetingDelay < e.period() {
		r.greeting.Set(r.greetingDelay)
		r.greetingDelay *= 2
	}
}

func (e *Engine) updateRemote(r *remote, data *ParticipantData, c *rtps.Change) {
	r.keepSecurity(data)
	if reflect.DeepEqual(data, r.data) || e.overLimit(e.config.Busy(), len(c.Payload)-len(r.payload)) {
		return
	}
	e.setData(r, data, c)
	e.emit(Event{Kind: ParticipantChanged, Source: c.Source, Participant: data})
}

// checkLease removes a participant whose lease has run out (RTPS 2.4, 8.5.3.3). Here any packet renews the lease,
// since it moves LastHeard.
func (e *Engine) checkLease(r *remote) {
	lease := r.data.Lease
	if !r.answered() {
		lease = min(lease, maxUnansweredLease)
	}
	switch left := lease - e.stack.Now().Sub(r.peer.LastHeard()); {
	case r.relayed(): // its server watches it
	case left > 0:
		r.lease.Set(left)
	case r.lease.Overdue() > stallThreshold:
		r.lease.Set(stallGrace)
	default:
		e.removeRemote(r, LeaseExpired, netip.AddrPort{})
	}
}

func (e *Engine) depart(r *remote, goodbye *rtps.Change) {
	if len(e.departed) < MaxParticipants {
		e.departed[r.data.Prefix] = departure{goodbye.Sequence, e.stack.Now()}
	}
	e.removeRemote(r, Goodbye, goodbye.Source)
}

// unmatch forgets a participant's endpoints, the built-in ones too.
func (e *Engine) unmatch(r *remote, reason GoneReason, source netip.AddrPort) {
	for _, endpoint := range r.endpoints {
		e.removeEndpoint(r, endpoint, reason, source)
	}
	for _, proxy := range r.writers {
		proxy.Close()
	}
	for _, proxy := range r.readers {
		proxy.Close()
	}
	r.writers = nil
	r.readers = nil
	e.dropLookups(r)
	clear(r.types)
}

func (e *Engine) removeRemote(r *remote, reason GoneReason, source netip.AddrPort) {
	if r.server {
		e.dropRelayed(r)
	}
	if r.trust != nil {
		e.forgetTrust(r, reason)
	}
	e.unmatch(r, reason, source)
	r.lease.Stop()
	r.greeting.Stop()
	r.peer.Close()
	e.announcedBytes -= len(r.payload)
	delete(e.remotes, r.data.Prefix)
	e.emit(Event{Kind: ParticipantGone, Source: source, Participant: r.data, Reason: reason})
}
