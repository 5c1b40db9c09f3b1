package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/ddsmond/ddsmond/internal/report"
)

// A Client asks one daemon or collector.
type Client struct {
	base  *url.URL
	token string
	http  *http.Client
}

// NewClient reads the address of a daemon, whose scheme may be left out. token may be empty. own, if
// set, is a certificate that is trusted by whatever name the daemon is reached. With no authorities, the
// system's are trusted.
func NewClient(address, token string, own *x509.Certificate, authorities *x509.CertPool) (*Client, error) {
	given := address
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is not the address of a daemon, such as http://127.0.0.1:9740", given)
	}
	base.Path = strings.TrimSuffix(strings.TrimSuffix(base.Path, "/"), ReportPath)
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: authorities}}
	if own != nil {
		transport.TLSClientConfig = &tls.Config{InsecureSkipVerify: true, VerifyConnection: pinnedOrTrusted(own, authorities, base.Hostname())}
	}
	return &Client{base, token, &http.Client{Transport: transport, Timeout: writeTimeout}}, nil
}

// pinnedOrTrusted takes the place of the usual check, which it still does for any certificate but one.
func pinnedOrTrusted(pinned *x509.Certificate, authorities *x509.CertPool, name string) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0]
		intermediates := x509.NewCertPool()
		if leaf.Equal(pinned) {
			return nil
		}
		for _, certificate := range state.PeerCertificates[1:] {
			intermediates.AddCert(certificate)
		}
		_, err := leaf.Verify(x509.VerifyOptions{DNSName: name, Roots: authorities, Intermediates: intermediates})
		return err
	}
}

func (c *Client) String() string { return c.base.Redacted() }

// Get returns the body of a route, which the caller closes.
func (c *Client) Get(ctx context.Context, route string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.base.JoinPath(route).String(), nil)
	if err != nil {
		return nil, err
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if _, untrusted := errors.AsType[x509.UnknownAuthorityError](err); untrusted {
		return nil, fmt.Errorf("the certificate of %s is signed by an unknown authority: name that authority's PEM file with --ca-file", c)
	}
	if err != nil {
		return nil, fmt.Errorf("no daemon answers at %s: %w", c, err)
	}
	if response.StatusCode == http.StatusOK && response.ContentLength <= maxReportSize {
		return response.Body, nil
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK {
		return nil, fmt.Errorf("%s answered with %d bytes, and the limit is %d", c, response.ContentLength, maxReportSize)
	}
	if response.StatusCode == http.StatusUnauthorized {
		return nil, fmt.Errorf("%s needs its token: give it in DDSMOND_HTTP_TOKEN", c)
	}
	why, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // the status alone will do
	return nil, fmt.Errorf("%s answered %d for %s: %q", c, response.StatusCode, route, strings.TrimSpace(string(why)))
}

// Report asks for the report.
func (c *Client) Report(ctx context.Context) (*report.Report, error) {
	body, err := c.Get(ctx, ReportPath)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	var r report.Report
	if err := json.NewDecoder(io.LimitReader(body, maxReportSize)).Decode(&r); err != nil || r.Schema == 0 {
		return nil, fmt.Errorf("%s did not answer with a report of ddsmond", c)
	}
	return &r, nil
}
