package agent

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/internal/collector/fleet"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/internal/output/web/timeline"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

// stalledAfter is how long the loop may take for a round before the daemon counts as hung.
const stalledAfter = 20 * time.Second

var errNotRunning = errors.New("the daemon is starting or stopping")

// A core fills the registry: a watcher of applications, or a collector of agents.
type core interface {
	Stalled() time.Duration
	// Agent returns the resource of the daemon itself.
	Agent() *monitoring.Resource
	// Report makes another part tell its health beside the sources.
	Report(name string, health func() fact.Health)
}

// parts are what one start opens, and the next stop closes.
type parts struct {
	core      core
	collector *fleet.Collector
	routes    *http.ServeMux
	timeline  timeline.Timeline
	// export takes the log records that a collector has from its agents.
	export func(report.Record)
	// tuners take on the settings that can change while the parts stay open.
	tuners []func(*Config)
	// closers run in reverse order.
	closers []func()
}

// run runs work until the parts that were opened after it have been closed.
func (p *parts) run(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	p.closers = append(p.closers, running.Wait, cancel)
}

func (p *parts) tune(config *Config) {
	for _, tune := range p.tuners {
		tune(config)
	}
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
	config.shareSecurity()
	a.config.Store(config)
	p.routes = web.Routes(web.Site{Registry: a.registry, Metrics: a.metrics.Families, Trends: a.trends, Timeline: &p.timeline, Alive: a.Health, Ready: a.Health})
	health := a.export(p, config)
	err = a.open(a, p, config)
	if err != nil {
		return err
	}
	p.core.Report("otlp", health)
	p.core.Report("log", a.sink.Health)
	a.reportSecurity(p, config)
	p.tune(config)
	a.running.Store(p)
	p.run(func(ctx context.Context) { a.trends.Run(ctx, a.registry, func() bool { return a.web.Load() != nil }) })
	p.run(func(ctx context.Context) { a.reportStalls(ctx, p.core) })
	return nil
}

func (a *Agent) stop() {
	if p := a.running.Swap(nil); p != nil {
		p.close()
	}
}

// Stalled returns how long ago the daemon last finished a round of its work. It does one every
// second. A daemon that is starting or has stopped has been stalled for ever.
func (a *Agent) Stalled() time.Duration {
	if p := a.running.Load(); p != nil {
		return p.core.Stalled()
	}
	return math.MaxInt64
}

// Health returns nil while the daemon makes progress.
func (a *Agent) Health() error {
	p := a.running.Load()
	if p == nil {
		return errNotRunning
	}
	if stalled := p.core.Stalled(); stalled > stalledAfter {
		return fmt.Errorf("nothing has been collected for %s", stalled.Round(time.Second))
	}
	return nil
}
