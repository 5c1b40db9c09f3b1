package deploy

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/prometheus/otlptranslator"
	collector "go.opentelemetry.io/proto/slim/otlp/collector/metrics/v1"
	common "go.opentelemetry.io/proto/slim/otlp/common/v1"
	metrics "go.opentelemetry.io/proto/slim/otlp/metrics/v1"
	"google.golang.org/protobuf/proto"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A bridge takes OTLP and offers it to be scraped, since Debian 12's Prometheus has no OTLP receiver. The names
// are those that Prometheus's own translator gives, and a series stays until a point says that it has ended.
type bridge struct {
	mu     sync.Mutex
	series map[string]float64
}

func (b *bridge) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	b.mu.Lock()
	defer b.mu.Unlock()
	var request collector.ExportMetricsServiceRequest
	switch {
	case r.Method == http.MethodGet:
		for series, value := range b.series {
			fmt.Fprintln(w, series, value)
		}
	case r.URL.Path == "/v1/metrics" && proto.Unmarshal(body, &request) == nil:
		for _, from := range request.ResourceMetrics {
			for _, m := range from.ScopeMetrics[0].Metrics {
				b.take(from.Resource.Attributes, m)
			}
		}
	}
}

func (b *bridge) take(resource []*common.KeyValue, m *metrics.Metric) {
	described := otlptranslator.Metric{Name: m.Name, Unit: m.Unit, Type: otlptranslator.MetricTypeGauge}
	if m.GetSum() != nil {
		described.Type = otlptranslator.MetricTypeMonotonicCounter
	}
	namer := otlptranslator.NewMetricNamer("", otlptranslator.UnderscoreEscapingWithSuffixes)
	name, _ := namer.Build(described)
	for _, point := range append(m.GetSum().GetDataPoints(), m.GetGauge().GetDataPoints()...) {
		var labels []string
		for _, a := range resource {
			if label := map[string]string{"service.name": "job", "service.instance.id": "instance"}[a.Key]; label != "" {
				labels = append(labels, fmt.Sprintf("%s=%q", label, a.Value.GetStringValue()))
			}
		}
		for _, a := range point.Attributes {
			labels = append(labels, fmt.Sprintf("%s=%q", a.Key, a.Value.GetStringValue()))
		}
		series := name + "{" + strings.Join(labels, ",") + "}"
		b.series[series] = point.GetAsDouble()
		if point.Flags&uint32(metrics.DataPointFlags_DATA_POINT_FLAGS_NO_RECORDED_VALUE_MASK) != 0 {
			delete(b.series, series)
		}
	}
}

func TestTheAlertsAndTheDashboardWorkByOTLP(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	listener, err := net.Listen("tcp", "127.0.0.1:4318")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() { _ = http.Serve(listener, &bridge{series: map[string]float64{}}) }()
	config := fmt.Sprintf(`{global: {scrape_interval: 500ms, evaluation_interval: 500ms}, rule_files: [%s],
  scrape_configs: [{job_name: bridge, honor_labels: true, static_configs: [{targets: ["127.0.0.1:4318"]}]}]}`, shipped(t, "prometheus/alerts.yml"))
	checkAlertsAndDashboard(t, config, "--set", "otlp.endpoint=http://127.0.0.1:4318", "--set", "otlp.interval=500ms")
	for _, name := range regexp.MustCompile(`\bdds(mond)?_\w+`).FindAllString(read(t, shipped(t, "prometheus/alerts.yml")), -1) {
		if name != "ddsmond_finding_active" && name != "dds_application_container_memory_limit_bytes" {
			awaitSeries(t, name)
		}
	}
}
