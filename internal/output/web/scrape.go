package web

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"iter"
	"net/http"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
)

// Families gives the metrics of one scrape. Each is written before the next is made, since all together take tens of megabytes.
type Families func() iter.Seq[*dto.MetricFamily]

// scrapeBuffer makes few system calls of a scrape's many lines.
const scrapeBuffer = 32 << 10

// metricsHandler adds the daemon's own use of the machine. It compresses only for other hosts, since
// that would cost a local scrape more than all the rest.
func metricsHandler(families Families) http.HandlerFunc {
	own := prometheus.NewRegistry()
	own.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), goroutines(), liveHeap())
	slots := make(chan struct{}, maxScrapesAtOnce)
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
		default:
			http.Error(w, fmt.Sprintf("%d scrapes are being served already", maxScrapesAtOnce), http.StatusServiceUnavailable)
			return
		}
		format := expfmt.NegotiateAccept(r.Header, expfmt.DefaultAcceptedFormats()...)
		w.Header().Set("Content-Type", string(format))
		var out io.Writer = impatientWriter{w, time.Now()}
		if acceptsGzip(r) && !isLoopback(r.RemoteAddr) {
			w.Header().Set("Content-Encoding", "gzip")
			packer, _ := gzip.NewWriterLevel(out, gzip.BestSpeed) // the level is valid
			defer func() { _ = packer.Close() }()
			out = packer
		}
		_ = writeScrape(out, format, families, own) // a client that has gone needs no answer
	}
}

func writeScrape(out io.Writer, format expfmt.Format, families Families, own prometheus.Gatherer) error {
	buffered := bufio.NewWriterSize(out, scrapeBuffer)
	encoder := expfmt.NewEncoder(buffered, format)
	for family := range families() {
		if err := encoder.Encode(family); err != nil {
			return err
		}
	}
	more, _ := own.Gather() // what cannot be read of our own process is left out
	for _, family := range more {
		if err := encoder.Encode(family); err != nil {
			return err
		}
	}
	return buffered.Flush()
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
