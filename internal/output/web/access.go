package web

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// Access is the settings that guard a server, and that let a client in.
type Access struct {
	Hosts             []string
	Token, TokenFile  string
	CertFile, KeyFile string
	// CAFile has the authorities that a client trusts in place of the system's.
	CAFile string
}

func (a Access) token() (string, error) {
	if a.TokenFile == "" || a.Token != "" {
		return a.Token, nil
	}
	text, err := textfile.Read(a.TokenFile, maxHeaderBytes)
	text = strings.TrimSpace(text)
	if err == nil && (text == "" || strings.ContainsAny(text, "\n")) {
		err = errors.New(a.TokenFile + " must hold one line")
	}
	if err != nil {
		return "", fmt.Errorf("http.token_file: %w", err)
	}
	return text, nil
}

// Guard reads the files that a server needs.
func (a Access) Guard() (*Guard, error) {
	token, err := a.token()
	if err != nil || a.CertFile == "" && a.KeyFile == "" {
		return &Guard{Hosts: a.Hosts, Token: token}, err
	}
	pair, err := tls.LoadX509KeyPair(a.CertFile, a.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("http.cert_file and http.key_file: %w", err)
	}
	return &Guard{a.Hosts, token, &pair}, nil
}

// Client returns a client with as much as this user may read of the token and the certificate.
func (a Access) Client(address string) (*Client, error) {
	token, _ := a.token() // without it, the daemon's answer says what to do
	var own *x509.Certificate
	if content, err := os.ReadFile(a.CertFile); err == nil {
		if block, _ := pem.Decode(content); block != nil {
			own, _ = x509.ParseCertificate(block.Bytes) // what is no certificate is not trusted
		}
	}
	if a.CAFile == "" {
		return NewClient(address, token, own, nil)
	}
	content, err := textfile.Read(a.CAFile, maxAuthoritiesSize)
	if err != nil {
		return nil, fmt.Errorf("http.ca_file: %w", err)
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM([]byte(content)) {
		return nil, fmt.Errorf("http.ca_file: %s holds no PEM certificate", a.CAFile)
	}
	return NewClient(address, token, own, authorities)
}
