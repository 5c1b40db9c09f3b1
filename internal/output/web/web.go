package web

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	dto "github.com/prometheus/client_model/go"

	"github.com/ddsmond/ddsmond/internal/output/web/page"
	"github.com/ddsmond/ddsmond/internal/output/web/timeline"
	"github.com/ddsmond/ddsmond/internal/output/web/trend"
	"github.com/ddsmond/ddsmond/monitoring"
)

// ReportPath is the route of the report.
const ReportPath = "/api/v1/report"

// A Site is what the routes show.
type Site struct {
	Registry *monitoring.Registry
	Metrics  prometheus.Gatherer
	Trends   *trend.Recorder
	Timeline *timeline.Timeline
	// Alive and Ready return why the daemon is not, or nil.
	Alive, Ready func() error
}

// Routes returns the handler of every route. The caller may add more.
func Routes(site Site) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metricsHandler(site.Metrics))
	mux.Handle("GET /healthz", probeHandler(site.Alive))
	mux.Handle("GET /readyz", probeHandler(site.Ready))
	reports := &reports{registry: site.Registry}
	mux.HandleFunc("GET "+ReportPath, reports.serveWhole)
	mux.HandleFunc("GET /page/view", reports.serveView)
	mux.Handle("GET /api/v1/trends", site.Trends)
	mux.Handle("GET /api/v1/timeline", site.Timeline)
	page.Mount(mux)
	return mux
}

func probeHandler(probe func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := probe(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}

// metricsHandler adds the daemon's own use of the machine. It compresses only for other hosts, since
// that would cost a local scrape more than all the rest.
func metricsHandler(source prometheus.Gatherer) http.HandlerFunc {
	own := prometheus.NewRegistry()
	own.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), goroutines(), liveHeap())
	all := prometheus.GathererFunc(func() ([]*dto.MetricFamily, error) {
		families, err := source.Gather()
		more, _ := own.Gather() // what cannot be read of our own process is left out
		return append(families, more...), err
	})
	options := promhttp.HandlerOpts{OfferedCompressions: []promhttp.Compression{promhttp.Identity, promhttp.Gzip}}
	remote := promhttp.HandlerFor(all, options)
	options.DisableCompression = true
	local := promhttp.HandlerFor(all, options)
	slots := make(chan struct{}, maxScrapesAtOnce)
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
		default:
			http.Error(w, fmt.Sprintf("%d scrapes are being served already", maxScrapesAtOnce), http.StatusServiceUnavailable)
			return
		}
		w = impatientWriter{w, time.Now()}
		if isLoopback(r.RemoteAddr) {
			local.ServeHTTP(w, r)
		} else {
			remote.ServeHTTP(w, r)
		}
	}
}

func goroutines() prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "go_goroutines", Help: "Goroutines of the daemon."}, func() float64 { return float64(runtime.NumGoroutine()) })
}

func liveHeap() prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "go_gc_heap_live_bytes", Help: "Heap that was in use at the last collection."}, func() float64 {
		samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(samples)
		return float64(samples[0].Value.Uint64())
	})
}

func isLoopback(hostPort string) bool {
	host, _, _ := net.SplitHostPort(hostPort) // what has no port is not loopback
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}
