package capture

import (
	"crypto/ed25519"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func handshakeRequest(certificate []byte) []byte {
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
	for i := range 96 {
		e.Uint8(uint8(i))
	}
	e.Text("dds.sec.auth")
	e.Uint32(1)
	e.Text("DDS:Auth:PKI-DH:1.0+Req")
	e.Uint32(0)
	e.Uint32(1)
	e.Text("c.id")
	e.Octets(certificate)
	return e.Finish()
}

func certificateFor(t testing.TB, name string) []byte {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name}}
	der, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
}

func TestALongCertificateIsCutOrLeftUnread(t *testing.T) {
	testlimit.CapMemory(t, 64)
	if c := decodeCertificate(certificateFor(t, strings.Repeat("a", 2*maxCertificateName))); c == nil || len(c.Subject) != maxCertificateName {
		t.Errorf("a long name gives %+v", c)
	}
	if c := decodeCertificate(certificateFor(t, strings.Repeat("a", maxCertificateBytes))); c != nil {
		t.Errorf("a long certificate gives %+v", c)
	}
}

func TestADamagedHandshakeIsReadOrRefused(t *testing.T) {
	whole := handshakeRequest(certificateFor(t, "lidar"))
	m, ok := decodeHandshake(whole)
	if !ok || m.step != fact.HandshakeRequest || m.to[0] != 48 || decodeCertificate(m.certificate).Subject != "CN=lidar" {
		t.Fatalf("the whole message gives %+v", m)
	}
	for size := range len(whole) - 4 {
		if _, ok := decodeHandshake(whole[:size]); ok {
			t.Errorf("its first %d bytes pass", size)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		damaged := append([]byte(nil), whole...)
		damaged[random.IntN(len(damaged))] = byte(random.Uint32())
		m, _ := decodeHandshake(damaged)
		decodeCertificate(m.certificate)
	}
}

func FuzzHandshake(f *testing.F) {
	f.Add(handshakeRequest(certificateFor(f, "lidar")))
	f.Fuzz(func(_ *testing.T, payload []byte) {
		m, _ := decodeHandshake(payload)
		decodeCertificate(m.certificate)
	})
}
