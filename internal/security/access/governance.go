// Package access reads the governance and permissions documents of DDS Security, and decides by them.
package access

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
)

// Kind is how something is protected.
type Kind uint8

// The kinds. With origin authentication, a receiver can tell the sender from another receiver.
const (
	None Kind = iota
	Sign
	Encrypt
	SignWithOrigin
	EncryptWithOrigin
)

var kindNames = []string{"NONE", "SIGN", "ENCRYPT", "SIGN_WITH_ORIGIN_AUTHENTICATION", "ENCRYPT_WITH_ORIGIN_AUTHENTICATION"}

// String returns the kind as a governance document spells it.
func (k Kind) String() string { return kindNames[k] }

// Encrypts reports whether the content is hidden.
func (k Kind) Encrypts() bool { return k == Encrypt || k == EncryptWithOrigin }

// ProvesOrigin reports whether each receiver gets a signature of its own.
func (k Kind) ProvesOrigin() bool { return k >= SignWithOrigin }

// Governance says how each domain is protected.
type Governance struct{ rules []*DomainRule }

// DomainRule says how one domain is protected.
type DomainRule struct {
	domains                         domainSet
	AllowUnauthenticated            bool
	JoinControl                     bool
	Discovery, Liveliness, Messages Kind
	topics                          []*TopicRule
}

// TopicRule says how the endpoints of a topic are protected.
type TopicRule struct {
	expression                        string
	SecureDiscovery, SecureLiveliness bool
	ReadControl, WriteControl         bool
	Submessages, Payloads             Kind
}

// ParseGovernance reads the XML of a governance document, which errors call name. It passes over elements
// that it does not know, since vendors add their own, and misses none that it does.
func ParseGovernance(name string, xml []byte) (*Governance, error) {
	root, err := xmltree.Parse(name, xml)
	if err != nil {
		return nil, err
	}
	var r reader
	g := &Governance{}
	for _, e := range r.child(root, "domain_access_rules").All("domain_rule") {
		g.rules = append(g.rules, r.domainRule(e))
	}
	return g, r.err
}

func (r *reader) domainRule(e *xmltree.Element) *DomainRule {
	rule := &DomainRule{
		domains:              r.domains(e),
		AllowUnauthenticated: r.boolean(e, "allow_unauthenticated_participants"),
		JoinControl:          r.boolean(e, "enable_join_access_control"),
		Discovery:            r.kind(e, "discovery_protection_kind", EncryptWithOrigin),
		Liveliness:           r.kind(e, "liveliness_protection_kind", EncryptWithOrigin),
		Messages:             r.kind(e, "rtps_protection_kind", EncryptWithOrigin),
	}
	for _, topic := range r.child(e, "topic_access_rules").All("topic_rule") {
		rule.topics = append(rule.topics, &TopicRule{
			expression:      r.child(topic, "topic_expression").Text(),
			SecureDiscovery: r.boolean(topic, "enable_discovery_protection"),
			// The first edition of the format lacks this one.
			SecureLiveliness: topic.Child("enable_liveliness_protection") != nil && r.boolean(topic, "enable_liveliness_protection"),
			ReadControl:      r.boolean(topic, "enable_read_access_control"),
			WriteControl:     r.boolean(topic, "enable_write_access_control"),
			Submessages:      r.kind(topic, "metadata_protection_kind", EncryptWithOrigin),
			Payloads:         r.kind(topic, "data_protection_kind", Encrypt),
		})
	}
	return rule
}

func (r *reader) kind(parent *xmltree.Element, name string, last Kind) Kind {
	e := r.child(parent, name)
	choices := kindNames[:last+1]
	i := slices.Index(choices, strings.ToUpper(e.Text()))
	if i < 0 {
		r.fail(e, "<%s> is %q, and not one of %s", name, e.Text(), strings.Join(choices, ", "))
		return None
	}
	return Kind(i)
}

// Domain returns the first rule that covers a domain, or nil.
func (g *Governance) Domain(domain int) *DomainRule {
	for _, rule := range g.rules {
		if rule.domains.has(domain) {
			return rule
		}
	}
	return nil
}

// Topic returns the first rule that covers a topic, or nil.
func (d *DomainRule) Topic(topic string) *TopicRule {
	for _, rule := range d.topics {
		if fnmatch.Match(rule.expression, topic) {
			return rule
		}
	}
	return nil
}

// AdmitsStrangers reports whether a participant that is not authenticated may use the open topics.
// It could not read a protected message, so their protection rules it out.
func (d *DomainRule) AdmitsStrangers() bool { return d.AllowUnauthenticated && d.Messages == None }

// Controls reports whether a writer, or a reader, needs a grant.
func (t *TopicRule) Controls(writer bool) bool {
	return writer && t.WriteControl || !writer && t.ReadControl
}

// NeedsKeys reports whether the endpoints of the topic exchange keys.
func (t *TopicRule) NeedsKeys() bool { return t.Submessages != None || t.Payloads != None }
