// Package identity loads the files of a secured participant, and judges those of others by them.
package identity

import (
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
)

// Files names what a secured participant needs. Only RevocationList may be empty.
type Files struct {
	IdentityCA, IdentityCertificate, PrivateKey string
	PermissionsCA, Governance, Permissions      string
	RevocationList                              string
}

// Credentials are the content of Files, for one domain. They never change.
type Credentials struct {
	Domain int
	Rule   *access.DomainRule
	Self   *Holder
	// ChainPEM is what the participant presents: its certificate, and those between it and the authority.
	ChainPEM []byte

	key                    crypto.Signer
	authorities            *x509.CertPool
	authorityNames         []pkix.Name
	revocations            []*x509.RevocationList
	permissionsAuthorities []*x509.Certificate
}

// A FileError names one of Files, and why it will not do.
type FileError struct{ cause error }

func (e *FileError) Error() string { return e.cause.Error() }
func (e *FileError) Unwrap() error { return e.cause }

// Load reads the files, and checks them as a peer would. Each error is a [FileError].
func Load(files Files, domain int, now time.Time) (*Credentials, error) {
	c := &Credentials{Domain: domain, Self: &Holder{}}
	for _, step := range []struct {
		role, path string
		limit      int64
		load       func(data []byte, now time.Time) error
	}{
		{"identity CA", files.IdentityCA, maxFileSize, c.loadAuthorities},
		{"identity certificate", files.IdentityCertificate, maxFileSize, c.loadChain},
		{"revocation list", files.RevocationList, maxFileSize, c.loadRevocations},
		{"private key", files.PrivateKey, maxFileSize, c.loadKey},
		{"permissions CA", files.PermissionsCA, maxFileSize, c.loadPermissionsAuthorities},
		{"governance", files.Governance, maxFileSize, c.loadGovernance},
		{"permissions", files.Permissions, MaxDocumentSize, c.loadPermissions},
	} {
		if step.path == "" && step.role == "revocation list" {
			continue
		}
		if step.path == "" {
			return nil, &FileError{fmt.Errorf("DDS Security needs a file for the %s", step.role)}
		}
		data, err := readFile(step.path, step.limit)
		if err == nil {
			err = step.load(data, now)
		}
		if err != nil {
			return nil, &FileError{fmt.Errorf("%s %s: %w", step.role, step.path, err)}
		}
	}
	return c, nil
}

// AuthorityName returns the subject of the identity CA.
func (c *Credentials) AuthorityName() string { return c.authorityNames[0].String() }

// Trusts reports whether a name, in any vendor's spelling, is that of the identity CA.
func (c *Credentials) Trusts(name string) bool {
	return slices.ContainsFunc(c.authorityNames, func(own pkix.Name) bool { return access.Spells(name, own) })
}

func readFile(path string, limit int64) ([]byte, error) {
	var data []byte
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, limit+1))
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, failure.Err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("it is larger than %d bytes", limit)
	}
	return data, err
}

func (c *Credentials) loadAuthorities(data []byte, now time.Time) error {
	list, err := parseAuthorities(data, now)
	if err != nil {
		return err
	}
	c.authorities = x509.NewCertPool()
	for _, authority := range list {
		c.authorities.AddCert(authority)
		c.authorityNames = append(c.authorityNames, authority.Subject)
	}
	// Fast DDS takes revocation lists from this file too.
	c.revocations, err = parseRevocations(data, now)
	return err
}

func (c *Credentials) loadPermissionsAuthorities(data []byte, now time.Time) (err error) {
	c.permissionsAuthorities, err = parseAuthorities(data, now)
	return err
}

// parseAuthorities returns those that are valid now, of which there must be one.
func parseAuthorities(data []byte, now time.Time) (valid []*x509.Certificate, err error) {
	list, err := parseCertificates(data)
	if err != nil {
		return nil, err
	}
	for _, authority := range list {
		if checkDates(authority, now) == nil {
			valid = append(valid, authority)
		}
	}
	if len(valid) == 0 {
		return nil, checkDates(list[0], now)
	}
	return valid, nil
}

func (c *Credentials) loadRevocations(data []byte, now time.Time) error {
	lists, err := parseRevocations(data, now)
	if err == nil && len(lists) == 0 {
		return errors.New("it holds no revocation list in PEM")
	}
	// Other lists may be of intermediate authorities that only peers have.
	isOurs := func(list *x509.RevocationList) bool {
		return slices.ContainsFunc(c.Self.path, func(issuer *x509.Certificate) bool { return signedList(issuer, list) })
	}
	if err == nil && !slices.ContainsFunc(lists, isOurs) {
		return fmt.Errorf("the revocation list is not signed by the identity CA %q", c.AuthorityName())
	}
	c.revocations = append(c.revocations, lists...)
	if _, refusal := c.identify(c.Self.chain, now); err == nil && refusal != nil {
		return refusal
	}
	return err
}

func (c *Credentials) loadChain(data []byte, now time.Time) error {
	holder, refusal := c.Identify(data, now)
	if refusal != nil {
		return refusal
	}
	c.Self = holder
	// The file may hold the key too, so it is never sent as it is.
	for _, certificate := range holder.chain {
		c.ChainPEM = append(c.ChainPEM, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	return nil
}

func (c *Credentials) loadKey(data []byte, _ time.Time) (err error) {
	c.key, err = parseKey(data)
	if err != nil {
		return err
	}
	public, ok := c.key.Public().(interface{ Equal(crypto.PublicKey) bool })
	if !ok || !public.Equal(c.Self.Certificate().PublicKey) {
		return fmt.Errorf("it is not the key of the certificate %q", c.Self.Subject)
	}
	return nil
}

func (c *Credentials) loadGovernance(data []byte, _ time.Time) error {
	document, err := openSigned(data, c.permissionsAuthorities)
	if err != nil {
		return err
	}
	governance, err := access.ParseGovernance(signedXML, document.content)
	if err != nil {
		return err
	}
	c.Rule = governance.Domain(c.Domain)
	if c.Rule == nil {
		return fmt.Errorf("it has no rule for domain %d", c.Domain)
	}
	return nil
}

func (c *Credentials) loadPermissions(data []byte, now time.Time) error {
	if refusal := c.Authorize(c.Self, data, now); refusal != nil {
		return refusal
	}
	return nil
}
