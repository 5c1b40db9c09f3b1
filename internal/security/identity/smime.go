package identity

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/mail"
	"slices"
	"strings"

	"github.com/smallstep/pkcs7"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// signedXML is what errors call the content of a signed file, whose lines they count.
const signedXML = "signed XML"

var errNotSigned = errors.New("the document is not signed in S/MIME, as `openssl smime -sign -text` does it")

// A signedDocument has passed its check.
type signedDocument struct {
	content []byte
	// whole is the S/MIME message, without what an editor may have added.
	whole []byte
}

// openSigned takes only a signature of an authority itself. A certificate that it issued will not do: where one
// authority has both roles, each participant could otherwise sign its own permissions.
func openSigned(data []byte, authorities []*x509.Certificate) (signedDocument, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return signedDocument{}, errNotSigned
	}
	content, err := verifyMessage(text, authorities)
	if err == nil {
		return signedDocument{content, []byte(text)}, nil
	}
	// Decoding changes content that is not in UTF-8.
	if content, rawErr := verifyMessage(string(data), authorities); rawErr == nil {
		return signedDocument{content, data}, nil
	}
	return signedDocument{}, err
}

func verifyMessage(text string, authorities []*x509.Certificate) ([]byte, error) {
	content, encoded, err := splitMessage(strings.ReplaceAll(text, "\r\n", "\n"))
	if err != nil {
		return nil, err
	}
	der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(encoded), ""))
	if err != nil {
		return nil, errors.New("the signature of the document is not in base64")
	}
	signed, err := parseSignature(der)
	if err != nil {
		return nil, fmt.Errorf("the signature of the document cannot be read: %w", err)
	}
	if content != "" {
		signed.Content = []byte(strings.ReplaceAll(content, "\n", "\r\n"))
	}
	signer := signed.GetOnlySigner()
	// An authority's certificate may have been issued anew, for the same key.
	signed.Certificates = append(slices.DeleteFunc(signed.Certificates, func(c *x509.Certificate) bool { return !hasKey(authorities, c) }), authorities...)
	err = signed.Verify()
	_, changed := errors.AsType[*pkcs7.MessageDigestMismatchError](err)
	switch {
	case err == nil:
		return withoutHeader(signed.Content), nil
	case signer != nil && !hasKey(authorities, signer):
		return nil, fmt.Errorf("the document is signed by %q, and not with the key of the permissions CA %q", signer.Subject, authorities[0].Subject)
	case changed:
		return nil, errors.New("the document was changed after it was signed")
	}
	return nil, fmt.Errorf("the document is not signed by the permissions CA %q: %w", authorities[0].Subject, err)
}

// parseSignature keeps a fault of the library's parser from ending the program.
func parseSignature(der []byte) (signed *pkcs7.PKCS7, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("it is malformed")
		}
	}()
	return pkcs7.Parse(der)
}

func hasKey(authorities []*x509.Certificate, c *x509.Certificate) bool {
	return slices.ContainsFunc(authorities, func(a *x509.Certificate) bool {
		return bytes.Equal(a.RawSubjectPublicKeyInfo, c.RawSubjectPublicKeyInfo)
	})
}

// splitMessage returns the signed part, byte for byte, and the signature in base64. The part is empty if the signature holds it.
func splitMessage(text string) (content, signature string, err error) {
	message, err := mail.ReadMessage(strings.NewReader(strings.TrimLeft(text, "\n")))
	if err != nil {
		return "", "", errNotSigned
	}
	body, _ := io.ReadAll(message.Body) // from memory
	kind, parameters, _ := mime.ParseMediaType(message.Header.Get("Content-Type"))
	if strings.HasSuffix(kind, "pkcs7-mime") {
		return "", string(body), nil
	}
	parts := strings.SplitN("\n"+string(body), "\n--"+parameters["boundary"], 4)
	if kind != "multipart/signed" || parameters["boundary"] == "" || len(parts) < 4 {
		return "", "", errNotSigned
	}
	_, content, _ = strings.Cut(parts[1], "\n")
	_, signature, _ = strings.Cut(parts[2], "\n\n")
	return content, signature, nil
}

// withoutHeader takes off the MIME header that `openssl smime -text` puts before the text.
func withoutHeader(content []byte) []byte {
	if _, text, found := bytes.Cut(content, []byte("\r\n\r\n")); found && bytes.HasPrefix(content, []byte("Content-")) {
		return text
	}
	return content
}
