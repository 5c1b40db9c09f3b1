package otlp

import (
	"errors"
	"strings"
	"testing"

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
		"OTEL_EXPORTER_OTLP_ENDPOINT=h:4318":                                                        "OTEL_EXPORTER_OTLP_ENDPOINT: it is not a URL",
		"OTEL_LOGS_EXPORTER=otlp OTEL_EXPORTER_OTLP_PROTOCOL=grpc":                                  "sends only http/protobuf",
		"OTEL_LOGS_EXPORTER=otlp OTEL_EXPORTER_OTLP_TIMEOUT=5s":                                     "not a number of milliseconds",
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
			if s != nil {
				got = where(s.metrics) + " " + where(s.logs)
			}
			if err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
				t.Errorf("got %s", errors.Join(errors.New(got), err))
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
