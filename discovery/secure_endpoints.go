package discovery

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ErrNotPermitted reports an endpoint that the governance or the permissions of DDS Security do not allow.
var ErrNotPermitted = errors.New("DDS Security does not permit it")

func action(endpoint *EndpointData) string {
	words := "subscribing to"
	if endpoint.Writer {
		words = "publishing"
	}
	if len(endpoint.QoS.Partitions) > 0 {
		return fmt.Sprintf("%s %q in the partitions %q", words, endpoint.Topic, endpoint.QoS.Partitions)
	}
	return fmt.Sprintf("%s %q", words, endpoint.Topic)
}

// Permit fills in the Governance of a local endpoint. It returns [ErrNotPermitted] for one that the participant may not have.
func (e *Engine) Permit(endpoint *EndpointData) error {
	if e.security == nil {
		return nil
	}
	self := e.self.Authentication
	rule := self.rule.Topic(endpoint.Topic)
	switch {
	case rule == nil:
		return fmt.Errorf("%w: the governance has no rule for the topic %q", ErrNotPermitted, endpoint.Topic)
	case !self.Permits(endpoint.Writer, endpoint.Topic, endpoint.QoS.Partitions):
		return fmt.Errorf("%w: the grant for %q does not allow %s", ErrNotPermitted, self.Subject, action(endpoint))
	}
	endpoint.Governance = rule.Attributes()
	return nil
}

// secureWriter makes or drops the keys of a local endpoint. It returns the writer that announces it, or nil if that is the open one.
func (e *Engine) secureWriter(endpoint *EndpointData, gone bool) *rtps.Writer {
	s := e.security
	rule := s.party.Rule.Topic(endpoint.Topic)
	if gone || rule == nil {
		s.guard.RemoveLocal(endpoint.GUID.Entity)
	} else {
		s.guard.AddLocal(endpoint.GUID.Entity, endpoint.Writer, rule.Submessages, rule.Payloads)
	}
	switch {
	case rule != nil && !rule.SecureDiscovery:
		return nil
	case endpoint.Writer:
		return s.publications
	}
	return s.subscriptions
}

// judge returns why a remote endpoint must not be matched, or nil.
func (e *Engine) judge(owner *remote, endpoint remoteEndpoint) *Refusal {
	data := endpoint.data
	who := owner.data.Authentication
	rule := e.security.party.Rule.Topic(data.Topic)
	if rule == nil {
		return identity.Refuse(identity.OtherGovernance, "its governance has a rule for the topic, and ours has none")
	}
	if !who.Admitted {
		if rule.NeedsKeys() || rule.SecureDiscovery || rule.Controls(data.Writer) {
			return identity.Refuse(identity.NoIdentity, "the topic is protected, and its participant is not authenticated")
		}
		return nil
	}
	differences := access.EndpointDifferences(data.Governance, rule.Attributes())
	switch {
	case len(differences) > 0:
		return identity.Refuse(identity.OtherGovernance, "in its governance, %s", strings.Join(differences, "; "))
	case rule.SecureDiscovery && !endpoint.secure:
		return identity.Refuse(identity.OtherGovernance, "it is announced in the open, and the topic has enable_discovery_protection")
	case !who.Permits(data.Writer, data.Topic, data.QoS.Partitions):
		return identity.Refuse(identity.BadPermissions, "the grant for %q does not allow %s", who.Subject, action(data))
	}
	return nil
}

// judgeEndpoints follows the admission of a participant whose open endpoints are known.
func (e *Engine) judgeEndpoints(r *remote) {
	for _, endpoint := range r.endpoints {
		data := *endpoint.data
		endpoint.data = &data
		e.addEndpoint(r, endpoint, r.peer.Source())
	}
}

// Link reports whether DDS Security lets two endpoints match, and if so has them exchange their keys.
func (e *Engine) Link(local, other *EndpointData) bool {
	if e.security == nil {
		return true
	}
	if other.Refusal != nil || !e.self.Authentication.Permits(local.Writer, local.Topic, local.QoS.Partitions) {
		return false
	}
	if r := e.remotes[other.GUID.Prefix]; r != nil {
		e.link(r, local.GUID.Entity, other.GUID.Entity, local.Writer)
	}
	return true
}

// Unlink follows the end of a match.
func (e *Engine) Unlink(local, other wire.GUID) {
	if r := e.remotes[other.Prefix]; r != nil && r.trust != nil {
		r.trust.keys.Unlink(local.Entity, other.Entity)
	}
}

// Linked reports whether a local endpoint has the keys that it needs of one that it matches.
func (e *Engine) Linked(local, other wire.GUID) bool {
	if e.security == nil {
		return true
	}
	r := e.remotes[other.Prefix]
	return r == nil || r.trust.keys.Ready(local.Entity, other.Entity)
}

func (e *Engine) onSecureMessage(from *remote, c *rtps.Change) rtps.Verdict {
	if assertsManually(c) {
		from.assertedAt = e.stack.Now()
		from.trust.assertedAt = from.assertedAt
	}
	return rtps.Taken
}

// WriterAsserted is [Engine.LastAsserted] for one writer. If its topic protects liveliness, only what is signed counts.
// Cyclone DDS 0.10 asserts liveliness on the open channel alone, so of it anything does.
func (e *Engine) WriterAsserted(writer *EndpointData) time.Time {
	kind := writer.QoS.Liveliness
	r := e.remotes[writer.GUID.Prefix]
	if r == nil || r.trust == nil || r.data.Vendor == wire.VendorCyclone {
		return e.LastAsserted(writer.GUID.Prefix, kind)
	}
	domain := e.security.party.Rule
	switch topic := domain.Topic(writer.Topic); {
	case topic == nil || !topic.SecureLiveliness || domain.Liveliness == access.None || kind == ManualByTopic:
		return e.LastAsserted(writer.GUID.Prefix, kind)
	case kind == Automatic:
		return r.trust.keys.Verified
	}
	return r.trust.assertedAt
}
