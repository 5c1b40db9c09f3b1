package identity

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Holder is whom a valid certificate names. That a peer is the holder takes a signature to show.
type Holder struct {
	Subject string
	// Expires is when the first of its certificates, or its grant, does.
	Expires time.Time
	// Grant and the signed Document that holds it are set by [Credentials.Authorize].
	Grant    *access.Grant
	Document []byte

	// chain is what it presents, and path what leads from it to the authority.
	chain, path []*x509.Certificate
}

// Certificate returns the holder's own.
func (h *Holder) Certificate() *x509.Certificate { return h.chain[0] }

// Identify checks certificates in PEM, of which the first is the holder's, against the identity CA.
func (c *Credentials) Identify(chainPEM []byte, now time.Time) (*Holder, *Refusal) {
	chain, err := parseCertificates(chainPEM)
	if err != nil {
		return nil, Refuse(InvalidHandshake, "%v", err)
	}
	return c.identify(chain, now)
}

func (c *Credentials) identify(chain []*x509.Certificate, now time.Time) (*Holder, *Refusal) {
	h := &Holder{Subject: chain[0].Subject.String(), Expires: chain[0].NotAfter, chain: chain}
	if refusal := c.checkChain(h, now); refusal != nil {
		refusal.Subject = h.Subject
		return nil, refusal
	}
	return h, nil
}

func (c *Credentials) checkChain(h *Holder, now time.Time) *Refusal {
	if len(h.chain) > maxChain {
		return Refuse(InvalidHandshake, "the chain has more than %d certificates", maxChain)
	}
	if h.Algorithm() == "" {
		return Refuse(InvalidHandshake, "the key of the certificate %q is neither RSA nor ECDSA", h.Subject)
	}
	options := x509.VerifyOptions{Roots: c.authorities, Intermediates: x509.NewCertPool(), CurrentTime: now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	for _, certificate := range h.chain {
		if key, ok := certificate.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() > maxRSABits {
			return Refuse(InvalidHandshake, "the key of the certificate %q has more than %d bits", certificate.Subject, maxRSABits)
		}
		if refusal := checkDates(certificate, now); refusal != nil {
			return refusal
		}
		options.Intermediates.AddCert(certificate)
	}
	paths, err := h.Certificate().Verify(options)
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return Refuse(OtherAuthority, "the certificate %q, issued by %q, is not signed by the identity CA %q", h.Subject, h.Certificate().Issuer, c.AuthorityName())
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && checkDates(invalid.Cert, now) != nil {
		return checkDates(invalid.Cert, now)
	}
	if err != nil {
		return Refuse(OtherAuthority, "the certificate %q is not valid: %v", h.Subject, err)
	}
	for _, path := range paths {
		for i := range len(path) - 1 {
			if refusal := c.checkRevocation(path[i], path[i+1]); refusal != nil {
				return refusal
			}
		}
	}
	h.path = paths[0]
	for _, certificate := range h.path {
		h.endBy(certificate.NotAfter)
	}
	return nil
}

func (h *Holder) endBy(t time.Time) {
	if t.Before(h.Expires) {
		h.Expires = t
	}
}

func checkDates(certificate *x509.Certificate, now time.Time) *Refusal {
	switch {
	case now.After(certificate.NotAfter):
		return Refuse(Expired, "the certificate %q expired on %s", certificate.Subject, date(certificate.NotAfter))
	case now.Before(certificate.NotBefore):
		return Refuse(NotYetValid, "the certificate %q is not valid before %s", certificate.Subject, date(certificate.NotBefore))
	}
	return nil
}

func (c *Credentials) checkRevocation(certificate, issuer *x509.Certificate) *Refusal {
	for _, list := range c.revocations {
		if !bytes.Equal(list.RawIssuer, certificate.RawIssuer) {
			continue
		}
		if !signedList(issuer, list) {
			return Refuse(OtherAuthority, "the revocation list is not signed by %q, whose name it bears", issuer.Subject)
		}
		for _, entry := range list.RevokedCertificateEntries {
			if entry.SerialNumber.Cmp(certificate.SerialNumber) == 0 {
				return Refuse(Revoked, "the certificate %q was revoked on %s", certificate.Subject, date(entry.RevocationTime))
			}
		}
	}
	return nil
}

func signedList(issuer *x509.Certificate, list *x509.RevocationList) bool {
	return issuer.CheckSignature(list.SignatureAlgorithm, list.RawTBSRevocationList, list.Signature) == nil
}

// Authorize finds the holder's grant in a signed permissions document, and checks that it admits it to the domain.
func (c *Credentials) Authorize(h *Holder, signed []byte, now time.Time) *Refusal {
	refusal := c.authorize(h, signed, now)
	if refusal != nil {
		refusal.Subject = h.Subject
	}
	return refusal
}

func (c *Credentials) authorize(h *Holder, signed []byte, now time.Time) *Refusal {
	if len(signed) > MaxDocumentSize {
		return Refuse(BadPermissions, "the document is larger than %d bytes", MaxDocumentSize)
	}
	document, err := openSigned(signed, c.permissionsAuthorities)
	if err != nil {
		return Refuse(BadPermissions, "%v", err)
	}
	permissions, err := access.ParsePermissions(signedXML, document.content)
	if err != nil {
		return Refuse(BadPermissions, "%v", err)
	}
	grant := permissions.Grant(h.Certificate().Subject, now)
	switch {
	case grant == nil:
		return Refuse(BadPermissions, "no grant has the subject_name %q", h.Subject)
	case now.After(grant.NotAfter):
		return Refuse(GrantExpired, "the grant for %q expired on %s", h.Subject, date(grant.NotAfter))
	case now.Before(grant.NotBefore):
		return Refuse(NotYetValid, "the grant for %q is not valid before %s", h.Subject, date(grant.NotBefore))
	case c.Rule.JoinControl && !grant.Joins(c.Domain):
		return Refuse(BadPermissions, "the grant for %q does not allow domain %d", h.Subject, c.Domain)
	}
	h.Grant = grant
	h.Document = document.whole
	h.endBy(grant.NotAfter)
	return nil
}

// Recheck judges an authorized holder again, at another time or by other credentials.
func (c *Credentials) Recheck(h *Holder, now time.Time) (*Holder, *Refusal) {
	renewed, refusal := c.identify(h.chain, now)
	if refusal == nil {
		refusal = c.Authorize(renewed, h.Document, now)
	}
	return renewed, refusal
}

// Algorithm names the holder's signatures as a handshake does, or is empty if they are of no known kind.
func (h *Holder) Algorithm() string {
	switch h.Certificate().PublicKey.(type) {
	case *rsa.PublicKey:
		return "RSASSA-PSS-SHA256"
	case *ecdsa.PublicKey:
		return "ECDSA-SHA256"
	}
	return ""
}

// Signed reports whether the holder made a signature.
func (h *Holder) Signed(message, signature []byte) bool {
	digest := sha256.Sum256(message)
	switch key := h.Certificate().PublicKey.(type) {
	case *rsa.PublicKey:
		return rsa.VerifyPSS(key, crypto.SHA256, digest[:], signature, nil) == nil
	case *ecdsa.PublicKey:
		return ecdsa.VerifyASN1(key, digest[:], signature)
	}
	return false
}

// Sign signs with the private key.
func (c *Credentials) Sign(message []byte) ([]byte, error) {
	digest := sha256.Sum256(message)
	return c.key.Sign(rand.Reader, digest[:], &rsa.PSSOptions{Hash: crypto.SHA256, SaltLength: rsa.PSSSaltLengthEqualsHash})
}

// Prefix returns a GUID prefix as the holder must have it: a set bit and 47 bits of the hash of its subject, and then the rest.
func (h *Holder) Prefix(rest wire.GUIDPrefix) wire.GUIDPrefix {
	digest := sha256.Sum256(h.Certificate().RawSubject)
	carry := byte(0x80)
	for i := range 6 {
		rest[i] = carry | digest[i]>>1
		carry = digest[i] << 7
	}
	return rest
}
