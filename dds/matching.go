package dds

import (
	"errors"

	"github.com/ddsmond/ddsmond/discovery"
)

func (p *Participant) onDiscovery(event discovery.Event) {
	if p.config.OnDiscovery != nil {
		p.notify(func() { p.config.OnDiscovery(event) })
	}
	if event.Endpoint == nil {
		return
	}
	for _, local := range p.topics[event.Endpoint.Topic] {
		if event.Kind == discovery.EndpointGone {
			local.forget(event.Endpoint)
		} else {
			local.consider(event.Endpoint)
		}
	}
}

// consider matches an endpoint of the same topic, or ends a match that no longer holds.
func (e *endpoint) consider(remote *discovery.EndpointData) {
	if remote.Writer == e.data.Writer || e.held {
		return
	}
	linked := false
	if e.fits(remote) {
		linked = e.owner.engine.Link(e.data, remote)
	}
	if !linked {
		e.forget(remote)
		return
	}
	_, known := e.matched[remote.GUID]
	e.matched[remote.GUID] = remote
	if !known {
		e.reportMatch(remote, true)
		e.watchForRejection(remote)
	}
	e.role.connect(remote)
}

func (e *endpoint) forget(remote *discovery.EndpointData) {
	if _, known := e.matched[remote.GUID]; known {
		delete(e.matched, remote.GUID)
		e.role.disconnect(remote.GUID)
		e.owner.engine.Unlink(e.data.GUID, remote.GUID)
		e.reportMatch(remote, false)
	}
}

func (e *endpoint) reportMatch(remote *discovery.EndpointData, matched bool) {
	e.changed.broadcast()
	if e.onMatch != nil {
		match := Match{Remote: remote, Matched: matched, Count: len(e.matched)}
		e.owner.notify(func() { e.onMatch(match) })
	}
}

func (e *endpoint) fits(remote *discovery.EndpointData) bool {
	writer := e.data
	reader := remote
	if remote.Writer {
		writer = remote
		reader = e.data
	}
	if remote.Refusal != nil || !discovery.PartitionsMatch(writer.QoS.Partitions, reader.QoS.Partitions) {
		return false
	}
	if policies := discovery.Incompatibilities(&writer.QoS, &reader.QoS); len(policies) > 0 {
		e.reportStatus(Status{Kind: IncompatibleQoS, Remote: remote, Policies: policies})
		return false
	}
	err := e.checkType(remote, &reader.QoS)
	if err == nil && e.writerTypes {
		err = e.checkWriterType(remote)
	}
	if err != nil && !errors.Is(err, errTypePending) {
		e.reportStatus(Status{Kind: IncompatibleType, Remote: remote, Err: err})
	}
	return err == nil
}
