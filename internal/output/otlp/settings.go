package otlp

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

// Options are the daemon's own settings. Each that is set beats its OTEL_* variable.
type Options struct {
	Endpoint                  string
	Headers                   map[string]string
	Interval                  time.Duration
	CAFile, CertFile, KeyFile string
}

// Settings are the options and the standard variables, checked.
type Settings struct {
	metrics, logs      *target // nil is off
	interval, logDelay time.Duration
	// attributes are those of OTEL_RESOURCE_ATTRIBUTES, and service is the name for ddsmond's own resource.
	attributes map[string]string
	service    string
}

// A target is where one signal goes.
type target struct {
	url     *url.URL
	headers http.Header
	gzip    bool
	client  *http.Client
}

// ErrGRPC is the answer to variables that ask for gRPC.
var ErrGRPC = errors.New("OTEL_EXPORTER_OTLP_PROTOCOL is grpc, and ddsmond sends only http/protobuf: set that, and the endpoint's HTTP port, usually 4318")

// Resolve reads the settings. It returns nil if nothing asks for OTLP.
func Resolve(o Options) (*Settings, error) {
	if strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") || strings.EqualFold(o.Endpoint, "off") {
		return nil, nil
	}
	var s Settings
	var errs [5]error
	s.metrics, errs[0] = resolveTarget(o, "METRICS")
	s.logs, errs[1] = resolveTarget(o, "LOGS")
	if err := cmp.Or(errs[0], errs[1]); err != nil || s.metrics == nil && s.logs == nil {
		return nil, err
	}
	s.interval, errs[2] = milliseconds("OTEL_METRIC_EXPORT_INTERVAL", 10*time.Second)
	s.logDelay, errs[3] = milliseconds("OTEL_BLRP_SCHEDULE_DELAY", time.Second)
	s.attributes, errs[4] = pairs("OTEL_RESOURCE_ATTRIBUTES")
	s.interval = cmp.Or(o.Interval, s.interval)
	s.service = cmp.Or(os.Getenv("OTEL_SERVICE_NAME"), s.attributes["service.name"], "ddsmond")
	return &s, errors.Join(errs[:]...)
}

// variable returns the name of a signal's own variable if that is set, and else of the common one.
func variable(signal, setting string) string {
	if own := "OTEL_EXPORTER_OTLP_" + signal + "_" + setting; os.Getenv(own) != "" {
		return own
	}
	return "OTEL_EXPORTER_OTLP_" + setting
}

func resolveTarget(o Options, signal string) (*target, error) {
	exporters := strings.ToLower(os.Getenv("OTEL_" + signal + "_EXPORTER"))
	source := variable(signal, "ENDPOINT")
	address := strings.TrimSpace(os.Getenv(source))
	switch {
	case exporters != "" && !strings.Contains(exporters, "otlp"):
		return nil, nil
	case o.Endpoint != "":
		address = o.Endpoint
		source = "otlp.endpoint"
	case address == "" && exporters == "":
		return nil, nil
	case strings.EqualFold(os.Getenv(variable(signal, "PROTOCOL")), "grpc"):
		return nil, ErrGRPC
	}
	u, err := url.Parse(cmp.Or(address, "http://localhost:4318"))
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("%s: it is not a URL such as http://localhost:4318", source)
	}
	// A signal's own endpoint is used as it stands.
	if !strings.Contains(source, signal) {
		u = u.JoinPath("v1", strings.ToLower(signal))
	}
	t := &target{url: u, headers: http.Header{}, gzip: strings.EqualFold(os.Getenv(variable(signal, "COMPRESSION")), "gzip")}
	headers, headersErr := pairs(variable(signal, "HEADERS"))
	for _, given := range []map[string]string{headers, o.Headers} {
		for name, value := range given {
			t.headers.Set(name, value)
			if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
				return nil, fmt.Errorf("otlp.headers: %q cannot be sent as an HTTP header", name)
			}
		}
	}
	timeout, timeoutErr := milliseconds(variable(signal, "TIMEOUT"), 10*time.Second)
	config, tlsErr := tlsConfig(cmp.Or(o.CAFile, os.Getenv(variable(signal, "CERTIFICATE"))),
		cmp.Or(o.CertFile, os.Getenv(variable(signal, "CLIENT_CERTIFICATE"))), cmp.Or(o.KeyFile, os.Getenv(variable(signal, "CLIENT_KEY"))))
	t.client = &http.Client{
		Timeout: timeout, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, IdleConnTimeout: 2 * time.Minute},
		// A redirect would take the headers, which may be secret, somewhere else.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return t, errors.Join(headersErr, timeoutErr, tlsErr)
}

func tlsConfig(caFile, certFile, keyFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		authorities, err := os.ReadFile(caFile)
		config.RootCAs = x509.NewCertPool()
		if err != nil {
			return nil, fmt.Errorf("otlp.ca_file: %w", err)
		} else if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("otlp.ca_file: %s holds no PEM certificate", caFile)
		}
	}
	if certFile != "" || keyFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fmt.Errorf("otlp.cert_file and otlp.key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func milliseconds(name string, otherwise time.Duration) (time.Duration, error) {
	text := strings.TrimSpace(os.Getenv(name))
	if text == "" {
		return otherwise, nil
	}
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%s: %q is not a number of milliseconds", name, text)
	}
	return cmp.Or(time.Duration(n)*time.Millisecond, otherwise), nil
}

// pairs reads "name=value,name=value", whose values are percent-encoded. An error shows no value, since one may be secret.
func pairs(name string) (map[string]string, error) {
	found := map[string]string{}
	for pair := range strings.FieldsFuncSeq(os.Getenv(name), func(r rune) bool { return r == ',' }) {
		key, encoded, ok := strings.Cut(pair, "=")
		value, err := url.PathUnescape(strings.TrimSpace(encoded))
		if !ok || err != nil {
			return nil, fmt.Errorf("%s: entry %d is not name=value, with the value percent-encoded", name, len(found)+1)
		}
		found[strings.TrimSpace(key)] = value
	}
	return found, nil
}
