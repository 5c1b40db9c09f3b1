package fastdds

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The kinds of MonitorServiceStatusData. Before 3.2 the last one is a count that is never sent.
const (
	kindProxy = iota
	kindConnections
	kindIncompatibleQoS
	kindInconsistentTopic
	kindLivelinessLost
	kindLivelinessChanged
	kindDeadlineMissed
	kindSampleLost
	kindExtendedIncompatibleQoS
)

const guidSize, locatorSize = 16, 24

func monitorStatus(p *payload) update {
	guid := p.guid()
	p.Uint32() // the key's kind, which the union repeats
	p.BeginDelimited()
	return update{guid, statusOfKind(p, guid, p.Uint32())}
}

func statusOfKind(p *payload, guid wire.GUID, kind uint32) func(*entity) {
	switch kind {
	case kindProxy:
		return proxy(guid, p.Octets())
	case kindConnections:
		connections := structs(p, 4+guidSize+8, p.connection)
		return func(e *entity) { e.Connections = connections }
	case kindIncompatibleQoS:
		status := p.incompatible()
		return func(e *entity) { e.Incompatible = status }
	case kindInconsistentTopic:
		total := p.total()
		return func(e *entity) { e.InconsistentTopic = total }
	case kindLivelinessLost:
		total := p.total()
		return func(e *entity) { e.LivelinessLost = total }
	case kindLivelinessChanged:
		p.BeginDelimited()
		status := &fact.Liveliness{Alive: p.Uint32(), NotAlive: p.Uint32()}
		return func(e *entity) { e.Liveliness = status }
	case kindDeadlineMissed:
		total := p.total()
		return func(e *entity) { e.DeadlineMissed = total }
	case kindSampleLost:
		total := p.total()
		return func(e *entity) { e.SampleLost = total }
	case kindExtendedIncompatibleQoS:
		peers := structs(p, guidSize+4, p.incompatiblePeer)
		return func(e *entity) { e.IncompatibleWith = peers }
	}
	return nil
}

// proxy reads an entity's announcement. An empty one tells that the entity is gone, as discovery does too.
func proxy(guid wire.GUID, announcement []byte) func(*entity) {
	if guid.Entity == wire.EntityParticipant {
		data, err := discovery.DecodeParticipant(announcement, wire.Header{Vendor: wire.VendorFastDDS})
		if err != nil || data.GUID() != guid {
			return nil
		}
		return func(e *entity) { e.Participant = data }
	}
	kind := guid.Entity.Kind()
	data, err := discovery.DecodeEndpoint(announcement, kind == wire.KindWriterWithKey || kind == wire.KindWriterNoKey, wire.VendorFastDDS)
	if err != nil || data.GUID != guid {
		return nil
	}
	return func(e *entity) { e.Endpoint = data }
}

// total reads the count that a status starts with.
func (p *payload) total() *uint64 {
	p.BeginDelimited()
	return new(uint64(p.Uint32()))
}

func (p *payload) connection() fact.Connection {
	defer p.End(p.BeginDelimited())
	locators := func() []wire.Locator { return structs(p, locatorSize, p.locator) }
	return fact.Connection{Delivery: fact.Delivery(p.Uint32()), Peer: p.guid(), Announced: locators(), Used: locators()}
}

func (p *payload) incompatible() *fact.Incompatible {
	status := &fact.Incompatible{Total: *p.total(), LastPolicy: p.Uint32(), Policies: map[uint32]uint32{}}
	for _, policy := range structs(p, 8, func() [2]uint32 {
		defer p.End(p.BeginDelimited())
		return [2]uint32{p.Uint32(), p.Uint32()}
	}) {
		if policy[1] > 0 {
			status.Policies[policy[0]] = policy[1]
		}
	}
	return status
}

func (p *payload) incompatiblePeer() fact.IncompatiblePeer {
	defer p.End(p.BeginDelimited())
	peer := fact.IncompatiblePeer{GUID: p.guid(), Policies: make([]uint32, p.Length(4))}
	for i := range peer.Policies {
		peer.Policies[i] = p.Uint32()
	}
	return peer
}
