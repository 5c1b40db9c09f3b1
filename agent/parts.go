package agent

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/internal/inspect"
	"github.com/ddsmond/ddsmond/internal/mapping"
	"github.com/ddsmond/ddsmond/internal/trend"
	"github.com/ddsmond/ddsmond/internal/watch"
	"github.com/ddsmond/ddsmond/internal/web"
	"github.com/ddsmond/ddsmond/monitoring"
)

// stalledAfter is how long the loop may take for a round before the daemon counts as hung.
const stalledAfter = 20 * time.Second

// parts are what one start opens, and the next stop closes.
type parts struct {
	web      *web.Server
	watcher  *watch.Watcher
	server   *monitoring.Server
	mappings *mapping.Set
	// closers run in reverse order.
	closers []func()
}

func (p *parts) close() {
	for _, closer := range slices.Backward(p.closers) {
		closer()
	}
}

func (a *Agent) start(config *Config) (err error) {
	p := &parts{}
	defer func() {
		if err != nil {
			p.close()
		}
	}()
	a.config.Store(config)
	// The address is taken first, since that is what most often fails.
	if config.serves() {
		if p.web, err = web.Listen(config.Listen); err != nil {
			return err
		}
		p.closers = append(p.closers, p.web.Close)
	}
	if p.watcher, err = watch.Start(a.registry, config.watchOptions(a.sink)); err != nil {
		return err
	}
	p.closers = append(p.closers, p.watcher.Clear)
	if err = a.publish(p, config); err != nil {
		p.watcher.Close()
		return err
	}
	p.mappings = mapping.New(a.registry, a.log)
	p.watcher.OnDiscovery = p.mappings.Observe
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() { p.watcher.Run(ctx, nil) })
	p.closers = append(p.closers, watching.Wait, cancel, p.mappings.Close)
	p.tune(config)
	a.running.Store(p)
	if p.web != nil {
		trends := trend.New()
		watching.Go(func() { trends.Run(ctx, a.registry) })
		routes := web.Routes(web.Site{Registry: a.registry, Metrics: a.metrics, Trends: trends, Alive: a.Health, Ready: a.Health})
		routes.Handle("GET "+inspect.Route, inspect.Handler(p.watcher.Participants))
		go func() {
			if err := p.web.Serve(routes); err != nil {
				a.fail(fmt.Errorf("the HTTP server has stopped: %w", err))
			}
		}()
	}
	return nil
}

func (a *Agent) stop() {
	if p := a.running.Swap(nil); p != nil {
		p.close()
	}
}

func (p *parts) tune(config *Config) {
	p.watcher.Tune(config.tuning())
	ctx, cancel := context.WithTimeout(context.Background(), stalledAfter)
	defer cancel()
	if p.mappings.Configure(ctx, config.rules(), p.watcher.Participants); len(config.Models.Mappings) > 0 {
		p.watcher.Report("mappings", p.mappings.Health)
	}
	if level, err := monitoring.ParseLevel(config.Monitoring.LogLevel); err == nil && p.server != nil {
		p.server.SetLogLevel(level)
	}
}

// Health returns nil while the daemon makes progress.
func (a *Agent) Health() error {
	p := a.running.Load()
	if p == nil {
		return errors.New("the daemon is starting or stopping")
	}
	if stalled := p.watcher.Stalled(); stalled > stalledAfter {
		return fmt.Errorf("nothing has been collected for %s", stalled.Round(time.Second))
	}
	return nil
}
