package prometheus

import (
	"iter"
	"maps"
	"slices"

	dto "github.com/prometheus/client_model/go"

	"github.com/ddsmond/ddsmond/monitoring"
)

// A reading is one series in a tenth of the room that the client library takes.
type reading struct {
	labels *labels
	value  float64
}

type family struct {
	element  *monitoring.Element
	readings []reading
}

// A series is all that the client library needs for one value, so that many are allocated at once.
type series struct {
	metric  dto.Metric
	gauge   dto.Gauge
	counter dto.Counter
}

// Families reads the registry, and yields the families by name. Each is valid only until the next.
func (m *Metrics) Families() iter.Seq[*dto.MetricFamily] {
	byName := map[string]*family{}
	longest := 0
	dropped := m.each(func(_ *monitoring.Resource, l *labels, e *monitoring.Element, value float64) {
		f := byName[e.Name]
		if f == nil {
			f = &family{element: e}
			byName[e.Name] = f
		}
		f.readings = append(f.readings, reading{l, value})
		longest = max(longest, len(f.readings))
	})
	return func(yield func(*dto.MetricFamily) bool) {
		room := make([]series, longest)
		metrics := make([]*dto.Metric, longest)
		for i := range room {
			metrics[i] = &room[i].metric
		}
		for _, name := range slices.Sorted(maps.Keys(byName)) {
			f := byName[name]
			if !yield(&dto.MetricFamily{Name: &name, Help: new(Help(f.element)), Type: f.fill(room).Enum(), Metric: metrics[:len(f.readings)]}) {
				return
			}
		}
		yield(&dto.MetricFamily{
			Name: new(DroppedSeries), Help: new(DroppedSeriesHelp), Type: dto.MetricType_GAUGE.Enum(),
			Metric: []*dto.Metric{{Gauge: &dto.Gauge{Value: new(float64(dropped))}}},
		})
	}
}

// fill writes the family's series at the start of room, and returns their type.
func (f *family) fill(room []series) dto.MetricType {
	isCounter := IsCounter(f.element)
	for i := range f.readings {
		s := &room[i]
		s.metric.Label = f.readings[i].labels.pairs
		s.metric.Counter = nil
		s.metric.Gauge = nil
		if isCounter {
			s.counter.Value = &f.readings[i].value
			s.metric.Counter = &s.counter
		} else {
			s.gauge.Value = &f.readings[i].value
			s.metric.Gauge = &s.gauge
		}
	}
	if isCounter {
		return dto.MetricType_COUNTER
	}
	return dto.MetricType_GAUGE
}
