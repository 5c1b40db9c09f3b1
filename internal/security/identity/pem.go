package identity

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// blocks returns the PEM blocks of a file whose type ends in a word.
func blocks(data []byte, ending string) (found []*pem.Block) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil
	}
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, ending) {
			found = append(found, block)
		}
	}
	return found
}

// parseCertificates returns at least one.
func parseCertificates(data []byte) (list []*x509.Certificate, err error) {
	for _, block := range blocks(data, "CERTIFICATE") {
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, err
		}
		list = append(list, certificate)
	}
	if len(list) == 0 {
		return nil, errors.New("it holds no certificate in PEM")
	}
	return list, nil
}

func parseRevocations(data []byte, now time.Time) (lists []*x509.RevocationList, err error) {
	for _, block := range blocks(data, "CRL") {
		list, err := parseRevocationList(block.Bytes)
		if err != nil {
			return nil, err
		}
		if !list.NextUpdate.IsZero() && now.After(list.NextUpdate) {
			return nil, fmt.Errorf("the revocation list of %q expired on %s", list.Issuer, date(list.NextUpdate))
		}
		lists = append(lists, list)
	}
	return lists, nil
}

// parseRevocationList also takes version 1, which OpenSSL writes by default and Go refuses. It only lacks the version and the extensions.
func parseRevocationList(der []byte) (*x509.RevocationList, error) {
	var parts struct{ Signed, Algorithm, Signature asn1.RawValue }
	if _, err := asn1.Unmarshal(der, &parts); err != nil || bytes.HasPrefix(parts.Signed.Bytes, []byte{asn1.TagInteger}) {
		return x509.ParseRevocationList(der)
	}
	signed := parts.Signed.FullBytes
	version2 := []byte{asn1.TagInteger, 1, 1}
	parts.Signed.Bytes = append(version2, parts.Signed.Bytes...)
	parts.Signed.FullBytes = nil
	der, err := asn1.Marshal(parts)
	if err != nil {
		return nil, err
	}
	list, err := x509.ParseRevocationList(der)
	if err != nil {
		return nil, err
	}
	list.RawTBSRevocationList = signed
	return list, nil
}

// parseKey says nothing of the content in its errors.
func parseKey(data []byte) (crypto.Signer, error) {
	found := blocks(data, "PRIVATE KEY")
	if len(found) == 0 {
		return nil, errors.New("it holds no private key in PEM")
	}
	block := found[0]
	if strings.Contains(block.Type+block.Headers["Proc-Type"], "ENCRYPTED") {
		return nil, errors.New("it has a password, which is not supported: take that off with `openssl pkey`")
	}
	if key, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
		return key, nil
	}
	if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
		return key, nil
	}
	key, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
	if signer, ok := key.(crypto.Signer); ok {
		return signer, nil
	}
	return nil, errors.New("its key is damaged, or neither RSA nor ECDSA")
}
