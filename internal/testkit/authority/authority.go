// Package authority issues the files of DDS Security for tests. It signs documents with the openssl command.
package authority

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/identity"
)

// An Authority is both the identity CA and the permissions CA of DDS Security.
type Authority struct {
	t           testing.TB
	certificate *x509.Certificate
	key         crypto.Signer
	// CertificateFile and KeyFile are in PEM.
	CertificateFile, KeyFile string
}

// An Identity is the files that one secured participant needs.
type Identity struct {
	Authority, Certificate, Key string
	// Governance and Permissions are signed.
	Governance, Permissions string
}

// An Application says what an identity is issued for. Only Name is needed.
type Application struct {
	Name string
	// NotBefore and NotAfter bound the certificate; the default is a month each way.
	NotBefore, NotAfter time.Time
	// Governance and Permissions are XML. The defaults protect all and allow all.
	Governance, Permissions string
	// RSA gives it a key of that kind, in place of ECDSA.
	RSA bool
}

const month = 30 * 24 * time.Hour

// New makes an authority with a new key, called CN=name.
func New(t testing.TB, name string) *Authority {
	t.Helper()
	a := &Authority{t: t}
	a.certificate, a.key = a.sign(authorityTemplate(name), false)
	a.CertificateFile, a.KeyFile = a.save(publicDir(t), a.certificate, a.key)
	return a
}

func authorityTemplate(name string) *x509.Certificate {
	return &x509.Certificate{
		Subject: pkix.Name{CommonName: name, Organization: []string{"lab"}}, NotBefore: time.Now().Add(-12 * month), NotAfter: time.Now().Add(12 * month),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign | x509.KeyUsageDigitalSignature,
	}
}

// Issue makes an identity whose subject is CN=app.Name.
func (a *Authority) Issue(app Application) Identity {
	a.t.Helper()
	dir := publicDir(a.t)
	certificate, key := a.sign(&x509.Certificate{
		Subject:   pkix.Name{CommonName: app.Name},
		NotBefore: cmp.Or(app.NotBefore, time.Now().Add(-month)), NotAfter: cmp.Or(app.NotAfter, time.Now().Add(month)),
	}, app.RSA)
	id := Identity{
		Authority:   a.CertificateFile,
		Governance:  a.signDocument(filepath.Join(dir, "governance"), cmp.Or(app.Governance, Governance("SIGN", "ENCRYPT"))),
		Permissions: a.signDocument(filepath.Join(dir, "permissions"), cmp.Or(app.Permissions, Permissions(app.Name, "*", "*"))),
	}
	id.Certificate, id.Key = a.save(dir, certificate, key)
	return id
}

// sign makes a key and its certificate, which is self-signed while the authority has none.
func (a *Authority) sign(template *x509.Certificate, useRSA bool) (*x509.Certificate, crypto.Signer) {
	var key crypto.Signer
	var err error
	if useRSA {
		key, err = rsa.GenerateKey(rand.Reader, 2048)
	} else {
		key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	}
	must(a.t, err)
	template.SerialNumber = big.NewInt(time.Now().UnixNano())
	der, err := x509.CreateCertificate(rand.Reader, template, cmp.Or(a.certificate, template), key.Public(), cmp.Or(a.key, key))
	must(a.t, err)
	certificate, err := x509.ParseCertificate(der)
	must(a.t, err)
	return certificate, key
}

func (a *Authority) save(dir string, certificate *x509.Certificate, key crypto.Signer) (certificateFile, keyFile string) {
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(a.t, err)
	certificateFile = filepath.Join(dir, "cert.pem")
	keyFile = filepath.Join(dir, "key.pem")
	must(a.t, os.WriteFile(certificateFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw}), 0o644))
	must(a.t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o644))
	return certificateFile, keyFile
}

func (a *Authority) signDocument(path, xml string) string {
	must(a.t, os.WriteFile(path+".xml", []byte(xml), 0o644))
	sign := exec.Command("openssl", "smime", "-sign", "-text", "-in", path+".xml", "-out", path+".p7s", "-signer", a.CertificateFile, "-inkey", a.KeyFile)
	if output, err := sign.CombinedOutput(); err != nil {
		a.t.Fatalf("signing %s: %v\n%s", path, err, output)
	}
	return path + ".p7s"
}

// Revoke returns the file of a revocation list with these identities on it.
func (a *Authority) Revoke(ids ...Identity) string {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now().Add(-time.Hour), NextUpdate: time.Now().Add(month)}
	for _, id := range ids {
		text, err := os.ReadFile(id.Certificate)
		must(a.t, err)
		block, _ := pem.Decode(text)
		certificate, err := x509.ParseCertificate(block.Bytes)
		must(a.t, err)
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: certificate.SerialNumber, RevocationTime: list.ThisUpdate})
	}
	der, err := x509.CreateRevocationList(rand.Reader, list, a.certificate, a.key)
	must(a.t, err)
	path := filepath.Join(publicDir(a.t), "crl.pem")
	must(a.t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der}), 0o644))
	return path
}

// Files returns the identity as it is loaded.
func (id Identity) Files() identity.Files {
	return identity.Files{
		IdentityCA: id.Authority, IdentityCertificate: id.Certificate, PrivateKey: id.Key,
		PermissionsCA: id.Authority, Governance: id.Governance, Permissions: id.Permissions,
	}
}

// Intermediate returns an authority under this one.
func (a *Authority) Intermediate(name string) *Authority {
	below := &Authority{t: a.t}
	below.certificate, below.key = a.sign(authorityTemplate(name), false)
	below.CertificateFile, below.KeyFile = a.save(publicDir(a.t), below.certificate, below.key)
	return below
}

// Sign returns the file of a document that the authority has signed.
func (a *Authority) Sign(xml string) string {
	return a.signDocument(filepath.Join(publicDir(a.t), "document"), xml)
}

// publicDir returns a temporary directory that every user can read.
func publicDir(t testing.TB) string {
	dir, err := os.MkdirTemp("", "ddsmond-test-")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const allDomains = "<domains><id_range><min>0</min><max>230</max></id_range></domains>"

// Governance returns a document that admits only authenticated participants, with one protection kind for whole
// messages, and one for discovery, liveliness and every topic: NONE, SIGN or ENCRYPT.
func Governance(messages, topics string) string { return GovernanceOf(messages, topics, topics) }

// GovernanceOf is Governance with a kind of its own for payloads.
func GovernanceOf(messages, submessages, payloads string) string {
	return fmt.Sprintf(`<dds><domain_access_rules><domain_rule>%[1]s
<allow_unauthenticated_participants>false</allow_unauthenticated_participants>
<enable_join_access_control>true</enable_join_access_control>
<discovery_protection_kind>%[3]s</discovery_protection_kind>
<liveliness_protection_kind>%[3]s</liveliness_protection_kind>
<rtps_protection_kind>%[2]s</rtps_protection_kind>
<topic_access_rules><topic_rule><topic_expression>*</topic_expression>
<enable_discovery_protection>true</enable_discovery_protection>
<enable_liveliness_protection>true</enable_liveliness_protection>
<enable_read_access_control>true</enable_read_access_control>
<enable_write_access_control>true</enable_write_access_control>
<metadata_protection_kind>%[3]s</metadata_protection_kind>
<data_protection_kind>%[4]s</data_protection_kind>
</topic_rule></topic_access_rules></domain_rule></domain_access_rules></dds>
`, allDomains, messages, submessages, payloads)
}

// Permissions returns a document that lets CN=name publish and subscribe to the topics of two patterns.
func Permissions(name, publish, subscribe string) string {
	const partitions = "<partitions><partition>*</partition></partitions>"
	return fmt.Sprintf(`<dds><permissions><grant name="test"><subject_name>CN=%[1]s</subject_name>
<validity><not_before>2020-01-01T00:00:00</not_before><not_after>2100-01-01T00:00:00</not_after></validity>
<allow_rule>%[2]s
<publish><topics><topic>%[3]s</topic></topics>%[5]s</publish>
<subscribe><topics><topic>%[4]s</topic></topics>%[5]s</subscribe>
</allow_rule><default>DENY</default></grant></permissions></dds>
`, name, allDomains, publish, subscribe, partitions)
}
