package discovery

import (
	"iter"
	"maps"
	"net/netip"
	"time"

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
	// Busy holds discovery back until [Engine.Resume], while events pile up.
	Busy func() bool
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

	announcer
	prober
}

// channel is a pair of built-in endpoints, of which each participant may have either.
type channel struct {
	writerID, readerID   wire.EntityID
	writerBit, readerBit BuiltinEndpoints
	writer               *rtps.Writer
	durable              bool
	maxSampleSize        int
	deliver              func(from *remote, c *rtps.Change) rtps.Verdict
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
	self.Prefix, self.Vendor, self.Protocol = stack.Prefix(), wire.VendorDDSMond, wire.Version
	self.DomainAnnounced, self.Builtin = true, HasSPDPWriter|HasSPDPReader
	e.self = &self
	e.publications = e.addChannel(channel{
		writerID: wire.EntityPublicationsWriter, readerID: wire.EntityPublicationsReader,
		writerBit: HasPublicationsWriter, readerBit: HasPublicationsReader, durable: true,
		deliver: func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, true) },
	})
	e.subscriptions = e.addChannel(channel{
		writerID: wire.EntitySubscriptionsWriter, readerID: wire.EntitySubscriptionsReader,
		writerBit: HasSubscriptionsWriter, readerBit: HasSubscriptionsReader, durable: true,
		deliver: func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, false) },
	})
	e.messages = e.addChannel(channel{
		writerID: wire.EntityParticipantMessageWriter, readerID: wire.EntityParticipantMessageReader,
		writerBit: HasParticipantMessageWriter, readerBit: HasParticipantMessageReader, durable: true,
		deliver: e.onMessage,
	})
	e.announceTimer, e.probeTimer = stack.NewTimer(e.announce), stack.NewTimer(e.probeLoopback)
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
}

// Remotes yields the other participants, in no order.
func (e *Engine) Remotes() iter.Seq[Remote] {
	return func(yield func(Remote) bool) {
		for _, r := range e.remotes {
			if !yield(Remote{r.data, r.peer.Source(), r.firstHeard, r.peer.LastHeard(), r.answered(), r.complete()}) {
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

// Endpoints yields the remote endpoints of a topic, in no order.
func (e *Engine) Endpoints(topic string) iter.Seq[*EndpointData] { return maps.Values(e.topics[topic]) }

// Route returns the way to a local endpoint, or to a remote one that is known.
func (e *Engine) Route(endpoint *EndpointData) *rtps.Route {
	r := e.remotes[endpoint.GUID.Prefix]
	if r == nil {
		if e.selfRoute == nil {
			e.selfRoute = e.stack.Self().NewRoute(nil)
		}
		return e.selfRoute
	}
	return r.routeTo(endpoint)
}

func (e *Engine) emit(event Event) {
	event.Time = e.stack.Now()
	e.config.OnEvent(event)
}

// overLimit counts and reports an announcement that would grow the total too far.
func (e *Engine) overLimit(full bool, growth int) bool {
	if full = full || e.announcedBytes+growth > maxAnnouncedBytes; full {
		e.stack.Stats.OverLimit++
	}
	return full
}
