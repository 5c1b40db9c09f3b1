package access

import "fmt"

// Attributes are the two masks by which a participant or an endpoint announces its rule of the governance.
// The zero value announces nothing.
type Attributes struct{ Protected, Plugin uint32 }

const valid = 1 << 31

// A place gives the bits of one kind: in Protected that there is one, and in Plugin which.
type place struct{ protected, encrypted, origin uint32 }

var (
	messagesPlace    = place{1 << 0, 1 << 0, 1 << 3}
	discoveryPlace   = place{1 << 1, 1 << 1, 1 << 4}
	livelinessPlace  = place{1 << 2, 1 << 2, 1 << 5}
	submessagesPlace = place{1 << 3, 1 << 0, 1 << 2}
	payloadsPlace    = place{1 << 4, 1 << 1, 0}
)

// The other bits of an endpoint's Protected.
const (
	readControl      = 1 << 0
	writeControl     = 1 << 1
	secureDiscovery  = 1 << 2
	secureKey        = 1 << 5
	secureLiveliness = 1 << 6
)

func bitIf(set bool, bit uint32) uint32 {
	if set {
		return bit
	}
	return 0
}

func (a *Attributes) put(p place, k Kind) {
	a.Protected |= valid | bitIf(k != None, p.protected)
	a.Plugin |= valid | bitIf(k.Encrypts(), p.encrypted) | bitIf(k.ProvesOrigin(), p.origin)
}

func (a Attributes) kind(p place) Kind {
	if a.Protected&p.protected == 0 {
		return None
	}
	k := Sign
	if a.Plugin&p.encrypted != 0 {
		k = Encrypt
	}
	if a.Plugin&p.origin != 0 {
		k += SignWithOrigin - Sign
	}
	return k
}

func (a Attributes) stated() bool { return a.Protected&a.Plugin&valid != 0 }

// Attributes returns what a participant under the rule announces.
func (d *DomainRule) Attributes() (a Attributes) {
	a.put(messagesPlace, d.Messages)
	a.put(discoveryPlace, d.Discovery)
	a.put(livelinessPlace, d.Liveliness)
	return a
}

// Attributes returns what an endpoint under the rule announces.
func (t *TopicRule) Attributes() (a Attributes) {
	a.put(submessagesPlace, t.Submessages)
	a.put(payloadsPlace, t.Payloads)
	a.Protected |= bitIf(t.ReadControl, readControl) | bitIf(t.WriteControl, writeControl)
	a.Protected |= bitIf(t.SecureDiscovery, secureDiscovery) | bitIf(t.SecureLiveliness, secureLiveliness)
	a.Protected |= bitIf(t.Payloads.Encrypts(), secureKey)
	return a
}

// differences lists elements of a governance document, each with two values.
type differences []string

func differ[T comparable](list *differences, element string, theirs, ours T) {
	if theirs != ours {
		*list = append(*list, fmt.Sprintf("%s is %v, not %v", element, theirs, ours))
	}
}

// ParticipantDifferences names the elements in which the governance of one participant differs from that of another.
func ParticipantDifferences(theirs, ours Attributes) []string {
	var list differences
	if theirs.stated() && ours.stated() {
		differ(&list, "rtps_protection_kind", theirs.kind(messagesPlace), ours.kind(messagesPlace))
		differ(&list, "discovery_protection_kind", theirs.kind(discoveryPlace), ours.kind(discoveryPlace))
		differ(&list, "liveliness_protection_kind", theirs.kind(livelinessPlace), ours.kind(livelinessPlace))
	}
	return list
}

// EndpointDifferences is ParticipantDifferences for the rules of a topic.
func EndpointDifferences(theirs, ours Attributes) []string {
	var list differences
	flag := func(element string, bit uint32) {
		differ(&list, element, theirs.Protected&bit != 0, ours.Protected&bit != 0)
	}
	if theirs.stated() && ours.stated() {
		differ(&list, "metadata_protection_kind", theirs.kind(submessagesPlace), ours.kind(submessagesPlace))
		differ(&list, "data_protection_kind", theirs.kind(payloadsPlace), ours.kind(payloadsPlace))
		flag("enable_discovery_protection", secureDiscovery)
		flag("enable_liveliness_protection", secureLiveliness)
		flag("enable_read_access_control", readControl)
		flag("enable_write_access_control", writeControl)
	}
	return list
}

// HidesMessages reports whether a participant encrypts whole messages.
func (a Attributes) HidesMessages() bool { return a.kind(messagesPlace).Encrypts() }

// HidesSubmessages reports whether an endpoint encrypts its headers.
func (a Attributes) HidesSubmessages() bool { return a.kind(submessagesPlace).Encrypts() }

// HidesKeys reports whether the key of a sample must not show in its hash.
func (a Attributes) HidesKeys() bool { return a.Protected&secureKey != 0 }
