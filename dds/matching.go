package dds

import (
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/discovery"
)

var errKeyedness = errors.New("one side has a key and the other has none")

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
	if remote.Writer == e.data.Writer {
		return
	}
	if !e.fits(remote) {
		e.forget(remote)
		return
	}
	_, known := e.matched[remote.GUID]
	e.matched[remote.GUID] = remote
	if !known {
		e.reportMatch(remote, true)
	}
	e.role.connect(remote)
}

func (e *endpoint) forget(remote *discovery.EndpointData) {
	if _, known := e.matched[remote.GUID]; known {
		delete(e.matched, remote.GUID)
		e.role.disconnect(remote.GUID)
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
	writer, reader := e.data, remote
	if remote.Writer {
		writer, reader = remote, e.data
	}
	if !discovery.PartitionsMatch(writer.QoS.Partitions, reader.QoS.Partitions) {
		return false
	}
	if policies := discovery.Incompatibilities(&writer.QoS, &reader.QoS); len(policies) > 0 {
		e.reportStatus(Status{Kind: IncompatibleQoS, Remote: remote, Policies: policies})
		return false
	}
	if err := e.checkType(remote); err != nil {
		e.reportStatus(Status{Kind: IncompatibleType, Remote: remote, Err: err})
		return false
	}
	return true
}

func (e *endpoint) checkType(remote *discovery.EndpointData) error {
	if e.data.GUID.Entity.IsKeyed() != remote.GUID.Entity.IsKeyed() {
		return errKeyedness
	}
	if e.data.TypeName != remote.TypeName {
		return fmt.Errorf("type %q is not %q", remote.TypeName, e.data.TypeName)
	}
	return nil
}
