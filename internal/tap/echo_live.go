package tap

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Live prints samples from the network until ctx ends, or the count is reached.
// While the topic has no writer in domains, it also joins those that others returns.
// elsewhere is added to the message that says that it has none.
func (e Echo) Live(ctx context.Context, domains []dds.Config, others func() []dds.Config, reading Reading, elsewhere func() string) error {
	f := NewFeed(ctx, e, reading)
	f.calls = &callCapture{domains: domains, taps: map[wire.GUID]*tap{}}
	defer f.calls.close()
	joined := map[int]*dds.Participant{}
	defer func() {
		f.Close()
		for _, p := range joined {
			_ = p.Close() // a goodbye that cannot be sent changes nothing
		}
	}()
	for _, config := range domains {
		p, err := f.join(config)
		if err != nil {
			return err
		}
		joined[config.Domain] = p
	}
	widen := func() {
		for _, config := range others() {
			if joined[config.Domain] != nil {
				continue
			}
			f.calls.addDomain(config)
			if p, err := f.join(config); err == nil {
				joined[config.Domain] = p
				f.notef("looking in domain %d too, which a local process is in", config.Domain)
			}
		}
	}
	whyNone := func() string {
		return elsewhere() + own.ExplainSilence("security", slices.Collect(maps.Values(joined))...)
	}
	if err := f.finish(f.echo(widen, whyNone)); err != nil || !errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return err
	}
	switch {
	case f.found == 0:
		return errors.New(f.noWriter() + whyNone())
	case f.printed < f.Count:
		return fmt.Errorf("the time ran out after %d of %d samples", f.printed, f.Count)
	}
	return nil
}

func (f *Feed) join(config dds.Config) (p *dds.Participant, err error) {
	joined := make(chan struct{})
	defer close(joined)
	config.OnDiscovery = func(event discovery.Event) {
		<-joined
		if e := event.Endpoint; event.Kind == discovery.EndpointSeen && e.Writer && !f.wants(e) {
			f.later(func() { f.noteTopic(e.Topic) })
		}
		f.Observe(p, event)
	}
	return dds.NewParticipant(config)
}

// echo is [Feed.Run] for a person: it says what it waits for, and gives up once
// it is plain that no writer can be read.
func (f *Feed) echo(widen func(), elsewhere func() string) error {
	waiting := time.After(patience)
	check := time.Tick(quietTime / 2)
	search := time.Tick(quietTime)
	for hopeless := -1; ; {
		select {
		case <-f.ctx.Done():
			return nil
		case <-waiting:
			if f.found == 0 {
				f.notef("still waiting: %s%s", f.noWriter(), elsewhere())
			}
		case <-search:
			if f.found == 0 {
				widen()
			}
		case <-check:
			if f.fault != nil && f.asking+f.readable == 0 {
				if hopeless == f.found {
					return nil
				}
				hopeless = f.found
			}
		case <-f.backlog.ready:
			if err := f.work(); err != nil {
				return err
			}
			if f.fault != nil && f.readable > 0 {
				f.notef("not every writer is read: %v", f.fault)
				f.fault = nil
			}
		}
	}
}
