package otlp

import (
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestWhereEachSignalGoes(t *testing.T) {
	for variables, want := range map[string]string{
		"": "off",
		"OTEL_EXPORTER_OTLP_ENDPOINT=http://h:1/base/":                                              "http://h:1/base/v1/metrics http://h:1/base/v1/logs",
		"OTEL_EXPORTER_OTLP_ENDPOINT=http://h:1 OTEL_EXPORTER_OTLP_METRICS_ENDPOINT=https://m/here": "https://m/here http://h:1/v1/logs",
		"OTEL_EXPORTER_OTLP_ENDPOINT=http://h:1 OTEL_LOGS_EXPORTER=none":                            "http://h:1/v1/metrics off",
		"OTEL_EXPORTER_OTLP_ENDPOINT=http://h:1 OTEL_SDK_DISABLED=TRUE":                             "off",
		"OTEL_METRICS_EXPORTER=otlp":                                                                "http://localhost:4318/v1/metrics off",
	} {
		t.Run(variables, func(t *testing.T) {
			for pair := range strings.FieldsSeq(variables) {
				name, value, _ := strings.Cut(pair, "=")
				t.Setenv(name, value)
			}
			where := func(to *target) string {
				if to == nil {
					return "off"
				}
				return to.url.String()
			}
			s, err := Resolve(Options{})
			got := "off"
			if s.Sends() {
				got = where(s.metrics) + " " + where(s.logs)
			}
			if err != nil || got != want || len(s.Warnings) > 0 {
				t.Errorf("got %s, %q, %v", got, s.Warnings, err)
			}
		})
	}
}

func TestLogRecordsPastTheQueueAreCounted(t *testing.T) {
	testlimit.CapMemory(t, 8)
	e := New(&Settings{logs: &target{}}, nil, "h", "v", zerolog.Nop())
	for range maxWaitingLogs + 7 {
		e.Log(report.Record{Log: &report.Log{Level: "error"}})
	}
	if drops, _ := e.Status(); drops != 7 {
		t.Errorf("%d drops", drops)
	}
}

func TestABadVariableIsNamedAndIgnored(t *testing.T) {
	for name, value := range map[string]string{
		"OTEL_SDK_DISABLED": "yes", "OTEL_METRICS_EXPORTER": "otpl", "OTEL_METRIC_EXPORT_INTERVAL": "10s", "OTEL_BLRP_SCHEDULE_DELAY": "-1",
		"OTEL_RESOURCE_ATTRIBUTES": "secret", "OTEL_EXPORTER_OTLP_METRICS_ENDPOINT": "secret:4318", "OTEL_EXPORTER_OTLP_TIMEOUT": "5s",
		"OTEL_EXPORTER_OTLP_HEADERS": "Authorization: Basic secret=", "OTEL_EXPORTER_OTLP_COMPRESSION": "zstd",
		"OTEL_EXPORTER_OTLP_CERTIFICATE": "/no/such.pem", "OTEL_EXPORTER_OTLP_CLIENT_KEY": "/no/such.key",
		"OTEL_EXPORTER_OTLP_PROTOCOL": "http/json", "OTEL_EXPORTER_OTLP_LOGS_PROTOCOL": "thrift",
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "http://h:1")
			t.Setenv(name, value)
			s, err := Resolve(Options{})
			if err != nil || len(s.Warnings) != 1 || !strings.HasPrefix(s.Warnings[0], name+" ") || strings.Contains(s.Warnings[0], "secret") {
				t.Fatalf("got %+v, %v", s, err)
			}
			m := s.metrics
			if m.url.String() != "http://h:1/v1/metrics" || m.gzip || len(m.headers) > 0 || m.client.Timeout != 10*time.Second ||
				s.logs == nil || s.interval != 10*time.Second || s.logDelay != time.Second {
				t.Errorf("the defaults do not hold: %+v, %+v", s, m)
			}
		})
	}
}

func TestGRPCIsNamed(t *testing.T) {
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "http://h:4317")
	t.Setenv("OTEL_EXPORTER_OTLP_METRICS_PROTOCOL", "grpc")
	s, err := Resolve(Options{})
	if err != nil || s.metrics != nil || s.logs == nil || !strings.Contains(s.Refusal.Error(), "OTEL_EXPORTER_OTLP_METRICS_PROTOCOL is grpc") {
		t.Errorf("got %+v, %v", s, err)
	}
	s, err = Resolve(Options{Endpoint: "http://own:4318"})
	if err != nil || s.metrics == nil || s.Refusal != nil || len(s.Warnings) != 1 {
		t.Errorf("with an endpoint of its own: %+v, %v", s, err)
	}
}

func FuzzMessageIn(f *testing.F) {
	f.Add([]byte("\x08\x03\x12\x07too old"))
	f.Add([]byte("<html>\x1b[2J"))
	f.Fuzz(func(t *testing.T, body []byte) {
		if message := messageIn(body); len(message) > shownMessage || strings.ContainsFunc(message, unicode.IsControl) {
			t.Errorf("got %q", message)
		}
	})
}
