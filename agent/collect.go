package agent

import (
	"errors"
	"net/http"
	"net/netip"

	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/cli/inspect"
	"github.com/ddsmond/ddsmond/internal/collector/fleet"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/collector/persist"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/monitoring"
)

// collect makes the daemon a collector.
func (a *Agent) collect(p *parts, config *Config) (err error) {
	c := &config.Collector
	config.logConfinement(a.log, len(c.Persist) > 0)
	if err := c.check(); err != nil {
		return err
	}
	if c.DataDir == "" {
		a.log.Warn().Msg("there is no --data-dir, so nothing is recorded")
	}
	model, err := config.WireModel()
	if err != nil {
		return err
	}
	p.collector, err = fleet.Start(a.registry, fleet.Options{
		Participant: a.monitoringParticipant(config), Folder: c.DataDir, KeepStale: c.KeepStale,
		Retention: c.retention(), Model: model,
		Allow:    a.allowReplay,
		Hostname: watch.Hostname(config.Hostname), Version: version.String(), Timeline: &p.timeline, Forward: p.export, Log: a.log, Record: a.sink.Record,
	})
	if err != nil {
		return err
	}
	p.core = p.collector
	p.closers = append(p.closers, p.collector.Close)
	p.routes.HandleFunc("GET "+inspect.Route, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "a collector has no types of applications: ask an agent", http.StatusNotFound)
	})
	if err := a.persist(p, config); err != nil {
		return err
	}
	p.tuners = append(p.tuners, func(config *Config) { p.collector.Silence(config.tuning().Silences) })
	return nil
}

func (a *Agent) persist(p *parts, config *Config) error {
	var topics []persist.Topic
	for _, t := range config.Collector.Persist {
		topics = append(topics, persist.Topic(t))
	}
	if len(topics) == 0 {
		return nil
	}
	relay, err := persist.Start(config.Collector.DataDir, topics, config.Participant, a.log)
	if err != nil {
		return err
	}
	p.closers = append(p.closers, relay.Close)
	p.core.Report("persistence", relay.Health)
	return nil
}

// allowReplay lets those read the journal who may ask for a logging snapshot, which holds the same.
func (a *Agent) allowReplay(from netip.AddrPort, subject string) error {
	err := a.allow(monitoring.RequestLoggingSnapshot, from)
	if err != nil {
		a.refusals.Add(logging.Refusal{ID: "relay", Request: "a request for history", Operation: "replay", From: from, Subject: subject, Reason: err})
	}
	return err
}

func (c *CollectorConfig) check() error {
	if len(c.Persist) > 0 && c.DataDir == "" {
		return errors.New("collector.persist needs a folder: give --data-dir")
	}
	return nil
}

func (c *CollectorConfig) retention() journal.Retention {
	return journal.Retention{Age: c.RetentionAge, Size: int64(c.RetentionSize)}
}
