package fleet

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/output/web/timeline"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rpc"
)

// Options set a collector up.
type Options struct {
	Participant dds.Config
	// Model, if set, is that of the agents which do not use the built-in one.
	Model *monitoring.Model
	// Folder holds the journal. With none, nothing is recorded or relayed.
	Folder    string
	Retention journal.Retention
	// KeepStale is how long an agent that has gone quiet is shown.
	KeepStale time.Duration
	// Allow, if set, says whether a joiner at an address may read the journal.
	Allow             func(from netip.AddrPort, subject string) error
	Hostname, Version string
	Timeline          *timeline.Timeline
	Log               zerolog.Logger
	Record            mirror.Logger
	// Forward, if set, gets each log record of an agent, once.
	Forward func(report.Record)
}

// A Collector is running until it is closed.
type Collector struct {
	mirror.Outputs
	options    Options
	registry   *monitoring.Registry
	client     *monitoring.Client
	recorder   *recorder
	self       *mirror.Own
	subscriber subscriber
	ledger     ledger

	silences atomic.Pointer[[]doctor.Silence]
	// suspected has when each suspicion was first raised.
	suspected map[string]time.Time
	start     time.Time
	progress  atomic.Int64
	// unreadable counts the samples that did not fit their type, and missed those that agents had dropped.
	unreadable, missed atomic.Uint64

	running sync.WaitGroup
	closers []func() error
}

// Start starts to collect into a registry.
func Start(registry *monitoring.Registry, o Options) (_ *Collector, err error) {
	c := &Collector{options: o, registry: registry, suspected: map[string]time.Time{}, start: time.Now()}
	c.ledger.runs = map[string]*agentRun{}
	c.Silence(nil)
	ctx, cancel := context.WithCancel(context.Background())
	defer func() {
		c.closers = append(c.closers, func() error {
			cancel()
			c.running.Wait()
			c.subscriber.asking.Wait()
			return nil
		})
		if err != nil {
			c.Close()
		}
	}()
	var held journal.Coverage
	if o.Folder != "" {
		j, err := journal.Open(o.Folder, o.Retention)
		if err != nil {
			return nil, err
		}
		c.recorder = newRecorder(j, c.tell, o.Log, o.Hostname)
		held = j.Covered()
		c.closers = append(c.closers, j.Close)
		c.recorder.commitSize = commitSizeFor(o.Retention)
	}
	p, err := dds.NewParticipant(o.Participant)
	if err != nil {
		return nil, own.ExplainJoin(o.Participant.Domain, err)
	}
	c.self = mirror.NewOwn(registry, o.Hostname, o.Version, c.logFinding)
	c.closers = append(c.closers, p.Close, c.self.Clear)
	c.client, err = monitoring.NewClient(p, monitoring.ClientConfig{
		Registry: registry, Backlog: true, SkipPeriodic: true, ManualAck: c.recorder != nil, Retention: o.KeepStale, Overdue: overdue,
		Model: o.Model, KeepStopped: true,
		OnSample: func(sample monitoring.Sample) { c.take(ctx, sample) },
	})
	if err != nil {
		return nil, err
	}
	c.closers = append(c.closers, c.client.Close)
	if err := c.client.MayCall(); err != nil {
		return nil, err
	}
	c.subscriber = subscriber{client: c.client, log: o.Log, requests: map[string]*request{}}
	if c.recorder != nil {
		if err := c.relay(ctx, p, held); err != nil {
			return nil, err
		}
	}
	c.examine(ctx)
	c.running.Go(func() { c.run(ctx) })
	return c, nil
}

func (c *Collector) relay(ctx context.Context, p *dds.Participant, held journal.Coverage) error {
	server, err := serveJournal(p, c.recorder.journal, c.options.Allow)
	if err != nil {
		return err
	}
	c.closers = append(c.closers, server.Close)
	others, err := rpc.NewClient(p, relayService(""))
	if err != nil {
		return err
	}
	c.closers = append(c.closers, others.Close)
	c.running.Go(func() { c.recorder.run(ctx, c.client.Ack) })
	c.running.Go(func() { c.recorder.fillHoles(ctx, others) })
	c.running.Go(func() { c.recorder.recall(ctx, held) })
	c.running.Go(func() { c.ledger.recall(ctx, c.recorder.journal, held) })
	return nil
}

func (c *Collector) take(ctx context.Context, sample monitoring.Sample) {
	c.missed.Add(sample.Missed)
	if sample.Err != nil {
		unreadable := c.unreadable.Add(1)
		if unreadable == 1 {
			c.options.Log.Warn().Err(sample.Err).Stringer("writer", sample.Info.Writer.GUID).Msg("a sample cannot be read; more are only counted")
		}
	}
	if c.recorder != nil {
		c.recorder.take(ctx, sample)
	} else if sample.Topic == monitoring.LoggingTopic {
		for _, record := range report.RecordsOf(sample) {
			if !record.Snapshot {
				c.tell(record, true)
			}
		}
	}
}

// tell passes a record on. One that is not new was in the journal at the start, or is the collector's own.
func (c *Collector) tell(record report.Record, isNew bool) {
	c.options.Timeline.Add(record)
	if isNew && c.options.Forward != nil {
		c.options.Forward(record)
	}
}

// logFinding puts the collector's own findings in its history too.
func (c *Collector) logFinding(about *monitoring.Resource, record monitoring.LogRecord) {
	record.Host = c.options.Hostname
	c.options.Record(about, record)
	c.note(report.LogRecordOf(about.Path(), record))
}

// note adds a record of the collector's own to the history.
func (c *Collector) note(record report.Record) {
	if c.recorder != nil {
		c.recorder.note(record)
	} else {
		c.options.Timeline.Add(record)
	}
}

func (c *Collector) run(ctx context.Context) {
	for ticks := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			c.examine(ctx)
		}
	}
}

func (c *Collector) examine(ctx context.Context) {
	servers := c.client.Servers()
	now := time.Now()
	var found []suspicion
	var agents []agentView
	c.registry.View(func(tree monitoring.Tree) {
		found = compare(tree, servers, c.options.Hostname)
		agents = viewAgents(tree, servers)
	})
	found = append(found, c.subscriber.check(ctx, agents)...)
	for _, record := range c.ledger.update(agents, now) {
		c.note(record)
	}
	sources := c.Health()
	sources["monitoring"] = fact.Health{State: fact.OK, Drops: c.missed.Load()}
	sources["journal"] = fact.Health{State: fact.Off, Detail: "no --data-dir was given"}
	var size *uint64
	if c.recorder != nil {
		sources["journal"] = c.recorder.health()
		size = new(uint64(c.recorder.journal.Size()))
	}
	for _, f := range doctor.ImpairedSources(sources) {
		found = append(found, suspicion{Finding: mirror.Impairment(f, now), key: "source " + f.Key})
	}
	c.self.Write(c.settle(found, now), sources, c.unreadable.Load(), size)
	c.progress.Store(int64(time.Since(c.start)))
}

// settle returns the suspicions that have lasted long enough, and are not silenced.
func (c *Collector) settle(found []suspicion, now time.Time) map[string]report.Finding {
	suspected := map[string]time.Time{}
	findings := map[string]report.Finding{}
	for _, s := range found {
		s.Since = cmp.Or(c.suspected[s.key], now)
		suspected[s.key] = s.Since
		silenced := slices.ContainsFunc(*c.silences.Load(), func(silence doctor.Silence) bool { return silence.Hides(s.Code, s.Topic) })
		if now.Sub(s.Since) >= s.settle && !silenced {
			findings[s.key] = s.Finding
		}
	}
	c.suspected = suspected
	return findings
}

// Agent returns the resource of the collector itself.
func (c *Collector) Agent() *monitoring.Resource { return c.self.Agent() }

// Silence replaces the silences of the collector's own findings.
func (c *Collector) Silence(silences []doctor.Silence) { c.silences.Store(&silences) }

// Stalled returns how long ago the collector last finished a round. It does one every second, and
// so does its recorder, which a disk that hangs would stop alone.
func (c *Collector) Stalled() time.Duration {
	stalled := time.Since(c.start) - time.Duration(c.progress.Load())
	if c.recorder != nil {
		return max(stalled, time.Since(*c.recorder.flushed.Load()))
	}
	return stalled
}

// Close commits what waits, and stops.
func (c *Collector) Close() {
	for _, closer := range slices.Backward(c.closers) {
		_ = closer() // all that was acknowledged is on disk, and a goodbye that fails changes nothing
	}
}
