package agent

import (
	"context"

	"github.com/ddsmond/ddsmond/internal/cli/inspect"
	"github.com/ddsmond/ddsmond/internal/pipeline/mapping"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// watch makes the daemon an agent.
func (a *Agent) watch(p *parts, config *Config) error {
	config.logConfinement(a.log, true)
	watcher, err := watch.Start(a.registry, config.watchOptions(a.sink))
	if err != nil {
		return err
	}
	p.core = watcher
	p.closers = append(p.closers, watcher.Clear)
	err = a.publish(p, watcher, config)
	if err != nil {
		watcher.Close()
		return err
	}
	a.sink.Forward("timeline", func(about *monitoring.Resource, record monitoring.LogRecord) {
		if about != nil {
			p.timeline.Add(report.LogRecordOf(about.Path(), record))
		}
	})
	mappings := mapping.New(a.registry, a.log, config.ProcRoot)
	watcher.OnDiscovery = mappings.Observe
	p.run(func(ctx context.Context) { watcher.Run(ctx, nil) })
	p.closers = append(p.closers, mappings.Close)
	types := inspect.Handler(watcher.Participants)
	p.routes.Handle("GET "+inspect.Route, types)
	p.routes.Handle("GET "+inspect.DefinitionRoute, types)
	p.tuners = append(p.tuners, func(config *Config) {
		watcher.Tune(config.tuning())
		ctx, cancel := context.WithTimeout(context.Background(), stalledAfter)
		defer cancel()
		mappings.Configure(ctx, config.rules(), watcher.Participants)
		if len(config.Models.Mappings) > 0 {
			watcher.Report("mappings", mappings.Health)
		}
	})
	return nil
}
