package discovery

import (
	"iter"
	"maps"
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// EngineConfig describes an [Engine].
type EngineConfig struct {
	// Self is what to announce. The engine fills in the locators and the built-in endpoints.
	Self ParticipantData
	// Send and Multicast send an announcement, and must not keep it.
	Send      func(packet []byte, to netip.AddrPort)
	Multicast func(packet []byte)
	OnEvent   func(Event)
	// MulticastEach, if set, is used for announcements in place of Multicast, so that each interface
	// carries only its own addresses. SourceFor tells which address a host beyond the subnets sees.
	MulticastEach func(packetFor func(addresses []netip.Addr) []byte)
	SourceFor     func(host netip.Addr) netip.Addr
	// Scatter, if set, sends a packet several times from different ports. It finds the participants of a peer that take random ports.
	Scatter func(packet []byte, to netip.AddrPort, times int)
	// Busy holds discovery back until [Engine.Resume], while events pile up.
	Busy func() bool
	// Legacy picks the participants that get the other form of an endpoint. It may be nil.
	Legacy func(*ParticipantData) bool
	// SuperClient prepares for [Engine.SetServers].
	SuperClient bool
	// Credentials, unless nil, turn DDS Security on. The prefix of the stack must follow from them.
	Credentials *identity.Credentials
	// OnKeys is told of a remote endpoint that has sent its keys. It may be nil.
	OnKeys func(*EndpointData)
}

// Engine runs the discovery protocols on an [rtps.Participant], and like it has
// no socket, clock or lock. Most programs want package dds, which runs one.
type Engine struct {
	config EngineConfig
	stack  *rtps.Participant

	remotes        map[wire.GUIDPrefix]*remote
	topics         map[string]map[wire.GUID]*EndpointData
	departed       map[wire.GUIDPrefix]departure
	endpointCount  int
	announcedBytes int

	channels                              []channel
	publications, subscriptions, messages *rtps.Writer
	messageAt                             [2]time.Time

	// byMulticast says how the packet that is being received came.
	byMulticast bool

	// security is nil without DDS Security.
	security *security

	announcer
	prober
	typeService
	superClient
}

// channel is a pair of built-in endpoints, of which each participant may have either.
type channel struct {
	writerID, readerID   wire.EntityID
	writerBit, readerBit BuiltinEndpoints
	writer               *rtps.Writer
	durable              bool
	// direct says that a Discovery Server does not relay the channel.
	direct bool
	// secure says that only participants which DDS Security has admitted use it.
	secure        bool
	protection    access.Kind
	maxSampleSize int
	deliver       func(from *remote, c *rtps.Change) rtps.Verdict
}

// NewEngine returns an engine that is silent until [Engine.SetAddresses].
func NewEngine(stack *rtps.Participant, config EngineConfig) *Engine {
	e := &Engine{
		config: config, stack: stack,
		remotes:  map[wire.GUIDPrefix]*remote{},
		topics:   map[string]map[wire.GUID]*EndpointData{},
		departed: map[wire.GUIDPrefix]departure{},
	}
	self := config.Self
	self.Prefix = stack.Prefix()
	self.Vendor = wire.VendorDDSMond
	self.Protocol = wire.Version
	self.DomainAnnounced = true
	self.Builtin = HasSPDPWriter | HasSPDPReader
	e.self = &self
	e.publications = e.addChannel(channel{
		writerID: wire.EntityPublicationsWriter, readerID: wire.EntityPublicationsReader,
		writerBit: HasPublicationsWriter, readerBit: HasPublicationsReader, durable: true,
		deliver: func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, true, false) },
	})
	e.subscriptions = e.addChannel(channel{
		writerID: wire.EntitySubscriptionsWriter, readerID: wire.EntitySubscriptionsReader,
		writerBit: HasSubscriptionsWriter, readerBit: HasSubscriptionsReader, durable: true,
		deliver: func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, false, false) },
	})
	e.messages = e.addChannel(channel{
		writerID: wire.EntityParticipantMessageWriter, readerID: wire.EntityParticipantMessageReader,
		writerBit: HasParticipantMessageWriter, readerBit: HasParticipantMessageReader, durable: true,
		direct: true, deliver: e.onMessage,
	})
	e.addTypeChannels()
	if config.Credentials != nil {
		e.secure(config.Credentials)
	}
	if config.SuperClient {
		e.becomeSuperClient()
	}
	e.announceTimer = stack.NewTimer(e.announce)
	e.probeTimer = stack.NewTimer(e.probeLoopback)
	stack.OnAnnouncement = e.onAnnouncement
	return e
}

func (e *Engine) addChannel(c channel) *rtps.Writer {
	if c.writer == nil {
		c.writer = e.stack.NewWriter(rtps.WriterConfig{Entity: c.writerID, Durable: true, Depth: 1})
	}
	if c.maxSampleSize == 0 {
		c.maxSampleSize = maxAnnouncementSize
	}
	e.channels = append(e.channels, c)
	e.self.Builtin |= c.writerBit | c.readerBit
	return c.writer
}

// ReceiveMulticast hands the stack a packet that came to the discovery group.
func (e *Engine) ReceiveMulticast(packet []byte, from netip.AddrPort) {
	e.byMulticast = true
	e.stack.Receive(packet, from)
	e.byMulticast = false
}

// Resume goes on after [EngineConfig.Busy] held discovery back.
func (e *Engine) Resume() {
	for _, r := range e.remotes {
		for _, proxy := range r.writers {
			proxy.Resume()
		}
	}
}

// Remote is the state of discovery with one other participant.
type Remote struct {
	Data *ParticipantData
	// Source is where its last packet came from.
	Source                netip.AddrPort
	FirstHeard, LastHeard time.Time
	// Answered says that it has addressed this participant, and so knows of it.
	Answered bool
	// Complete says that every endpoint that it has announced is known.
	Complete bool
	// Relayed says that a Discovery Server told of it. LastHeard, Answered and
	// Complete are then those of the server.
	Relayed bool
	// LastMulticast is when its announcement last came by [Engine.ReceiveMulticast], and LastRepeat when
	// one last came another way, a second or more after the first that did.
	LastMulticast, LastRepeat time.Time
}

// Remotes yields the other participants, in no order.
func (e *Engine) Remotes() iter.Seq[Remote] {
	return func(yield func(Remote) bool) {
		for _, r := range e.remotes {
			witness := r
			if r.relayed() {
				witness = r.via[0]
			}
			if !yield(Remote{
				Data: r.data, Source: r.peer.Source(), FirstHeard: r.firstHeard, LastHeard: witness.peer.LastHeard(),
				Answered: witness.answered(), Complete: witness.complete() && !r.truncated, Relayed: r.relayed(),
				LastMulticast: r.multicastAt, LastRepeat: r.repeatedAt,
			}) {
				return
			}
		}
	}
}

// Participant returns the data of this participant or of another, or nil.
func (e *Engine) Participant(prefix wire.GUIDPrefix) *ParticipantData {
	if r := e.remotes[prefix]; r != nil {
		return r.data
	}
	if prefix == e.self.Prefix {
		return e.self
	}
	return nil
}

// Endpoints yields the remote endpoints of a topic, or of all for "", in no order.
func (e *Engine) Endpoints(topic string) iter.Seq[*EndpointData] {
	if topic != "" {
		return maps.Values(e.topics[topic])
	}
	return func(yield func(*EndpointData) bool) {
		for _, endpoints := range e.topics {
			for _, endpoint := range endpoints {
				if !yield(endpoint) {
					return
				}
			}
		}
	}
}

// Endpoint returns a remote endpoint, or nil.
func (e *Engine) Endpoint(guid wire.GUID) *EndpointData {
	if r := e.remotes[guid.Prefix]; r != nil {
		return r.endpoints[guid.Entity].data
	}
	return nil
}

// Attentive reports whether a participant has acknowledged the announcement of
// every local endpoint, and has answered within a period. It asks for a further answer.
func (e *Engine) Attentive(prefix wire.GUIDPrefix, period time.Duration) bool {
	r := e.remotes[prefix]
	if r == nil || r.relayed() {
		return false
	}
	attentive := e.stack.Now().Sub(r.peer.LastAnswered()) < period*3/2
	for _, reader := range r.readers {
		if id := reader.Reader.Entity; announcesEndpoints(id) {
			attentive = reader.Poll() && attentive
		}
	}
	return attentive
}

// Route returns the way to a local endpoint, or to a remote one that is known.
func (e *Engine) Route(endpoint *EndpointData) *rtps.Route {
	r := e.remotes[endpoint.GUID.Prefix]
	if r == nil {
		if e.selfRoute == nil {
			e.selfRoute = e.stack.Self().NewRoute(nil)
		}
		return e.selfRoute
	}
	e.matchDirect(r)
	return r.routeTo(endpoint)
}

func (e *Engine) emit(event Event) {
	event.Time = e.stack.Now()
	e.config.OnEvent(event)
}

// overLimit counts and reports an announcement that would grow the total too far.
func (e *Engine) overLimit(full bool, growth int) bool {
	full = full || e.announcedBytes+growth > maxAnnouncedBytes
	if full {
		e.stack.Stats.OverLimit++
	}
	return full
}
