package otlp

import (
	"cmp"
	"context"
	"strings"
	"time"

	dto "github.com/prometheus/client_model/go"
	collector "go.opentelemetry.io/proto/slim/otlp/collector/metrics/v1"
	common "go.opentelemetry.io/proto/slim/otlp/common/v1"
	metrics "go.opentelemetry.io/proto/slim/otlp/metrics/v1"
	resource "go.opentelemetry.io/proto/slim/otlp/resource/v1"

	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A batch is one request. Each application is a resource in it, and so is each agent's own.
type batch struct {
	request collector.ExportMetricsServiceRequest
	points  int
	scopes  map[*monitoring.Resource]*metrics.ScopeMetrics
	byName  map[metricKey]*metrics.Metric
}

type metricKey struct {
	root *monitoring.Resource
	name string
}

// A round makes the batches of one moment.
type round struct {
	*Exporter
	now     time.Time
	batches []*batch
	// started has when each resource's counters began, and before the same for the previous round.
	started, before map[*monitoring.Resource]time.Time
	previous        time.Time
	// of is the resource whose labels are in attributes.
	of         *monitoring.Resource
	attributes []*common.KeyValue
}

func (e *Exporter) sendMetrics(ctx context.Context, to *sender) {
	last := round{now: e.start}
	for ticks := time.Tick(e.settings.interval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		r := round{Exporter: e, now: time.Now(), started: map[*monitoring.Resource]time.Time{}, before: last.started, previous: last.now}
		e.metrics.Each(r.add)
		for _, b := range r.batches {
			var response collector.ExportMetricsServiceResponse
			if err := to.send(ctx, &b.request, &response, r.now.Add(e.settings.interval)); err != nil {
				e.dropped.Add(uint64(b.points))
			}
			e.noteRejected("metrics", response.GetPartialSuccess().GetRejectedDataPoints(), response.GetPartialSuccess().GetErrorMessage())
		}
		last = round{now: r.now, started: r.started}
	}
}

// noteRejected counts a partial success, which must not be sent again.
func (e *Exporter) noteRejected(signal string, rejected int64, message string) {
	if rejected <= 0 {
		return
	}
	total := e.dropped.Add(uint64(rejected))
	if total == uint64(rejected) {
		e.log.Warn().Int64("rejected", rejected).Str("why", message).Msg("the OTLP receiver rejects some " + signal + "; more are only counted")
	}
}

func (r *round) add(of *monitoring.Resource, labels []*dto.LabelPair, element *monitoring.Element, value float64) {
	if len(r.batches) == 0 || r.batches[len(r.batches)-1].points == pointsPerRequest {
		r.batches = append(r.batches, &batch{scopes: map[*monitoring.Resource]*metrics.ScopeMetrics{}, byName: map[metricKey]*metrics.Metric{}})
	}
	if of != r.of {
		r.of = of
		r.attributes = make([]*common.KeyValue, len(labels))
		for i, label := range labels {
			r.attributes[i] = attribute(label.GetName(), label.GetValue())
		}
		r.started[of] = cmp.Or(r.before[of], r.previous)
		if start := of.Get("process_start_time_seconds"); !start.IsZero() {
			r.started[of] = time.UnixMilli(int64(start.Float() * 1000))
		}
	}
	b := r.batches[len(r.batches)-1]
	b.points++
	point := &metrics.NumberDataPoint{Attributes: r.attributes, TimeUnixNano: uint64(r.now.UnixNano()), Value: &metrics.NumberDataPoint_AsDouble{AsDouble: value}}
	switch data := r.metric(b, of.Root(), element).Data.(type) {
	case *metrics.Metric_Sum:
		point.StartTimeUnixNano = uint64(r.started[of].UnixNano())
		data.Sum.DataPoints = append(data.Sum.DataPoints, point)
	case *metrics.Metric_Gauge:
		data.Gauge.DataPoints = append(data.Gauge.DataPoints, point)
	}
}

// ucum spells the model's units as OTLP wants them.
var ucum = map[string]string{"B": "By", "B/s": "By/s", "#/s": "1/s"}

func (r *round) metric(b *batch, root *monitoring.Resource, e *monitoring.Element) *metrics.Metric {
	if known := b.byName[metricKey{root, e.Name}]; known != nil {
		return known
	}
	scope := b.scopes[root]
	if scope == nil {
		scope = &metrics.ScopeMetrics{Scope: r.scope()}
		b.scopes[root] = scope
		b.request.ResourceMetrics = append(b.request.ResourceMetrics, &metrics.ResourceMetrics{Resource: r.rootResource(root), ScopeMetrics: []*metrics.ScopeMetrics{scope}})
	}
	m := &metrics.Metric{
		Name: e.Name, Description: strings.ToValidUTF8(prometheus.Help(e), "?"), Unit: strings.ToValidUTF8(cmp.Or(ucum[e.Unit], e.Unit), "?"),
		Data: &metrics.Metric_Gauge{Gauge: &metrics.Gauge{}},
	}
	if prometheus.IsCounter(e) {
		m.Data = &metrics.Metric_Sum{Sum: &metrics.Sum{IsMonotonic: true, AggregationTemporality: metrics.AggregationTemporality_AGGREGATION_TEMPORALITY_CUMULATIVE}}
	}
	b.byName[metricKey{root, e.Name}] = m
	scope.Metrics = append(scope.Metrics, m)
	return m
}

func (r *round) rootResource(root *monitoring.Resource) *resource.Resource {
	host := root.Get("hostname").Text()
	if root.Class().Name != "application" {
		return r.daemonResource(host)
	}
	name := root.Get("name").Text()
	pid := root.Get("process_id")
	described := r.resourceOf(map[string]string{
		"service.name": name, "service.instance.id": cmp.Or(host, root.Name()), "host.name": host, "container.id": root.Get("container_id").Text(),
	})
	if !pid.IsZero() {
		described.Attributes = append(described.Attributes, &common.KeyValue{Key: "process.pid", Value: &common.AnyValue{Value: &common.AnyValue_IntValue{IntValue: pid.Int()}}})
	}
	return described
}
