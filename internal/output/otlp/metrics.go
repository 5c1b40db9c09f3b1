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

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A batch is one request. Each application is a resource in it, and so is each agent's own.
type batch struct {
	request collector.ExportMetricsServiceRequest
	points  int
	scopes  map[*origin]*metrics.ScopeMetrics
	byName  map[metricKey]*metrics.Metric
}

type metricKey struct {
	origin *origin
	name   string
}

// An origin is an OTLP resource.
type origin struct {
	instance  string
	described *resource.Resource
}

// A group is the series that share an origin and labels.
type group struct {
	origin     *origin
	attributes []*common.KeyValue
	series     []series
}

type series struct {
	element *monitoring.Element
	value   float64
	// start is when a counter began, in nanoseconds since 1970.
	start uint64
}

func (g *group) find(name string) *series {
	for i := 0; g != nil && i < len(g.series); i++ {
		if g.series[i].element.Name == name {
			return &g.series[i]
		}
	}
	return nil
}

// A round makes the batches of one moment.
type round struct {
	*Exporter
	now     time.Time
	batches []*batch
	origins map[*monitoring.Resource]*origin
	groups  map[string]*group
	// previous is the round before, without its batches.
	previous *round

	// of is the resource that is being visited, group its series, and before those of the previous round.
	of            *monitoring.Resource
	group, before *group
}

func (e *Exporter) newRound(previous *round) *round {
	return &round{Exporter: e, now: time.Now(), origins: map[*monitoring.Resource]*origin{}, groups: map[string]*group{}, previous: previous}
}

func (e *Exporter) sendMetrics(ctx context.Context, to *sender) {
	r := e.newRound(nil)
	for ticks := time.Tick(e.settings.interval); ; {
		select {
		case <-ctx.Done():
			// A round with nothing in it ends every series.
			last, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
			defer cancel()
			e.newRound(r).send(last, to)
			return
		case <-ticks:
		}
		r = e.newRound(r)
		r.addDroppedSeries(e.metrics.Each(r.add))
		r.send(ctx, to)
	}
}

// noteRejected counts a partial success, which must not be sent again.
func (r *round) send(ctx context.Context, to *sender) {
	r.endSeries()
	for _, b := range r.batches {
		var response collector.ExportMetricsServiceResponse
		if err := to.send(ctx, &b.request, &response, r.now.Add(r.settings.interval)); err != nil {
			r.dropped.Add(uint64(b.points))
		}
		r.notePartial("metrics", response.GetPartialSuccess().GetRejectedDataPoints(), response.GetPartialSuccess().GetErrorMessage())
	}
	r.batches = nil
	r.previous = nil
	r.before = nil
}

func (r *round) add(of *monitoring.Resource, labels []*dto.LabelPair, element *monitoring.Element, value float64) {
	if of != r.of {
		r.of = of
		r.enter(r.originOf(of.Root()), of.Class().Name, labels)
	}
	s := series{element: element, value: value}
	if prometheus.IsCounter(element) {
		s.start = r.startOf(of, element, value)
	}
	r.addValue(s)
}

var droppedSeries = &monitoring.Element{Name: prometheus.DroppedSeries, Doc: prometheus.DroppedSeriesHelp}

func (r *round) addDroppedSeries(dropped int) {
	r.enter(r.daemonOrigin("", r.host), "", nil)
	r.addValue(series{element: droppedSeries, value: float64(dropped)})
}

func (r *round) enter(from *origin, class string, labels []*dto.LabelPair) {
	r.group = &group{origin: from}
	key := []string{from.instance, class}
	for _, label := range labels {
		r.group.attributes = append(r.group.attributes, attribute(label.GetName(), label.GetValue()))
		key = append(key, label.GetName(), label.GetValue())
	}
	joined := strings.Join(key, "\x00")
	r.groups[joined] = r.group
	r.before = r.previous.groups[joined]
}

func (r *round) addValue(s series) {
	r.group.series = append(r.group.series, s)
	r.addPoint(r.group, s).Value = &metrics.NumberDataPoint_AsDouble{AsDouble: s.value}
}

// endSeries marks each series that the previous round had and this one lacks. Prometheus would
// otherwise show a finding that has ended for five more minutes.
func (r *round) endSeries() {
	for key, before := range r.previous.groups {
		for _, s := range before.series {
			if r.groups[key].find(s.element.Name) == nil {
				r.addPoint(before, s).Flags = uint32(metrics.DataPointFlags_DATA_POINT_FLAGS_NO_RECORDED_VALUE_MASK)
			}
		}
	}
}

func (r *round) addPoint(g *group, s series) *metrics.NumberDataPoint {
	if len(r.batches) == 0 || r.batches[len(r.batches)-1].points == pointsPerRequest {
		r.batches = append(r.batches, &batch{scopes: map[*origin]*metrics.ScopeMetrics{}, byName: map[metricKey]*metrics.Metric{}})
	}
	b := r.batches[len(r.batches)-1]
	b.points++
	point := &metrics.NumberDataPoint{Attributes: g.attributes, StartTimeUnixNano: s.start, TimeUnixNano: uint64(r.now.UnixNano())}
	switch data := r.metric(b, g.origin, s.element).Data.(type) {
	case *metrics.Metric_Sum:
		data.Sum.DataPoints = append(data.Sum.DataPoints, point)
	case *metrics.Metric_Gauge:
		data.Gauge.DataPoints = append(data.Gauge.DataPoints, point)
	}
	return point
}

// ucum spells the model's units as OTLP wants them.
var ucum = map[string]string{"B": "By", "B/s": "By/s", "#/s": "1/s"}

func (r *round) metric(b *batch, from *origin, e *monitoring.Element) *metrics.Metric {
	if known := b.byName[metricKey{from, e.Name}]; known != nil {
		return known
	}
	scope := b.scopes[from]
	if scope == nil {
		scope = &metrics.ScopeMetrics{Scope: r.scope()}
		b.scopes[from] = scope
		b.request.ResourceMetrics = append(b.request.ResourceMetrics, &metrics.ResourceMetrics{Resource: from.described, ScopeMetrics: []*metrics.ScopeMetrics{scope}})
	}
	m := &metrics.Metric{
		Name: e.Name, Description: prometheus.Help(e), Unit: text.Printable(cmp.Or(ucum[e.Unit], e.Unit)),
		Data: &metrics.Metric_Gauge{Gauge: &metrics.Gauge{}},
	}
	if prometheus.IsCounter(e) {
		m.Data = &metrics.Metric_Sum{Sum: &metrics.Sum{IsMonotonic: true, AggregationTemporality: metrics.AggregationTemporality_AGGREGATION_TEMPORALITY_CUMULATIVE}}
	}
	b.byName[metricKey{from, e.Name}] = m
	scope.Metrics = append(scope.Metrics, m)
	return m
}
