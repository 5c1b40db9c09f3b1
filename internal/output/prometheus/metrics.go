package prometheus

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	dto "github.com/prometheus/client_model/go"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A Filter bounds the metrics.
type Filter struct {
	// MaxSeries caps the series. Findings, agents and applications get theirs before endpoints do, and plumbing last.
	MaxSeries int
	// Topics, unless empty, are the only ones with series, and ExcludeTopics have none. Both are
	// POSIX patterns, in either spelling. Findings are never filtered.
	Topics, ExcludeTopics []string
	// ExcludePlumbing leaves out the topics that the middleware adds, such as the parameter services of ROS 2.
	ExcludePlumbing bool
}

func (f *Filter) allows(topic string) bool {
	matches := func(pattern string) bool {
		return fnmatch.Match(pattern, topic) || fnmatch.Match(pattern, ros.Display(topic))
	}
	return (len(f.Topics) == 0 || slices.ContainsFunc(f.Topics, matches)) && !slices.ContainsFunc(f.ExcludeTopics, matches)
}

// Metrics turns a registry into metric families: one for each numeric element, by its name in the model.
type Metrics struct {
	registry *monitoring.Registry

	mu       sync.Mutex
	filter   Filter
	labeller labeller
}

// NewMetrics returns the metrics of a registry.
func NewMetrics(registry *monitoring.Registry, filter Filter) *Metrics {
	return &Metrics{registry: registry, filter: filter, labeller: newLabeller()}
}

// SetFilter replaces the filter.
func (m *Metrics) SetFilter(filter Filter) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.filter = filter
}

// DroppedSeries is the gauge of the series that the cap left out.
const DroppedSeries = "ddsmond_metrics_dropped_series"

// DroppedSeriesHelp describes it.
const DroppedSeriesHelp = "Series that were left out because of metrics.max_series."

// Each visits every series, while the registry cannot change, and returns how many the cap left out.
func (m *Metrics) Each(visit func(r *monitoring.Resource, labels []*dto.LabelPair, e *monitoring.Element, value float64)) (dropped int) {
	return m.each(func(r *monitoring.Resource, l *labels, e *monitoring.Element, value float64) {
		visit(r, l.pairs, e, value)
	})
}

func (m *Metrics) each(visit func(*monitoring.Resource, *labels, *monitoring.Element, float64)) (dropped int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	room := m.filter.MaxSeries
	m.registry.View(func(tree monitoring.Tree) {
		resources := shown(tree, !m.filter.ExcludePlumbing)
		m.labeller.begin(resources)
		defer m.labeller.end()
		for _, r := range resources {
			labels := m.labeller.of(r)
			class := r.Class()
			if labels.topic != "" && class.Name != "finding" && !m.filter.allows(labels.topic) {
				continue
			}
			for i := range class.Elements {
				e := &class.Elements[i]
				switch {
				case !e.Metric || r.At(i).IsZero() || r.Stale() && e.Suffix != "presence":
				case room <= 0:
					dropped++
				case r.Stale():
					room--
					visit(r, labels, e, 0)
				default:
					room--
					visit(r, labels, e, r.At(i).Float())
				}
			}
		}
	})
	return dropped
}

// shown lists the resources that have series, those that matter most first. Of an agent that has
// gone quiet, only that fact is left.
func shown(tree monitoring.Tree, withPlumbing bool) []*monitoring.Resource {
	fleet := report.Survey(tree)
	var first, rest, last []*monitoring.Resource
	for root := range tree.Roots() {
		switch {
		case !fleet.Shows(root):
		case root.Stale():
			if root.Class().Name == "agent" {
				first = append(first, root)
			}
		default:
			for r := range root.Tree() {
				switch {
				case !fleet.Shows(r) || r.Class().Name == "publisher" || r.Class().Name == "subscriber" || r.Class().Name == "registered_type":
				case r == root || root.Class().Name == "agent" && r.Get("severity").Text() != report.Info:
					first = append(first, r)
				case !isPlumbing(r):
					rest = append(rest, r)
				case withPlumbing:
					last = append(last, r)
				}
			}
		}
	}
	return slices.Concat(first, rest, last)
}

// isPlumbing reports whether a resource is such a topic, or one of its writers or readers.
func isPlumbing(r *monitoring.Resource) bool {
	if name := r.Class().Name; (name == "data_writer" || name == "data_reader") && len(r.Required()) > 0 {
		r = r.Required()[0]
	}
	if r.Class().Name != "topic" {
		return false
	}
	if plumbing.Is(r.Get("topic_name").Text()) {
		return true
	}
	return slices.ContainsFunc(r.Required(), func(registered *monitoring.Resource) bool {
		rosType, _ := ros.TypeName(registered.Get("registered_type_name").Text())
		return ros.IsPlumbingType(rosType)
	})
}

// IsCounter reports whether a metric only grows. The model says so by its name.
func IsCounter(e *monitoring.Element) bool { return strings.HasSuffix(e.Name, "_total") }

// Help describes a metric.
func Help(e *monitoring.Element) string {
	help := text.Printable(cmp.Or(e.Doc, "The element "+e.Suffix+"."))
	for ending, meaning := range map[string]string{"_mean": "Mean", "_min": "Least", "_max": "Greatest"} {
		if strings.HasSuffix(e.Name, ending) && e.Periodic {
			return help + " " + meaning + " over the last period."
		}
	}
	return help
}
