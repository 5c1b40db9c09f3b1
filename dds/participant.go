package dds

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/udp"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Participant is a program's presence in one domain.
type Participant struct {
	config    Config
	transport *udp.Transport

	// mu guards the rest, and the state of every endpoint.
	mu     sync.Mutex
	closed bool
	// stop ends the resolving of host names.
	stop    context.CancelFunc
	stack   *rtps.Participant
	engine  *discovery.Engine
	topics  map[string][]*endpoint
	lastKey uint32
	// isClient says that the endpoints have been announced as a Discovery Server wants them.
	isClient bool
	// assertedAt is when the application last showed life through any writer.
	assertedAt time.Time

	timer   *time.Timer
	timerAt time.Time
	events  eventQueue
	fetched signal
	// ready lists the readers whose samples the network goroutine is to hand over.
	ready     []func()
	receiving bool
}

// NewParticipant joins a domain.
func NewParticipant(config Config) (*Participant, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	hosts, err := parseHosts(&config)
	if err != nil {
		return nil, err
	}
	credentials, err := config.Security.load(config.Domain)
	if err != nil {
		return nil, err
	}
	p := &Participant{config: config, topics: map[string][]*endpoint{}}
	transport, err := udp.Open(udp.Config{
		Domain: config.Domain, Interfaces: slices.Clone(config.Interfaces), LoopbackOnly: config.LoopbackOnly,
		NoMulticast: config.NoMulticast, Port: config.Port, LowIndex: config.LowIndex, ReceiveMulticast: p.receiveMulticast,
	})
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	p.transport = transport
	p.stop = stop
	p.buildStack(credentials)
	p.do(func() {
		p.useHosts(hosts)
		err = p.useInterfaces()
		p.closed = err != nil
	})
	if err != nil {
		stop()
		transport.Close()
		return nil, err
	}
	// The first announcement fitted, and a change of addresses adds little to it.
	transport.Start(p.receive, func() { p.do(func() { _ = p.useInterfaces() }) })
	go p.resolve(ctx, hosts)
	config.Security.setUser(p, true)
	return p, nil
}

func (p *Participant) buildStack(credentials *identity.Credentials) {
	c := &p.config
	var prefix wire.GUIDPrefix
	rand.Read(prefix[copy(prefix[:], wire.VendorDDSMond[:]):])
	if credentials != nil {
		prefix = credentials.Self.Prefix(prefix)
	}
	stackConfig := rtps.Config{Prefix: prefix, Send: p.transport.Send, Protection: c.Protection, MaxMessageSize: c.MaxMessageSize}
	if c.OnCorrupt != nil {
		stackConfig.OnCorrupt = func(report Corruption) { p.report(func() { c.OnCorrupt(report) }) }
	}
	p.stack = rtps.NewParticipant(stackConfig, time.Now())
	engineConfig := discovery.EngineConfig{
		Self: discovery.ParticipantData{
			Domain: c.Domain, DomainTag: c.DomainTag, Name: c.Name, Lease: cmp.Or(c.Lease, defaultLease),
			Properties: slices.Clone(c.Properties), UserData: bytes.Clone(c.UserData),
		},
		Send: p.transport.Send, Multicast: p.transport.Multicast, OnEvent: p.onDiscovery, Busy: p.events.full,
		Legacy: isLegacy, SuperClient: len(c.Servers) > 0, MulticastEach: p.transport.MulticastEach, SourceFor: p.transport.SourceFor,
		Credentials: credentials, OnKeys: p.onKeys,
	}
	if c.SeekRandomPorts {
		engineConfig.Scatter = p.transport.Scatter
	}
	p.engine = discovery.NewEngine(p.stack, engineConfig)
}

func (p *Participant) useInterfaces() error {
	var all, selected []netip.Prefix
	for _, i := range p.transport.Interfaces() {
		all = append(all, i.Network)
		if i.Selected && (!p.config.LoopbackOnly || len(selected) == 0) {
			selected = append(selected, i.Network)
		}
	}
	p.stack.SetNetworks(all)
	return p.engine.SetAddresses(selected, p.transport.Port())
}

// Data returns what the participant announces of itself. It must not be changed.
func (p *Participant) Data() *discovery.ParticipantData {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Self()
}

// SetUserData changes the participant's USER_DATA, and tells the others.
func (p *Participant) SetUserData(userData []byte) error {
	err := ErrClosed
	p.do(func() { err = p.engine.SetUserData(userData) })
	return err
}

// Announce sends the participant's announcement to one more address, once.
func (p *Participant) Announce(to netip.AddrPort) { p.do(func() { p.engine.Announce(to) }) }

// Remotes returns the other participants, in the order of their prefixes.
func (p *Participant) Remotes() (list []discovery.Remote) {
	p.do(func() { list = slices.Collect(p.engine.Remotes()) })
	slices.SortFunc(list, func(a, b discovery.Remote) int { return bytes.Compare(a.Data.Prefix[:], b.Data.Prefix[:]) })
	return list
}

// Endpoints returns the writers and readers that other participants have on a
// topic, or on any for "", in the order of their GUIDs.
func (p *Participant) Endpoints(topic string) (list []*discovery.EndpointData) {
	p.do(func() { list = slices.Collect(p.engine.Endpoints(topic)) })
	slices.SortFunc(list, func(a, b *discovery.EndpointData) int { return compareGUIDs(a.GUID, b.GUID) })
	return list
}

func compareGUIDs(a, b wire.GUID) int {
	return cmp.Or(bytes.Compare(a.Prefix[:], b.Prefix[:]), bytes.Compare(a.Entity[:], b.Entity[:]))
}

// Stats returns the participant's counters.
func (p *Participant) Stats() Stats {
	p.mu.Lock()
	s := p.stack.Stats
	drops := p.engine.SecurityDrops()
	p.mu.Unlock()
	t := p.transport.Stats()
	stats := Stats{
		PacketsIn: t.PacketsIn, PacketsOut: t.PacketsOut, BytesIn: t.BytesIn, BytesOut: t.BytesOut,
		Malformed: s.Malformed, Corrupt: s.Corrupt, OverLimit: s.OverLimit, Withheld: s.Withheld,
		Changed: drops.Changed, Replayed: drops.Replayed, Unsigned: drops.Unsigned,
		SendErrors: t.SendErrors, JoinFailures: t.JoinFailures, ReceiveBuffer: t.ReceiveBuffer,
	}
	for _, i := range p.transport.Interfaces() {
		if i.Selected && !slices.Contains(stats.Interfaces, i.Name) {
			stats.Interfaces = append(stats.Interfaces, i.Name)
		}
	}
	return stats
}

// Close gives readers a moment to acknowledge what was written, closes every
// endpoint and says goodbye. A callback that has begun may still be running when
// it returns. It must not be called from an Inline reader's OnSample.
func (p *Participant) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), linger)
	defer cancel()
	var endpoints []*endpoint
	p.do(func() { endpoints = p.endpoints() })
	for _, e := range endpoints {
		e.role.linger(ctx)
	}
	first := false
	p.do(func() {
		for _, e := range p.endpoints() {
			e.shut()
		}
		p.engine.Close()
		p.fetched.broadcast()
		p.closed = true
		p.events.waiting = nil
		p.stop()
		first = true
	})
	if first {
		p.config.Security.setUser(p, false)
		p.transport.Close()
	}
	return nil
}

func (p *Participant) endpoints() (list []*endpoint) {
	for _, some := range p.topics {
		list = append(list, some...)
	}
	return list
}
