package identity

import (
	"fmt"
	"time"
)

// Cause is why a participant is not admitted.
type Cause string

// The causes.
const (
	OtherAuthority   Cause = "authority"
	Expired          Cause = "expired"
	NotYetValid      Cause = "not_yet_valid"
	Revoked          Cause = "revoked"
	BadPermissions   Cause = "permissions"
	GrantExpired     Cause = "grant_expired"
	OtherGovernance  Cause = "governance"
	NoIdentity       Cause = "no_identity"
	NoAnswer         Cause = "no_answer"
	InvalidHandshake Cause = "invalid_handshake"
)

// Refusal is an error with its cause.
type Refusal struct {
	Cause Cause
	// Subject is what the certificate claims, if there is one.
	Subject string
	Reason  string
}

func (r *Refusal) Error() string { return r.Reason }

// Refuse returns a refusal of nobody in particular.
func Refuse(cause Cause, format string, args ...any) *Refusal {
	return &Refusal{Cause: cause, Reason: fmt.Sprintf(format, args...)}
}

func date(t time.Time) string { return t.UTC().Format(time.DateTime + " MST") }
