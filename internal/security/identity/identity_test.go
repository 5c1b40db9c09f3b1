package identity_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	mathrand "math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/testkit/authority"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func read(t testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func openssl(t testing.TB, args ...string) string {
	output, err := exec.Command("openssl", args...).Output()
	if err != nil {
		t.Fatal(args, err)
	}
	return write(t, string(output))
}

func load(t testing.TB, files identity.Files) *identity.Credentials {
	t.Helper()
	c, err := identity.Load(files, 0, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEachBadFileIsNamedWithItsCause(t *testing.T) {
	ca := authority.New(t, "fleet")
	id := ca.Issue(authority.Application{Name: "alice"})
	foreign := authority.New(t, "factory").Issue(authority.Application{Name: "alice"})
	permissions := authority.Permissions("alice", "*", "*")
	changed := func(old, other string) string { return ca.Sign(strings.Replace(permissions, old, other, 1)) }
	var files identity.Files
	for _, c := range []struct {
		field      *string
		path, says string
	}{
		{&files.IdentityCA, "/no/such/file", "no such file"},
		{&files.IdentityCA, id.Key, "no certificate"},
		{&files.IdentityCertificate, foreign.Certificate, `is not signed by the identity CA "CN=fleet,O=lab"`},
		{&files.IdentityCertificate, ca.Issue(authority.Application{Name: "alice", NotAfter: time.Now().Add(-time.Hour)}).Certificate, "expired on"},
		{&files.IdentityCertificate, ca.Issue(authority.Application{Name: "alice", NotBefore: time.Now().Add(time.Hour)}).Certificate, "not valid before"},
		{&files.PrivateKey, foreign.Key, "not the key of the certificate"},
		{&files.PrivateKey, id.Certificate, "no private key"},
		{&files.PrivateKey, openssl(t, "pkey", "-in", id.Key, "-aes128", "-passout", "pass:secret"), "has a password"},
		{&files.RevocationList, id.Certificate, "no revocation list"},
		{&files.RevocationList, authority.New(t, "factory").Revoke(), "not signed by the identity CA"},
		{&files.Governance, write(t, authority.Governance("NONE", "NONE")), "not signed in S/MIME"},
		{&files.Governance, foreign.Governance, `signed by "CN=factory,O=lab"`},
		{&files.Governance, write(t, strings.Replace(read(t, id.Governance), "ENCRYPT", "NONE", 1)), "changed after it was signed"},
		{&files.Governance, ca.Sign(strings.Replace(authority.Governance("NONE", "NONE"), "<min>0", "<min>1", 1)), "no rule for domain 0"},
		{&files.Governance, id.Permissions, "signed XML:1:1: <dds> has no <domain_access_rules>"},
		{&files.Permissions, changed("CN=alice", "CN=bob"), `no grant has the subject_name "CN=alice"`},
		{&files.Permissions, changed("2100-", "2021-"), "expired on 2021-01-01"},
		{&files.Permissions, changed("<min>0", "<min>1"), "does not allow domain 0"},
		{&files.Permissions, openssl(t, "smime", "-sign", "-text", "-in", write(t, permissions), "-signer", id.Certificate, "-inkey", id.Key), `signed by "CN=alice"`},
	} {
		files = id.Files()
		*c.field = c.path
		_, err := identity.Load(files, 0, time.Now())
		testlimit.Refused(t, err, c.path+": ")
		testlimit.Refused(t, err, c.says)
	}
}

func TestChainsAndRevocation(t *testing.T) {
	root := authority.New(t, "fleet")
	plant := root.Intermediate("plant")
	id := plant.Issue(authority.Application{Name: "alice"})
	files := root.Issue(authority.Application{Name: "alice"}).Files()
	files.PrivateKey = id.Key
	files.IdentityCertificate = write(t, read(t, id.Certificate)+read(t, id.Key)+read(t, plant.CertificateFile))
	if sent := load(t, files).ChainPEM; bytes.Contains(sent, []byte("KEY")) || bytes.Count(sent, []byte("BEGIN CERTIFICATE")) != 2 {
		t.Errorf("peers are sent %s", sent)
	}
	for list, says := range map[string]string{
		plant.Revoke(id): `"CN=alice" was revoked`,
		root.Revoke(authority.Identity{Certificate: plant.CertificateFile}): `"CN=plant,O=lab" was revoked`,
		authority.New(t, "plant").Revoke():                                  "revocation list is not signed by",
	} {
		files.RevocationList = list
		_, err := identity.Load(files, 0, time.Now())
		testlimit.Refused(t, err, says)
	}
	files.RevocationList = root.Revoke(id) // not its issuer
	load(t, files)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	ca := authority.New(t, "fleet")
	id := ca.Issue(authority.Application{Name: "alice", RSA: true})
	crlf := strings.NewReplacer("\r\n", "\r\n", "\n", "\r\n").Replace
	for _, save := range []func(string) string{
		crlf,
		strings.NewReplacer("\r\n", "\n").Replace,
		func(s string) string { return "\ufeff" + s },
		func(s string) string {
			s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf(s))
			return s
		},
	} {
		files := id.Files()
		for _, path := range []*string{&files.IdentityCA, &files.IdentityCertificate, &files.PrivateKey, &files.PermissionsCA, &files.Governance, &files.Permissions} {
			*path = write(t, save(read(t, *path)))
		}
		load(t, files)
	}
	xml := write(t, "\ufeff"+crlf(authority.Permissions("alice", "*", "*")))
	for _, options := range [][]string{{"smime", "-text", "-nodetach"}, {"smime"}, {"smime", "-text", "-nocerts", "-noattr"}, {"cms", "-text", "-crlfeol"}} {
		files := id.Files()
		files.PrivateKey = openssl(t, "pkey", "-in", id.Key, "-traditional")
		files.Permissions = openssl(t, append(options, "-sign", "-in", xml, "-signer", ca.CertificateFile, "-inkey", ca.KeyFile)...)
		load(t, files)
	}
}

func TestLimits(t *testing.T) {
	testlimit.CapMemory(t, 128)
	id := authority.New(t, "fleet").Issue(authority.Application{Name: "alice"})
	files := id.Files()
	c := load(t, files)
	files.Governance = write(t, strings.Repeat(" ", identity.MaxFileSize+1))
	_, err := identity.Load(files, 0, time.Now())
	testlimit.Refused(t, err, "larger than")
	testlimit.Refused(t, c.Authorize(c.Self, make([]byte, identity.MaxDocumentSize+1), time.Now()), "larger than")
	_, refusal := c.Identify(bytes.Repeat(c.ChainPEM, identity.MaxChain+1), time.Now())
	testlimit.Refused(t, refusal, "more than 8 certificates")

	signer, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	vast := &rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), identity.MaxRSABits), E: 3}
	der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, vast, signer)
	if err != nil {
		t.Fatal(err)
	}
	_, refusal = c.Identify(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), time.Now())
	testlimit.Refused(t, refusal, "more than 8192 bits")
}

// expectSameGrantOrNone takes anything for the permissions of a holder whose true grant is to publish one topic.
func expectSameGrantOrNone(t *testing.T, c *identity.Credentials, document []byte) {
	holder := *c.Self
	if c.Authorize(&holder, document, time.Now()) == nil && (!holder.Grant.Allows(0, true, "scan", nil) || !holder.Grant.NotAfter.Equal(c.Self.Grant.NotAfter)) {
		t.Errorf("a changed document passes:\n%s", document)
	}
}

func scanner(t testing.TB) *identity.Credentials {
	return load(t, authority.New(t, "fleet").Issue(authority.Application{Name: "alice", Permissions: authority.Permissions("alice", "scan", "*")}).Files())
}

func TestNoChangeToASignedDocumentChangesItsGrant(t *testing.T) {
	c := scanner(t)
	random := mathrand.New(mathrand.NewPCG(1, 2))
	for range 1500 {
		document := bytes.Clone(c.Self.Document)
		document[random.IntN(len(document))] ^= 1 << random.IntN(3)
		expectSameGrantOrNone(t, c, document)
	}
}

func FuzzSignedDocument(f *testing.F) {
	c := scanner(f)
	f.Add(c.Self.Document)
	f.Add(c.ChainPEM)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = c.Identify(data, time.Now())
		expectSameGrantOrNone(t, c, data)
	})
}
