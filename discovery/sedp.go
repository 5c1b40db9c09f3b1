package discovery

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

type remoteEndpoint struct {
	data *EndpointData
	size int
	// secure says that it was announced on a channel of DDS Security, so that the open one cannot change it.
	secure bool
}

// The forms in which a local endpoint is announced.
const (
	forOthers rtps.Variant = iota
	forLegacy
	forServers
)

func (e *Engine) variantFor(r *remote) rtps.Variant {
	switch {
	case r.server:
		return forServers
	case e.config.Legacy != nil && e.config.Legacy(r.data):
		return forLegacy
	}
	return forOthers
}

// Publish announces a local endpoint, or a change to one. Unless legacy is nil,
// that is what the participants of [EngineConfig.Legacy] are told instead.
func (e *Engine) Publish(endpoint, legacy *EndpointData) (err error) {
	c := rtps.Change{Variants: map[rtps.Variant][]byte{}}
	c.Payload, err = endpoint.Encode()
	if err == nil && legacy != nil {
		c.Variants[forLegacy], err = legacy.Encode()
	}
	if err == nil && e.config.SuperClient {
		// What a server relays counts as its own, and its clients would drop the
		// endpoint for a type that the server cannot supply.
		private := *endpoint
		private.TypeInformationPrivate = true
		c.Variants[forServers], err = private.Encode()
	}
	if err == nil {
		e.writeEndpoint(endpoint, &c)
	}
	return err
}

// Withdraw announces that a local endpoint is gone.
func (e *Engine) Withdraw(endpoint *EndpointData) {
	e.writeEndpoint(endpoint, goodbyeOf(endpoint.GUID))
}

func goodbyeOf(guid wire.GUID) *rtps.Change {
	return &rtps.Change{
		Payload: EncodeKey(guid), KeyOnly: true,
		Inline: wire.InlineQoS{KeyHash: guid.Bytes(), HasKeyHash: true, Status: wire.StatusDisposed | wire.StatusUnregistered},
	}
}

func (e *Engine) writeEndpoint(endpoint *EndpointData, c *rtps.Change) {
	c.Inline.KeyHash, c.Inline.HasKeyHash = endpoint.GUID.Bytes(), true
	c.Timestamp = wire.TimeOf(e.stack.Now())
	c.HasTimestamp = true
	writer := e.subscriptions
	id := wire.EntitySubscriptionsWriter
	if endpoint.Writer {
		writer = e.publications
		id = wire.EntityPublicationsWriter
	}
	if e.security != nil {
		writer = cmp.Or(e.secureWriter(endpoint, c.Inline.Status != 0), writer)
	}
	e.identify(c, id, writer.Last()+1)
	writer.Write(c)
	writer.Solicit()
}

func (e *Engine) onEndpoint(from *remote, c *rtps.Change, writer, secure bool) rtps.Verdict {
	if e.config.Busy() {
		return rtps.Refused
	}
	if c.Inline.Status != 0 {
		guid, err := DecodeKey(&c.Inline, c.Payload)
		if owner := e.ownerOf(guid, from, secure); err == nil && owner != nil && owner.endpoints[guid.Entity].data != nil {
			e.removeEndpoint(owner, owner.endpoints[guid.Entity], Goodbye, c.Source)
		}
		return rtps.Taken
	}
	data, err := DecodeEndpoint(c.Payload, writer, from.data.Vendor)
	if err != nil {
		e.stack.Stats.Malformed++
	} else if owner := e.ownerOf(data.GUID, from, secure); owner != nil && !data.GUID.Entity.IsBuiltin() {
		e.addEndpoint(owner, remoteEndpoint{data, len(c.Payload), secure}, c.Source)
	}
	return rtps.Taken
}

// ownerOf returns the participant of an endpoint, if the sender may speak for it.
func (e *Engine) ownerOf(guid wire.GUID, sender *remote, secure bool) *remote {
	owner := e.remotes[guid.Prefix]
	if e.security != nil && (owner != sender || !secure && owner.endpoints[guid.Entity].secure) {
		return nil
	}
	if owner == nil || owner == sender || slices.Contains(owner.via, sender) {
		return owner
	}
	// Cyclone DDS can have one participant of a process speak for the others.
	if owner.data.Builtin&HasPublicationsWriter == 0 && !owner.relayed() && owner.peer.Source().Addr() == sender.peer.Source().Addr() {
		return owner
	}
	return nil
}

func (e *Engine) addEndpoint(owner *remote, endpoint remoteEndpoint, source netip.AddrPort) {
	data := endpoint.data
	if e.security != nil {
		data.Refusal = e.judge(owner, endpoint)
	}
	kind := EndpointChanged
	old, known := owner.endpoints[data.GUID.Entity]
	if known && reflect.DeepEqual(old.data, data) {
		return
	}
	if known && (old.data.Topic != data.Topic || old.data.Writer != data.Writer) {
		e.removeEndpoint(owner, old, Goodbye, source)
		old = remoteEndpoint{}
		known = false
	}
	if e.overLimit(!known && e.endpointCount >= MaxEndpoints, endpoint.size-old.size) {
		owner.truncated = true
		return
	}
	if !known {
		kind = EndpointSeen
		e.endpointCount++
	}
	if e.topics[data.Topic] == nil {
		e.topics[data.Topic] = map[wire.GUID]*EndpointData{}
	}
	owner.endpoints[data.GUID.Entity] = endpoint
	e.topics[data.Topic][data.GUID] = data
	e.announcedBytes += endpoint.size - old.size
	e.emit(Event{Kind: kind, Source: source, Participant: owner.data, Endpoint: data})
}

func (e *Engine) removeEndpoint(owner *remote, endpoint remoteEndpoint, reason GoneReason, source netip.AddrPort) {
	data := endpoint.data
	if owner.trust != nil {
		owner.trust.keys.RemoveRemote(data.GUID.Entity)
	}
	delete(owner.endpoints, data.GUID.Entity)
	delete(e.topics[data.Topic], data.GUID)
	if len(e.topics[data.Topic]) == 0 {
		delete(e.topics, data.Topic)
	}
	e.endpointCount--
	e.announcedBytes -= endpoint.size
	e.emit(Event{Kind: EndpointGone, Source: source, Participant: owner.data, Endpoint: data, Reason: reason})
}
