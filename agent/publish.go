package agent

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

// publish puts the registry and the log on the monitoring topics.
func (a *Agent) publish(p *parts, watcher *watch.Watcher, config *Config) error {
	if !config.Monitoring.Enabled || config.Passive {
		watcher.Report("monitoring", nil)
		return nil
	}
	if config.Security.files() != nil && config.Monitoring.Security.files() == nil && !config.Monitoring.InTheClear {
		a.log.Warn().Str(logging.IDField, "not_published").
			Msg("the monitoring topics are off, as they would show a secured system in the clear; set monitoring.security.*, or monitoring.in_the_clear")
		watcher.Report("monitoring", nil)
		return nil
	}
	model, err := config.WireModel()
	if err != nil {
		return err
	}
	if model != nil {
		a.logUnbound(model)
	}
	participant, err := dds.NewParticipant(a.monitoringParticipant(config))
	if err != nil {
		return own.ExplainJoin(config.Monitoring.Domain, err)
	}
	// What cannot be sent at the end changes nothing, so these errors are dropped.
	p.closers = append(p.closers, func() { _ = participant.Close() })
	server, err := monitoring.NewServer(participant, a.registry, monitoring.ServerConfig{
		Backlog: int(config.Monitoring.Backlog), NoAdministration: config.Monitoring.Administration == "off",
		Allow: a.allow, Audit: a.logRequest, FindType: watcher.FindType, Model: model,
	})
	if err != nil {
		return err
	}
	watcher.OnPeriod = server.SendPeriodic
	p.tuners = append(p.tuners, func(config *Config) {
		if level, err := monitoring.ParseLevel(config.Monitoring.LogLevel); err == nil {
			server.SetLogLevel(level)
		}
	})
	self := watcher.Agent()
	host := watch.Hostname(config.Hostname)
	a.sink.Forward("monitoring", func(about *monitoring.Resource, record monitoring.LogRecord) {
		record.Host = cmp.Or(record.Host, host)
		record.Application = cmp.Or(record.Application, "ddsmond")
		about = cmp.Or(about, self)
		if about != nil {
			server.Log(about, record)
		}
	})
	watcher.Report("monitoring", func() fact.Health { return fact.Health{State: fact.OK, Drops: server.Dropped()} })
	p.closers = append(p.closers, func() {
		a.sink.Forward("monitoring", nil)
		_ = server.Close()
	})
	return nil
}

func (a *Agent) logUnbound(model *monitoring.Model) {
	var unbound []string
	a.registry.View(func(tree monitoring.Tree) { unbound = model.Unbound(tree.Model()) })
	if len(unbound) > 0 {
		a.log.Warn().Str(logging.IDField, "unbound_elements").Strs("elements", unbound).Msg("these elements of monitoring.model_dir cannot be filled")
	}
}

func (a *Agent) allow(op monitoring.Operation, from netip.AddrPort) error {
	switch m := &a.config.Load().Monitoring; {
	case len(m.AdministrationFrom) > 0 && !slices.ContainsFunc(m.AdministrationFrom, func(n Network) bool { return n.Contains(from.Addr().Unmap()) }):
		return errors.New("this agent takes no administration from that network")
	case m.Administration == "off":
		return errors.New("administration is off on this agent")
	case m.Administration == "read-only" && !op.ReadOnly():
		return errors.New("administration is read-only on this agent")
	}
	return nil
}

// logRequest keeps a record of who changed what. Requests for a copy are routine, since every consumer starts with one.
func (a *Agent) logRequest(op monitoring.Operation, from netip.AddrPort, subject string, err error) {
	if err != nil {
		a.refusals.Add(logging.Refusal{ID: "administration", Request: "an administration request", Operation: string(op), From: from, Subject: subject, Reason: err})
		return
	}
	line := a.log.Info()
	if op.ReadOnly() {
		line = a.log.Debug()
	}
	if subject != "" {
		line = line.Str("subject", subject)
	}
	line.Stringer(logging.FacilityField, monitoring.SecurityEvent).Str(logging.IDField, "administration").
		Str("operation", string(op)).Stringer("from", from).Msg("an administration request was carried out")
}
