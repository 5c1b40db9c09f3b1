package trend

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"net/http"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

const (
	// Interval is the time between two points, and points how many a series has: five minutes.
	Interval = 5 * time.Second
	points   = 60
)

// A key names a series: a figure, such as "rate", of a topic's name or an application's path.
type key struct{ figure, subject string }

type series struct {
	values [points]float32 // a ring; NaN is unknown
	round  int             // the last in which it had a value
}

// A Recorder holds the series.
type Recorder struct {
	mu     sync.Mutex
	series map[key]*series
	round  int
	last   time.Time
}

// New returns a recorder with no points.
func New() *Recorder { return &Recorder{series: map[key]*series{}} }

// Run adds a point every Interval, while the points are served, until ctx ends.
func (r *Recorder) Run(ctx context.Context, registry *monitoring.Registry, served func() bool) {
	for ticks := time.Tick(Interval); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-ticks:
			if served() {
				r.Record(registry, now)
			}
		}
	}
}

// Record adds a point to every series.
func (r *Recorder) Record(registry *monitoring.Registry, now time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.round++
	r.last = now
	maps.DeleteFunc(r.series, func(_ key, s *series) bool {
		s.values[r.round%points] = float32(math.NaN())
		return r.round-s.round >= points
	})
	registry.View(func(tree monitoring.Tree) {
		fleet := report.Survey(tree)
		for root := range tree.Roots() {
			if root.Class().Name == "application" && !root.Stale() && fleet.Shows(root) {
				r.recordApplication(root)
			}
		}
	})
}

func (r *Recorder) recordApplication(application *monitoring.Resource) {
	path := application.Path()
	r.add(key{"memory", path}, application.Get("process_memory_usage_resident_memory_bytes"))
	r.add(key{"cpu", path}, application.Get("process_cpu_usage_mean"))
	for writer := range application.Tree() {
		if writer.Class().Name == "data_writer" && len(writer.Required()) > 0 {
			topic := writer.Required()[0].Get("topic_name").Text()
			r.add(key{"rate", topic}, writer.Get("send_samples_per_second_mean"))
			r.add(key{"bytes", topic}, writer.Get("send_bytes_per_second_mean"))
		}
	}
}

// add sums the values that one round has for a series.
func (r *Recorder) add(k key, value xtypes.Value) {
	s := r.series[k]
	if value.IsZero() || s == nil && len(r.series) >= maxSeries {
		return
	}
	if s == nil {
		s = &series{}
		for i := range s.values {
			s.values[i] = float32(math.NaN())
		}
		r.series[k] = s
	}
	if s.round != r.round {
		s.values[r.round%points] = 0
		s.round = r.round
	}
	s.values[r.round%points] += float32(value.Float())
}

// An answer has, for each subject and figure, the points from the oldest. Null is unknown.
type answer struct {
	End             time.Time                        `json:"end"`
	IntervalSeconds float64                          `json:"interval_seconds"`
	Series          map[string]map[string][]*float32 `json:"series"`
}

// ServeHTTP answers with the series of each "subject" in the query.
func (r *Recorder) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.mu.Lock()
	a := answer{r.last, Interval.Seconds(), map[string]map[string][]*float32{}}
	for _, subject := range request.URL.Query()["subject"] {
		a.Series[subject] = map[string][]*float32{}
		for _, figure := range []string{"rate", "bytes", "memory", "cpu"} {
			if s := r.series[key{figure, subject}]; s != nil {
				a.Series[subject][figure] = s.inOrder(r.round)
			}
		}
	}
	r.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(text.JSONWriter{Out: w}).Encode(a) // a client that has gone needs no answer
}

func (s *series) inOrder(round int) []*float32 {
	values := make([]*float32, points)
	for i := range values {
		if v := s.values[(round+1+i)%points]; !math.IsNaN(float64(v)) && !math.IsInf(float64(v), 0) {
			values[i] = &v
		}
	}
	return values
}
