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
	// Warnings name the variables that are not followed.
	Warnings []string
	// Refusal is why a signal that was asked for is not sent.
	Refusal error

	metrics, logs      *target // nil is off
	interval, logDelay time.Duration
	// attributes are those of OTEL_RESOURCE_ATTRIBUTES, and service is the name for ddsmond's own resource.
	attributes map[string]string
	service    string
}

// Sends reports whether any signal is on.
func (s *Settings) Sends() bool { return s.metrics != nil || s.logs != nil }

// A target is where one signal goes.
type target struct {
	url     *url.URL
	headers http.Header
	gzip    bool
	client  *http.Client
}

// Resolve reads the settings. Only a bad option is an error.
func Resolve(o Options) (*Settings, error) {
	s := &Settings{}
	if strings.EqualFold(o.Endpoint, "off") {
		return s, nil
	}
	v := &variables{}
	if disabled, _ := first(v, oneOf("true", "false"), "OTEL_SDK_DISABLED"); disabled == "true" {
		return s, nil
	}
	var err error
	s.metrics, err = s.resolveTarget(v, o, "METRICS")
	if err != nil {
		return nil, err
	}
	s.logs, err = s.resolveTarget(v, o, "LOGS")
	if err != nil {
		return nil, err
	}
	if s.Sends() {
		interval, _ := first(v, parseMilliseconds, "OTEL_METRIC_EXPORT_INTERVAL")
		s.interval = cmp.Or(o.Interval, interval, 10*time.Second)
		logDelay, _ := first(v, parseMilliseconds, "OTEL_BLRP_SCHEDULE_DELAY")
		s.logDelay = cmp.Or(logDelay, time.Second)
		s.attributes, _ = first(v, parsePairs, "OTEL_RESOURCE_ATTRIBUTES")
		s.service = cmp.Or(os.Getenv("OTEL_SERVICE_NAME"), s.attributes["service.name"], "ddsmond")
	}
	s.Warnings = v.warnings
	return s, nil
}

func (s *Settings) resolveTarget(v *variables, o Options, signal string) (*target, error) {
	u, err := resolveURL(v, o, signal)
	if u == nil {
		return nil, err
	}
	switch protocol, name := first(v, oneOf("http/protobuf", "http/json", "grpc"), namesFor(signal, "PROTOCOL")...); {
	case protocol == "grpc" && o.Endpoint == "":
		s.Refusal = fmt.Errorf("%s is grpc, and ddsmond sends only http/protobuf: set that, and the endpoint's HTTP port, usually 4318", name)
		return nil, nil
	case protocol != "" && protocol != "http/protobuf":
		v.warnf("%s is %s, which ddsmond does not speak: it sends http/protobuf", name, protocol)
	}
	t := &target{url: u}
	compression, _ := first(v, oneOf("gzip", "none"), namesFor(signal, "COMPRESSION")...)
	t.gzip = compression == "gzip"
	t.headers, err = resolveHeaders(v, o, signal)
	if err != nil {
		return nil, err
	}
	config, err := resolveTLS(v, o, signal)
	if err != nil {
		return nil, err
	}
	timeout, _ := first(v, parseMilliseconds, namesFor(signal, "TIMEOUT")...)
	t.client = &http.Client{
		Timeout:   cmp.Or(timeout, 10*time.Second),
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, IdleConnTimeout: 2 * time.Minute},
		// A redirect would take the headers, which may be secret, somewhere else.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return t, nil
}

// resolveURL returns nil for a signal that is off.
func resolveURL(v *variables, o Options, signal string) (*url.URL, error) {
	listed, listsOTLP := v.exporters(signal)
	if listed && !listsOTLP {
		return nil, nil
	}
	path := "v1/" + strings.ToLower(signal)
	if o.Endpoint != "" {
		u, err := parseURL(o.Endpoint)
		if err != nil {
			return nil, fmt.Errorf("otlp.endpoint: %w", err)
		}
		return u.JoinPath(path), nil
	}
	names := namesFor(signal, "ENDPOINT")
	switch u, name := first(v, parseURL, names...); {
	case name == names[0]:
		return u, nil // a signal's own endpoint is used as it stands
	case u != nil:
		return u.JoinPath(path), nil
	case listsOTLP:
		return &url.URL{Scheme: "http", Host: "localhost:4318", Path: "/" + path}, nil
	}
	return nil, nil
}

func resolveHeaders(v *variables, o Options, signal string) (http.Header, error) {
	given, _ := first(v, func(text string) (map[string]string, error) {
		pairs, err := parsePairs(text)
		return pairs, cmp.Or(err, checkHeaders(pairs))
	}, namesFor(signal, "HEADERS")...)
	if err := checkHeaders(o.Headers); err != nil {
		return nil, fmt.Errorf("otlp.headers: %w", err)
	}
	headers := http.Header{}
	for _, pairs := range []map[string]string{given, o.Headers} {
		for name, value := range pairs {
			headers.Set(name, value)
		}
	}
	return headers, nil
}

func checkHeaders(headers map[string]string) error {
	for name, value := range headers {
		if !httpguts.ValidHeaderFieldName(name) {
			return errors.New("a name cannot be that of an HTTP header") // it may hold the secret, after a colon
		}
		if !httpguts.ValidHeaderFieldValue(value) {
			return fmt.Errorf("the value of %q cannot be sent in an HTTP header", name)
		}
	}
	return nil
}

func resolveTLS(v *variables, o Options, signal string) (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CAFile == "" {
		config.RootCAs, _ = first(v, readAuthorities, namesFor(signal, "CERTIFICATE")...)
	} else {
		config.RootCAs, err = readAuthorities(o.CAFile)
	}
	if err != nil {
		return nil, fmt.Errorf("otlp.ca_file: %w", err)
	}
	certFile, certName := first(v, asText, namesFor(signal, "CLIENT_CERTIFICATE")...)
	keyFile, keyName := first(v, asText, namesFor(signal, "CLIENT_KEY")...)
	certFile = cmp.Or(o.CertFile, certFile)
	keyFile = cmp.Or(o.KeyFile, keyFile)
	if certFile == "" && keyFile == "" {
		return config, nil
	}
	switch pair, err := tls.LoadX509KeyPair(certFile, keyFile); {
	case err == nil:
		config.Certificates = []tls.Certificate{pair}
	case o.CertFile != "" || o.KeyFile != "":
		return nil, fmt.Errorf("otlp.cert_file and otlp.key_file: %w", err)
	default:
		v.ignore(cmp.Or(certName, keyName), err)
	}
	return config, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM(content) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return authorities, nil
}
