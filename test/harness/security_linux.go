package harness

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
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
)

// An Authority is both the identity CA and the permissions CA of DDS Security.
type Authority struct {
	t           testing.TB
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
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
}

const month = 30 * 24 * time.Hour

// NewAuthority makes an authority with a new key, called CN=name.
func NewAuthority(t testing.TB, name string) *Authority {
	t.Helper()
	a := &Authority{t: t}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name, Organization: []string{"lab"}}, NotBefore: time.Now().Add(-12 * month), NotAfter: time.Now().Add(12 * month),
		IsCA: true, BasicConstraintsValid: true,
	}
	a.certificate, a.key = a.sign(template)
	a.CertificateFile, a.KeyFile = a.save(PublicDir(t), a.certificate, a.key)
	return a
}

// Issue makes an identity whose subject is CN=app.Name.
func (a *Authority) Issue(app Application) Identity {
	a.t.Helper()
	dir := PublicDir(a.t)
	certificate, key := a.sign(&x509.Certificate{
		Subject:   pkix.Name{CommonName: app.Name},
		NotBefore: cmp.Or(app.NotBefore, time.Now().Add(-month)), NotAfter: cmp.Or(app.NotAfter, time.Now().Add(month)),
	})
	id := Identity{
		Authority:   a.CertificateFile,
		Governance:  a.signDocument(filepath.Join(dir, "governance"), cmp.Or(app.Governance, Governance("SIGN", "ENCRYPT"))),
		Permissions: a.signDocument(filepath.Join(dir, "permissions"), cmp.Or(app.Permissions, Permissions(app.Name, "*", "*"))),
	}
	id.Certificate, id.Key = a.save(dir, certificate, key)
	return id
}

// sign makes a key and its certificate, which is self-signed while the authority has none.
func (a *Authority) sign(template *x509.Certificate) (*x509.Certificate, *ecdsa.PrivateKey) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(a.t, err)
	template.SerialNumber = big.NewInt(time.Now().UnixNano())
	der, err := x509.CreateCertificate(rand.Reader, template, cmp.Or(a.certificate, template), key.Public(), cmp.Or(a.key, key))
	must(a.t, err)
	certificate, err := x509.ParseCertificate(der)
	must(a.t, err)
	return certificate, key
}

func (a *Authority) save(dir string, certificate *x509.Certificate, key *ecdsa.PrivateKey) (certificateFile, keyFile string) {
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

const allDomains = "<domains><id_range><min>0</min><max>230</max></id_range></domains>"

// Governance returns a document that admits only authenticated participants, with one protection kind for whole
// messages, and one for discovery, liveliness and every topic: NONE, SIGN or ENCRYPT.
func Governance(messages, topics string) string {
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
<data_protection_kind>%[3]s</data_protection_kind>
</topic_rule></topic_access_rules></domain_rule></domain_access_rules></dds>
`, allDomains, messages, topics)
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

// SecuredPeer prepares a peer that has DDS Security on.
func (h *Host) SecuredPeer(vendor Vendor, id Identity, args ...string) *Command {
	h.t.Helper()
	if vendor.IsFastDDS() {
		return h.PeerCommand(vendor, append(id.fastDDSFlags(), args...)...)
	}
	root := ""
	if vendor == Cyclone0105 {
		root = Debian13(h.t)
	}
	found, _ := filepath.Glob(root + "/usr/lib/*/libddsc*/libdds_security_auth.so")
	if len(found) == 0 {
		h.t.Fatal("the security plugins of Cyclone DDS are missing: run make test-deps")
	}
	return h.PeerCommand(vendor, append([]string{"--config", id.cycloneConfig(filepath.Dir(found[0]))}, args...)...)
}

func (id Identity) fastDDSFlags() (flags []string) {
	const auth, access = "dds.sec.auth.builtin.PKI-DH.", "dds.sec.access.builtin.Access-Permissions."
	for _, property := range []string{
		"dds.sec.auth.plugin=builtin.PKI-DH", "dds.sec.access.plugin=builtin.Access-Permissions", "dds.sec.crypto.plugin=builtin.AES-GCM-GMAC",
		auth + "identity_ca=file://" + id.Authority, auth + "identity_certificate=file://" + id.Certificate, auth + "private_key=file://" + id.Key,
		access + "permissions_ca=file://" + id.Authority, access + "governance=file://" + id.Governance, access + "permissions=file://" + id.Permissions,
	} {
		flags = append(flags, "--property", property)
	}
	return flags
}

func (id Identity) cycloneConfig(plugins string) string {
	library := func(file, name string) string {
		return fmt.Sprintf(`<Library path="%s/libdds_security_%s.so" initFunction="init_%[3]s" finalizeFunction="finalize_%[3]s"/>`, plugins, file, name)
	}
	file := func(element, path string) string { return fmt.Sprintf("<%[1]s>file:%[2]s</%[1]s>", element, path) }
	return "<Security><Authentication>" + library("auth", "authentication") +
		file("IdentityCA", id.Authority) + file("IdentityCertificate", id.Certificate) + file("PrivateKey", id.Key) +
		"</Authentication><AccessControl>" + library("ac", "access_control") +
		file("PermissionsCA", id.Authority) + file("Governance", id.Governance) + file("Permissions", id.Permissions) +
		"</AccessControl><Cryptographic>" + library("crypto", "crypto") + "</Cryptographic></Security>"
}
