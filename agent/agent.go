// Package agent is the ddsmond daemon, for the command and for programs that embed it.
package agent

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/output/prometheus"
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
	open func(*Agent, *parts, *Config) error
	log  zerolog.Logger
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
	if err := a.start(&config); err != nil {
		return nil, err
	}
	a.log.Info().Str(logging.IDField, "started").Str("version", version.String()).Str("url", a.URL()).Msg("ddsmond is running")
	return a, nil
}

// Registry returns what the daemon publishes. A program may add resources of its own classes to it.
func (a *Agent) Registry() *monitoring.Registry { return a.registry }

// URL returns where the web page is, or nothing if it is off.
func (a *Agent) URL() string {
	if p := a.running.Load(); p != nil && p.web != nil {
		return p.web.URL()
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

// Reload takes on the settings that load returns. If they are bad, or cannot be started with, it
// logs why and keeps the old. Most changes disturb nothing; the rest close and open the sources anew.
func (a *Agent) Reload(load func() (Config, error)) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	config, err := load()
	if err == nil {
		err = a.apply(&config)
	}
	if err != nil {
		a.log.Error().Str(logging.IDField, "reload_failed").Err(err).Msg("the new settings are refused, and the old ones stay")
		return err
	}
	a.log.Info().Str(logging.IDField, "reloaded").Msg("the settings are reloaded")
	return nil
}

func (a *Agent) apply(config *Config) error {
	model, err := config.checkForDaemon()
	if err != nil {
		return err
	}
	old := a.config.Load()
	if a.running.Load() == nil {
		return errors.New("the daemon has stopped")
	}
	if !reflect.DeepEqual(old.fixed(), config.fixed()) {
		a.stop()
		if err := a.start(config); err != nil {
			if back := a.start(old); back != nil {
				a.fail(fmt.Errorf("cannot start again with the old settings: %w", back))
			}
			return err
		}
	}
	// A collector takes each agent's model from that agent.
	if a.running.Load().collector == nil {
		if err := a.registry.SetModel(model); err != nil {
			return err
		}
	}
	a.config.Store(config)
	a.sink.Configure(config.Log.Level, config.Log.Format)
	a.metrics.SetFilter(config.metricsFilter())
	a.running.Load().tune(config)
	return nil
}

// fixed returns the settings without those that can change while the sources stay open.
func (c Config) fixed() Config {
	c.Period = 0
	c.Log = LogConfig{}
	c.Doctor = DoctorConfig{}
	c.Metrics = MetricsConfig{}
	c.Models = ModelsConfig{}
	c.HTTP = HTTPConfig{CertFile: fmt.Sprint(c.HTTP.CertFile != "")}
	c.Monitoring.AdministrationFrom = nil
	c.Monitoring.LogLevel = ""
	if c.Monitoring.Administration != "off" {
		c.Monitoring.Administration = "on"
	}
	return c
}

// Close says goodbye in every domain, and stops.
func (a *Agent) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.running.Load() != nil {
		a.log.Info().Str(logging.IDField, "stopping").Msg("ddsmond is stopping")
		a.stop()
	}
	return nil
}
