package prometheus_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
)

const introduction = `# Metrics

<!-- Generated from the IDL in monitoring/model by ~make generate~. -->

Each numeric element of [the model](monitoring.md) is a metric of the same name, at ~/metrics~ and over OTLP. One whose name
ends in ~_total~ is a counter, which never falls while its resource lives, and the rest are gauges.
A figure that cannot be observed has no series.

A series has the labels of its resource, and of those above it. No label holds a pid or a GUID, so a restarted application
goes on with the same series. ~index~ tells apart resources that are otherwise alike: each takes the lowest that is free.

~metrics.max_series~ caps the series at 100,000; findings and applications get theirs first, and
~ddsmond_metrics_dropped_series~ counts the rest. ~metrics.topics~ and ~metrics.exclude_topics~ filter by topic. The daemon's
own ~process_*~ metrics, ~go_goroutines~ and ~go_gc_heap_live_bytes~ are at ~/metrics~ too.

## OTLP

Set ~otlp.endpoint~ or ~OTEL_EXPORTER_OTLP_ENDPOINT~, and metrics and log records are sent as ~http/protobuf~.
Where a variable asks for ~grpc~, that signal is not sent, and the source ~otlp~ fails. ~http/json~ is warned of, and gets protobuf.

- **Variables:** ~OTEL_EXPORTER_OTLP_~ with ~ENDPOINT~, ~HEADERS~, ~TIMEOUT~, ~COMPRESSION~, ~CERTIFICATE~, ~CLIENT_CERTIFICATE~ and
  ~CLIENT_KEY~, also for one signal; ~OTEL_SERVICE_NAME~, ~OTEL_RESOURCE_ATTRIBUTES~, ~OTEL_METRIC_EXPORT_INTERVAL~,
  ~OTEL_BLRP_SCHEDULE_DELAY~, ~OTEL_METRICS_EXPORTER~, ~OTEL_LOGS_EXPORTER~ and ~OTEL_SDK_DISABLED~. The ~otlp~ settings beat them.
  A bad value is warned of and ignored.
- **Resources:** each application is one, with ~service.name~, ~host.name~, ~process.pid~ and ~container.id~. Log records, and
  the metrics of hosts, agents and findings, have the resource of the ddsmond that reports them. ~service.instance.id~ is unique to a process.
- **Start times:** a counter starts when its count began: with the process for what the kernel or a vendor counts, at boot for the host,
  and else when the agent first saw the entity. For a class of your own it is the first point, and moves when the value falls.
- **Ends:** a series that has ended gets one last point, with the flag for no recorded value.
- **Names:** Prometheus's OTLP receiver adds a unit to a name that lacks it, as in ~dds_host_cpu_usage_mean_percent~. The dashboard takes either.
- **Retries:** after 429, 502, 503, 504 or no answer, with ~Retry-After~ or a growing wait. A round of metrics is tried until
  the next, and a batch of log records for five minutes, while up to 4,096 more wait. Other answers, and what a partial
  success rejects, are not tried again. ~ddsmond_source_drops_total{source="otlp"}~ counts all that is given up,
  and the log has the receiver's message.
`

func labelsOf(model *monitoring.Model, class *monitoring.Class) (labels []string) {
	for _, name := range append([]string{class.Owner}, class.Requires...) {
		if other := model.Class(name); other != nil {
			labels = append(labels, labelsOf(model, other)...)
		}
	}
	for _, e := range class.Elements {
		if e.Label != "" {
			labels = append(labels, e.Label)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

func TestGeneratedReference(t *testing.T) {
	text := strings.ReplaceAll(introduction, "~", "`")
	model := monitoring.BuiltinModel()
	for _, class := range model.Classes() {
		rows := ""
		for _, e := range class.Elements {
			if e.Metric {
				rows += fmt.Sprintf("| `%s` | %s |\n", e.Name, prometheus.Help(&e))
			}
			if e.Metric && e.Doc == "" {
				t.Errorf("%s has no comment in the IDL", e.Name)
			}
		}
		if rows != "" {
			text += fmt.Sprintf("\n## %s\n\nLabels: `%s`, `index`.\n\n| Metric | Meaning |\n|---|---|\n%s", class.Name, strings.Join(labelsOf(model, class), "`, `"), rows)
		}
	}
	harness.Generated(t, "../../../docs/metrics.md", text)
}
