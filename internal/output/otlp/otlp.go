package otlp

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	common "go.opentelemetry.io/proto/slim/otlp/common/v1"
	resource "go.opentelemetry.io/proto/slim/otlp/resource/v1"

	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/internal/report"
)

// An Exporter never holds the daemon up: what an endpoint does not take in time is dropped and counted.
type Exporter struct {
	settings      *Settings
	metrics       *prometheus.Metrics
	host, version string
	log           zerolog.Logger
	start         time.Time
	logs          chan report.Record
	dropped       atomic.Uint64

	mu       sync.Mutex
	failures map[string]error // by signal
}

// New returns an exporter that sends once it is run.
func New(settings *Settings, metrics *prometheus.Metrics, host, version string, log zerolog.Logger) *Exporter {
	return &Exporter{
		settings: settings, metrics: metrics, host: host, version: version, log: log, start: time.Now(),
		logs: make(chan report.Record, maxWaitingLogs), failures: map[string]error{},
	}
}

// Run sends until ctx ends.
func (e *Exporter) Run(ctx context.Context) {
	var running sync.WaitGroup
	start := func(signal string, to *target, send func(context.Context, *sender)) {
		if to != nil {
			running.Go(func() {
				defer to.client.CloseIdleConnections()
				send(ctx, &sender{target: to, agent: "ddsmond/" + e.version, tell: func(err error) { e.note(signal, err) }})
			})
		}
	}
	start("metrics", e.settings.metrics, e.sendMetrics)
	start("logs", e.settings.logs, e.sendLogs)
	running.Wait()
}

// note logs only when a signal starts or stops failing, so that the log cannot feed on itself.
func (e *Exporter) note(signal string, err error) {
	e.mu.Lock()
	failed := e.failures[signal] != nil
	e.failures[signal] = err
	e.mu.Unlock()
	switch {
	case err != nil && !failed:
		e.log.Warn().Err(err).Msg("OTLP " + signal + " are not being taken")
	case err == nil && failed:
		e.log.Info().Msg("OTLP " + signal + " are taken again")
	}
}

// Status counts the data points and log records that were given up or rejected, and says why the last export failed.
func (e *Exporter) Status() (dropped uint64, failure error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.dropped.Load(), cmp.Or(e.failures["metrics"], e.failures["logs"])
}

func (e *Exporter) scope() *common.InstrumentationScope {
	return &common.InstrumentationScope{Name: "ddsmond", Version: e.version}
}

func textValue(s string) *common.AnyValue {
	return &common.AnyValue{Value: &common.AnyValue_StringValue{StringValue: strings.ToValidUTF8(s, "?")}}
}

func attribute(key, value string) *common.KeyValue {
	return &common.KeyValue{Key: strings.ToValidUTF8(key, "?"), Value: textValue(value)}
}

// resourceOf returns a resource with the configured attributes, under its own where those are not empty.
func (e *Exporter) resourceOf(own map[string]string) *resource.Resource {
	all := maps.Clone(e.settings.attributes)
	for key, value := range own {
		if value != "" {
			all[key] = value
		}
	}
	r := &resource.Resource{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		r.Attributes = append(r.Attributes, attribute(key, all[key]))
	}
	return r
}

// daemonResource describes the ddsmond on a host.
func (e *Exporter) daemonResource(host string) *resource.Resource {
	own := map[string]string{"service.name": e.settings.service, "service.instance.id": cmp.Or(host, e.host), "host.name": cmp.Or(host, e.host)}
	if own["host.name"] == e.host {
		own["service.version"] = e.version
		// What the operator says of this daemon counts for more than what it finds out.
		for key := range e.settings.attributes {
			if key != "service.name" {
				delete(own, key)
			}
		}
	}
	return e.resourceOf(own)
}
