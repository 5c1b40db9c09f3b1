package discovery

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The properties by which the participants of a Fast DDS Discovery Server state their part.
const (
	propertyRole          = "PARTICIPANT_TYPE"
	propertyServerVersion = "DS_VERSION"
)

// superClient is the part of an [Engine] that learns a whole domain from Fast
// DDS Discovery Servers. Towards them participant discovery is reliable.
type superClient struct {
	servers     []netip.AddrPort
	toServers   *rtps.Writer
	application rtps.Change
}

// SetServers names the Discovery Servers to join. On an engine that was made without
// [EngineConfig.SuperClient], the local endpoints must then be published again.
// With DDS Security it joins none.
func (e *Engine) SetServers(servers []netip.AddrPort) {
	if e.security != nil {
		return
	}
	if len(servers) > 0 && !e.config.SuperClient {
		e.becomeSuperClient()
		if e.current.Sequence > 0 {
			e.renewApplication()
		}
	}
	e.servers = servers
	e.stack.Trust(slices.Concat(e.peers, e.servers))
	e.applyToServers()
}

func (e *Engine) becomeSuperClient() {
	e.config.SuperClient = true
	e.toServers = e.stack.NewWriter(rtps.WriterConfig{Entity: wire.EntitySPDPWriter, Durable: true, Depth: 1})
}

// identify gives a change the identity by which a server orders what it relays.
func (e *Engine) identify(c *rtps.Change, writer wire.EntityID, n wire.SequenceNumber) {
	if e.config.SuperClient {
		c.Inline.Related = wire.SampleIdentity{Writer: wire.GUID{Prefix: e.self.Prefix, Entity: writer}, Sequence: n}
	}
}

// renewApplication makes the announcement for servers. They take no client that
// names another vendor, so to them alone the vendor is eProsima: Fast DDS 2 reads
// that in the announcement, and Fast DDS 3 in the header of its message.
func (e *Engine) renewApplication() {
	if !e.config.SuperClient {
		return
	}
	self := *e.self
	self.Vendor = wire.VendorFastDDS
	self.Properties = append(slices.Clip(self.Properties), Property{propertyRole, "SUPER_CLIENT"}, Property{propertyServerVersion, "2.0"})
	e.application = e.current
	e.application.Payload, _ = self.Encode() // little more than one that fitted
	e.identify(&e.application, wire.EntitySPDPWriter, e.toServers.Last()+1)
	e.toServers.Write(&e.application)
}

func (e *Engine) applyToServers() {
	if e.application.Sequence > 0 {
		e.sendToServers(&e.application)
	}
}

func (e *Engine) leaveServers() {
	c := goodbyeOf(e.self.GUID())
	c.Sequence = e.application.Sequence + 1
	c.Payload = nil
	e.identify(c, wire.EntitySPDPWriter, c.Sequence)
	e.sendToServers(c)
}

func (e *Engine) sendToServers(c *rtps.Change) {
	for _, server := range e.servers {
		e.config.Send(e.stack.AppendAnnouncement(nil, c, wire.VendorFastDDS), server)
	}
}

// isOurServer takes only a server that the user named, since it may speak for anyone.
func (e *Engine) isOurServer(data *ParticipantData, source netip.Addr) bool {
	role := data.Property(propertyRole)
	return (role == "SERVER" || role == "BACKUP") && slices.ContainsFunc(e.servers, func(server netip.AddrPort) bool {
		return server.Addr() == source || e.stack.OnHost(server.Addr()) && e.stack.OnHost(source)
	})
}

func (e *Engine) meetServer(r *remote) {
	r.peer.StatedVendor = wire.VendorFastDDS
	e.matchChannel(r, channel{
		writerID: wire.EntitySPDPWriter, readerID: wire.EntitySPDPReader, writerBit: HasSPDPWriter, readerBit: HasSPDPReader,
		writer: e.toServers, durable: true, maxSampleSize: maxAnnouncementSize, deliver: e.onRelayed,
	})
}

// onRelayed takes what a server says of another participant.
func (e *Engine) onRelayed(server *remote, c *rtps.Change) rtps.Verdict {
	if e.config.Busy() {
		return rtps.Refused
	}
	if c.Inline.Status != 0 {
		guid, err := DecodeKey(&c.Inline, c.Payload)
		if r := e.remotes[guid.Prefix]; err == nil && r != nil && r.relayed() {
			e.removeRemote(r, Goodbye, c.Source)
		}
		return rtps.Taken
	}
	data := e.decodeParticipant(c, wire.Header{Version: server.data.Protocol, Vendor: server.data.Vendor})
	if data == nil {
		return rtps.Taken
	}
	if bytes.HasPrefix(data.Prefix[:], wire.VendorDDSMond[:]) {
		data.Vendor = wire.VendorDDSMond
	}
	switch r := e.remotes[data.Prefix]; {
	case r == nil:
		r = e.addRemote(data, c)
		if r != nil {
			r.via = []*remote{server}
			e.emit(Event{Kind: ParticipantSeen, Participant: data})
		}
	case r.relayed():
		if !slices.Contains(r.via, server) {
			r.via = append(r.via, server)
		}
		e.updateRemote(r, data, c)
	}
	return rtps.Taken
}

// dropRelayed forgets the participants that only a lost server vouched for.
func (e *Engine) dropRelayed(server *remote) {
	for _, r := range e.remotes {
		if i := slices.Index(r.via, server); i >= 0 && len(r.via) > 1 {
			r.via = slices.Delete(r.via, i, i+1)
		} else if i >= 0 {
			e.removeRemote(r, ServerLost, netip.AddrPort{})
		}
	}
}
