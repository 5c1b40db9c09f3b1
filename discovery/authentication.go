package discovery

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/identity"
)

type (
	// SecurityAttributes is how a participant or an endpoint announces its rule of the governance of DDS Security.
	SecurityAttributes = access.Attributes
	// Refusal is why DDS Security keeps a participant or an endpoint out.
	Refusal = identity.Refusal
)

// Authentication is what a secured participant has learned of another, or knows of itself.
// With neither Admitted nor a Refusal, the handshake is under way.
type Authentication struct {
	// Admitted says that it has shown a valid certificate and grant, and has accepted ours.
	Admitted bool
	// Subject is that of its certificate, and Expires when the certificate or the grant does. Both need Admitted.
	Subject string
	Expires time.Time
	Refusal *Refusal
	// Tolerated says that it has no identity, and that the governance lets it use the open topics.
	Tolerated bool

	domain int
	rule   *access.DomainRule
	grant  *access.Grant
}

func admitted(holder *identity.Holder, own *identity.Credentials) *Authentication {
	return &Authentication{Admitted: true, Subject: holder.Subject, Expires: holder.Expires, domain: own.Domain, rule: own.Rule, grant: holder.Grant}
}

// Permits reports whether an admitted participant may have a writer, or a reader, by its permissions and our governance.
func (a *Authentication) Permits(writer bool, topic string, partitions []string) bool {
	if a == nil || a.rule == nil {
		return false
	}
	rule := a.rule.Topic(topic)
	return rule != nil && (!rule.Controls(writer) || a.grant.Allows(a.domain, writer, topic, partitions))
}
