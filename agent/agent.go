// Package agent is the ddsmond daemon, for the command and for programs that embed it.
package agent

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/internal/output/web/trend"
	"github.com/ddsmond/ddsmond/monitoring"
)

// An Agent is a running daemon.
type Agent struct {
	registry *monitoring.Registry
	metrics  *prometheus.Metrics
	trends   *trend.Recorder
	sink     *logging.Sink
	// open starts what makes the daemon an agent, or a collector.
	open     func(*Agent, *parts, *Config) error
	log      zerolog.Logger
	refusals *logging.Refusals
	// web holds nil while nothing is served. It outlasts the parts.
	web atomic.Pointer[web.Server]
	// config is read by requests, which do not wait for a reload.
	config atomic.Pointer[Config]
	failed chan error

	mu      sync.Mutex // held by Reload and Close
	running atomic.Pointer[parts]
}

// Run runs the daemon until ctx ends.
func Run(ctx context.Context, config Config) error {
	a, err := Start(config)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case err = <-a.Failed():
	}
	return errors.Join(err, a.Close())
}

// Start starts the daemon, and returns once it watches and serves.
func Start(config Config) (*Agent, error) { return start(config, (*Agent).watch) }

// StartCollector starts a daemon that watches no application, but gathers what all agents on the
// monitoring domain publish, and serves it as an agent would.
func StartCollector(config Config) (*Agent, error) { return start(config, (*Agent).collect) }

func start(config Config, open func(*Agent, *parts, *Config) error) (*Agent, error) {
	model, err := config.checkForDaemon()
	if err != nil {
		return nil, err
	}
	a := &Agent{registry: monitoring.NewRegistry(model), trends: trend.New(), sink: config.newSink(), open: open, failed: make(chan error, 1)}
	a.log = a.sink.Logger()
	a.metrics = prometheus.NewMetrics(a.registry, config.metricsFilter())
	a.refusals = logging.NewRefusals(a.log)
	// The address is taken first, since that is what most often fails.
	server, err := a.listen(&config)
	if err != nil {
		return nil, err
	}
	if err := a.start(&config); err != nil {
		if server != nil {
			server.Close()
		}
		a.sink.Flush()
		return nil, err
	}
	a.serve(server)
	a.log.Info().Str(logging.IDField, "started").Str("version", version.String()).Str("url", a.URL()).Msg("ddsmond is running")
	return a, nil
}

// Registry returns what the daemon publishes. A program may add resources of its own classes to it.
func (a *Agent) Registry() *monitoring.Registry { return a.registry }

// URL returns where the web page is, or nothing if it is off.
func (a *Agent) URL() string {
	if server := a.web.Load(); server != nil {
		return server.URL()
	}
	return ""
}

// Failed delivers the reason if the daemon stops by itself. It must still be closed.
func (a *Agent) Failed() <-chan error { return a.failed }

func (a *Agent) fail(err error) {
	select {
	case a.failed <- err:
	default:
	}
}

// Close says goodbye in every domain, and stops.
func (a *Agent) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.running.Load() != nil {
		a.log.Info().Str(logging.IDField, "stopping").Msg("ddsmond is stopping")
		a.stop()
	}
	a.serve(nil)
	a.sink.Flush()
	return nil
}
