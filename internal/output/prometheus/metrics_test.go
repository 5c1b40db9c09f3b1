package prometheus

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// start adds an application with one topic.
func start(t *testing.T, registry *monitoring.Registry, name string, pid int, topic string) (application *monitoring.Resource) {
	registry.Update(func(tx *monitoring.Tx) {
		create := func(spec monitoring.Spec, values map[string]xtypes.Value) *monitoring.Resource {
			r, err := tx.Create(spec)
			for suffix, value := range values {
				if err == nil {
					err = tx.Set(r, suffix, value)
				}
			}
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
		application = create(monitoring.Spec{Class: "application", Name: fmt.Sprint(name, pid)}, map[string]xtypes.Value{"name": xtypes.String(name), "process_id": xtypes.Int(int64(pid))})
		participant := create(monitoring.Spec{Class: "domain_participant", Name: "p", Owner: application}, nil)
		required := []*monitoring.Resource{create(monitoring.Spec{Class: "registered_type", Name: "t", Owner: participant}, nil)}
		create(monitoring.Spec{Class: "topic", Name: topic, Owner: participant, Required: required}, map[string]xtypes.Value{"topic_name": xtypes.String(topic), "presence": xtypes.Int(1)})
	})
	return application
}

// scrape returns the series of a family, as "label values=value".
func scrape(m *Metrics, name string) (series []string) {
	for family := range m.Families() {
		for _, metric := range family.Metric {
			var values []string
			for _, label := range metric.Label {
				values = append(values, label.GetValue())
			}
			if family.GetName() == name {
				series = append(series, fmt.Sprintf("%s=%v", strings.Join(values, ","), metric.Gauge.GetValue()))
			}
		}
	}
	slices.Sort(series)
	return series
}

func TestARestartKeepsItsSeriesAndChurnAddsNone(t *testing.T) {
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	m := NewMetrics(registry, Filter{MaxSeries: 100})
	restarting := start(t, registry, "lidar", 1, "scan")
	start(t, registry, "lidar", 2, "scan")
	for pid := 1; pid < 500; pid += 2 {
		if got, want := scrape(m, "dds_application_process_id"), []string{fmt.Sprint("lidar,0=", pid), "lidar,1=2"}; !slices.Equal(got, want) {
			t.Fatalf("the series are %v", got)
		}
		registry.Update(func(tx *monitoring.Tx) { tx.Delete(restarting) })
		restarting = start(t, registry, "lidar", pid+2, "scan")
	}
	if len(m.labeller.known) > 6 || len(m.labeller.taken) > 3 {
		t.Errorf("%d resources and %d descriptions are remembered", len(m.labeller.known), len(m.labeller.taken))
	}
}

func TestTheCapAndTheTopicFilters(t *testing.T) {
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	for pid, topic := range []string{"rt/scan", "rt/debug/a", "map"} {
		start(t, registry, "node", pid, topic)
	}
	m := NewMetrics(registry, Filter{MaxSeries: 100, Topics: []string{"/*"}, ExcludeTopics: []string{"rt/debug/*"}})
	if got := scrape(m, "dds_topic_presence"); !slices.Equal(got, []string{"node,0,rt/scan=1"}) {
		t.Errorf("the filters leave %v", got)
	}
	m.SetFilter(Filter{MaxSeries: 4})
	if applications, dropped := scrape(m, "dds_application_process_id"), scrape(m, DroppedSeries); len(applications) != 3 || dropped[0] != "=2" {
		t.Errorf("a cap of 4 leaves %v, and drops %v", applications, dropped)
	}
}

func TestPlumbingIsDroppedFirstOrOnRequest(t *testing.T) {
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	start(t, registry, "a", 1, "rt/rosout")
	start(t, registry, "b", 2, "rq/b/get_parametersRequest")
	start(t, registry, "c", 3, "rt/scan")
	const applications = 3 // each has one series
	for _, c := range []struct {
		filter Filter
		topics int
	}{{Filter{MaxSeries: 100}, 3}, {Filter{MaxSeries: applications + 1}, 1}, {Filter{MaxSeries: 100, ExcludePlumbing: true}, 1}} {
		got := scrape(NewMetrics(registry, c.filter), "dds_topic_presence")
		if len(got) != c.topics || !strings.Contains(strings.Join(got, " "), "scan") {
			t.Errorf("%+v gives %q", c.filter, got)
		}
	}
}
