package agent

import (
	"errors"
	"fmt"
	"os"
	"reflect"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/rtps/udp"
)

// Reload takes on the settings that load returns. If they are bad, or cannot be started with, it
// logs why and disturbs nothing. Most changes disturb nothing either; the rest close and open the sources anew.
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
	running := a.running.Load()
	if running == nil {
		return errors.New("the daemon has stopped")
	}
	restarts := !reflect.DeepEqual(old.fixed(), config.fixed())
	if !restarts {
		restarts = !config.renewSecurity(old)
	}
	if restarts {
		if err := config.tryOut(old, running.collector != nil); err != nil {
			return err
		}
	}
	if err := a.moveServer(old, config); err != nil {
		return err
	}
	if restarts {
		err = a.restart(old, config)
	}
	// A collector takes each agent's model from that agent.
	if err == nil && running.collector == nil {
		err = a.registry.SetModel(model)
	}
	if err != nil {
		return errors.Join(err, a.moveServer(config, old))
	}
	a.config.Store(config)
	a.sink.Configure(config.Log.Level, config.Log.Format)
	a.metrics.SetFilter(config.metricsFilter())
	a.running.Load().tune(config)
	return nil
}

func (a *Agent) restart(old, config *Config) error {
	a.stop()
	err := a.start(config)
	if err != nil {
		if back := a.start(old); back != nil {
			a.fail(fmt.Errorf("cannot start again with the old settings: %w", back))
		}
	}
	return err
}

// fixed returns the settings without those that can change while the sources stay open.
func (c Config) fixed() Config {
	c.Period = 0
	c.Listen = ""
	c.Log = LogConfig{}
	c.Doctor = DoctorConfig{}
	c.Metrics = MetricsConfig{}
	c.Models = ModelsConfig{}
	c.HTTP = HTTPConfig{}
	c.Monitoring.AdministrationFrom = nil
	c.Monitoring.LogLevel = ""
	c.Security.inUse = nil
	c.Monitoring.Security.inUse = nil
	if c.Monitoring.Administration != "off" {
		c.Monitoring.Administration = "on"
	}
	return c
}

// tryOut opens and closes what a start would need, beside the daemon that runs with the old settings.
func (c *Config) tryOut(old *Config, collects bool) error {
	var participants []dds.Config
	switch {
	case collects:
		participants = append(participants, c.MonitoringParticipant())
		for _, topic := range c.Collector.Persist {
			participants = append(participants, c.Participant(topic.Domain))
		}
	case c.Passive:
		return watch.TryPassive(*c.captureOptions())
	default:
		for _, domain := range c.WatchedDomains() {
			participants = append(participants, c.Participant(domain))
		}
		if c.Monitoring.Enabled {
			participants = append(participants, c.MonitoringParticipant())
		}
	}
	for _, p := range participants {
		// Sockets alone send nothing, so no application hears of the try.
		sockets, err := udp.Open(udp.Config{Domain: p.Domain, Interfaces: p.Interfaces, LoopbackOnly: p.LoopbackOnly, NoMulticast: p.NoMulticast})
		if err != nil {
			return own.ExplainJoin(p.Domain, err)
		}
		sockets.Close()
	}
	if collects {
		return c.Collector.tryOut(&old.Collector)
	}
	return nil
}

func (c *CollectorConfig) tryOut(old *CollectorConfig) error {
	if err := c.check(); err != nil || c.DataDir == "" {
		return err
	}
	isOpen := sameFolder(c.DataDir, old.DataDir)
	if !isOpen {
		j, err := journal.Open(c.DataDir, c.retention())
		if err != nil {
			return err
		}
		defer j.Close()
	}
	if len(c.Persist) == 0 || isOpen && len(old.Persist) > 0 {
		return nil
	}
	store, err := journal.OpenStore(c.DataDir, func(_, _ []byte) error { return nil })
	if err != nil {
		return err
	}
	return store.Close()
}

func sameFolder(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
