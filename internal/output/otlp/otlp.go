package otlp

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	common "go.opentelemetry.io/proto/slim/otlp/common/v1"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/internal/report"
)

// An Exporter never holds the daemon up: what an endpoint does not take in time is dropped and counted.
type Exporter struct {
	settings      *Settings
	metrics       *prometheus.Metrics
	host, version string
	log           zerolog.Logger
	logs          chan report.Record
	dropped       atomic.Uint64

	mu       sync.Mutex
	failures map[string]error // by signal
	remarks  map[remark]logged
}

// A remark is a kind of trouble with one signal: an HTTP status, or 0 for no answer.
type remark struct {
	signal string
	status int
}

type logged struct {
	message string
	at      time.Time
}

// New returns an exporter that sends once it is run.
func New(settings *Settings, metrics *prometheus.Metrics, host, version string, log zerolog.Logger) *Exporter {
	return &Exporter{
		settings: settings, metrics: metrics, host: host, version: version, log: log,
		logs: make(chan report.Record, maxWaitingLogs), failures: map[string]error{}, remarks: map[remark]logged{},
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

// note logs when a signal starts or stops failing, and when the receiver gives another reason.
func (e *Exporter) note(signal string, err error) {
	e.mu.Lock()
	failed := e.failures[signal] != nil
	e.failures[signal] = err
	e.mu.Unlock()
	refusal, answered := errors.AsType[*refusalError](err)
	isNews := answered && e.isNews(remark{signal, refusal.status}, refusal.message)
	switch {
	case err != nil && !failed || isNews:
		e.log.Warn().Err(err).Msg("OTLP " + signal + " are not being taken")
	case err == nil && failed:
		e.log.Info().Msg("OTLP " + signal + " are taken again")
	}
}

// notePartial counts a partial success, which must not be sent again. One that rejects nothing is a warning.
func (e *Exporter) notePartial(signal string, rejected int64, message string) {
	if rejected <= 0 && message == "" {
		return
	}
	e.dropped.Add(uint64(max(rejected, 0)))
	message = text.Clip(message, shownMessage)
	if e.isNews(remark{signal, http.StatusOK}, message) {
		e.log.Warn().Int64("rejected", rejected).Str("why", message).Msg("the OTLP receiver objects to some " + signal + "; repeats are only counted")
	}
}

// isNews reports whether a message of the receiver's is worth a line. The pause keeps the log from feeding on itself.
func (e *Exporter) isNews(kind remark, message string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	last, known := e.remarks[kind]
	if known && (last.message == message || time.Since(last.at) < remarkPause) {
		return false
	}
	e.remarks[kind] = logged{message, time.Now()}
	return true
}

// Status counts the data points and log records that were given up or rejected, and says why the last export failed.
func (e *Exporter) Status() (dropped uint64, failure error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.dropped.Load(), cmp.Or(e.settings.Refusal, e.failures["metrics"], e.failures["logs"])
}

func (e *Exporter) scope() *common.InstrumentationScope {
	return &common.InstrumentationScope{Name: "ddsmond", Version: e.version}
}

func textValue(s string) *common.AnyValue {
	return &common.AnyValue{Value: &common.AnyValue_StringValue{StringValue: text.Valid(s)}}
}

func attribute(key, value string) *common.KeyValue {
	return &common.KeyValue{Key: text.Valid(key), Value: textValue(value)}
}
