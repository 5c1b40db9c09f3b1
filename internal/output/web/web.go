package web

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"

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
	Metrics  Families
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

func isLoopback(hostPort string) bool {
	host, _, _ := net.SplitHostPort(hostPort) // what has no port is not loopback
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}
