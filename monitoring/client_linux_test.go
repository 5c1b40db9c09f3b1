package monitoring_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func participant(t *testing.T) *dds.Participant {
	p, err := dds.NewParticipant(dds.Config{Domain: 101, LoopbackOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func serve(t *testing.T, registry *monitoring.Registry, config monitoring.ServerConfig) *monitoring.Server {
	s, err := monitoring.NewServer(participant(t), registry, config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func follow(t *testing.T, config monitoring.ClientConfig) *monitoring.Client {
	c, err := monitoring.NewClient(participant(t), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func contents(registry *monitoring.Registry) map[string]string {
	all := map[string]string{}
	registry.View(func(tree monitoring.Tree) {
		for r := range tree.All() {
			all[r.Path()] = monitoring.Contents(r)
		}
	})
	return all
}

func awaitSame(t *testing.T, server *monitoring.Registry, c *monitoring.Client) {
	t.Helper()
	harness.Until(t, func() error {
		if want, got := contents(server), contents(c.Registry()); !maps.Equal(want, got) {
			return fmt.Errorf("the server has %.400s\nthe client %.400s", fmt.Sprint(want), fmt.Sprint(got))
		}
		return nil
	})
}

func addLine(t *testing.T, tx *monitoring.Tx, name string) (line, robot *monitoring.Resource) {
	line = monitoring.MustCreate(t, tx, monitoring.Spec{Class: "line", Name: name})
	tool := monitoring.MustCreate(t, tx, monitoring.Spec{Class: "tool", Name: "t", Owner: line})
	robot = monitoring.MustCreate(t, tx, monitoring.Spec{Class: "robot", Name: "r", Owner: line, Required: []*monitoring.Resource{tool}})
	if err := errors.Join(tx.Set(robot, "load", xtypes.Int(1)), tx.Set(robot, "speed", xtypes.Float(0.5)), tx.Use(robot, robot)); err != nil {
		t.Fatal(err)
	}
	return line, robot
}

func TestAClientRebuildsAProgramsOwnModelAndFollowsItsChanges(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	registry := monitoring.NewRegistry(monitoring.MustLoad(t, monitoring.Plant))
	var line, robot *monitoring.Resource
	registry.Update(func(tx *monitoring.Tx) { line, robot = addLine(t, tx, "early") })
	server := serve(t, registry, monitoring.ServerConfig{Period: harness.Patience / 600})
	c := follow(t, monitoring.ClientConfig{})
	awaitSame(t, registry, c)

	registry.Update(func(tx *monitoring.Tx) {
		addLine(t, tx, "late")
		if err := errors.Join(tx.Set(robot, "load", xtypes.Value{}), tx.Set(robot, "mode", xtypes.Int(1)), tx.Use(robot)); err != nil {
			t.Error(err)
		}
	})
	awaitSame(t, registry, c)

	changed := strings.NewReplacer("int8 tilt", "string tilt; @observable long grip", "double speed", "float speed").Replace(monitoring.Plant)
	if err := registry.SetModel(monitoring.MustLoad(t, changed)); err != nil {
		t.Fatal(err)
	}
	registry.Update(func(tx *monitoring.Tx) {
		if err := errors.Join(tx.Set(robot, "tilt", xtypes.String("left")), tx.Set(robot, "grip", xtypes.Int(7))); err != nil || robot.Get("speed").Float() != 0.5 {
			t.Errorf("after the change: %v, speed %v", err, robot.Get("speed"))
		}
	})
	awaitSame(t, registry, c)
	registry.Update(func(tx *monitoring.Tx) { tx.Delete(line) })
	awaitSame(t, registry, c)

	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "the server is stale", func() bool { return c.Servers()[0].Stale })
}

func TestAFrozenClientHoldsNothingUpAndThenMendsItsGap(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	registry := monitoring.NewRegistry(monitoring.MustLoad(t, monitoring.Plant))
	var gone, robot *monitoring.Resource
	registry.Update(func(tx *monitoring.Tx) {
		gone, _ = addLine(t, tx, "gone")
		_, robot = addLine(t, tx, "kept")
	})
	var snapshots atomic.Int32
	server := serve(t, registry, monitoring.ServerConfig{Backlog: 4096, OnRequest: func(op monitoring.Operation, _ netip.AddrPort, _ error) {
		if op == monitoring.RequestResourceRegistry {
			snapshots.Add(1)
		}
	}})
	defer server.Close()
	var frozen sync.RWMutex
	var missed atomic.Uint64
	c := follow(t, monitoring.ClientConfig{OnSample: func(s monitoring.Sample) {
		frozen.RLock()
		defer frozen.RUnlock()
		missed.Add(s.Missed)
	}})
	harness.Eventually(t, "the client is in step", func() bool { return len(c.Servers()) == 1 && c.Servers()[0].InStep })
	before := snapshots.Load()

	frozen.Lock()
	flip := func(times int) {
		for i := range times {
			registry.Update(func(tx *monitoring.Tx) { _ = tx.Set(robot, "load", xtypes.Int(int64(i%2))) })
		}
	}
	// The reader's own queue fills first, and then the writer's.
	harness.Eventually(t, "the writer drops", func() bool {
		flip(2000)
		return server.Dropped() > 0
	})
	flip(200000)
	registry.Update(func(tx *monitoring.Tx) { tx.Delete(gone) })
	flip(2000)
	frozen.Unlock()
	awaitSame(t, registry, c)
	if missed.Load() == 0 || snapshots.Load() == before {
		t.Errorf("it missed %d samples, and asked for %d snapshots", missed.Load(), snapshots.Load()-before)
	}
}

func TestAnEpochGapAloneAsksForASnapshot(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	registry := monitoring.NewRegistry(monitoring.MustLoad(t, monitoring.Plant))
	var robot *monitoring.Resource
	registry.Update(func(tx *monitoring.Tx) { _, robot = addLine(t, tx, "l") })
	defer serve(t, registry, monitoring.ServerConfig{}).Close()
	c := follow(t, monitoring.ClientConfig{})
	harness.Eventually(t, "the client is in step", func() bool { return len(c.Servers()) == 1 && c.Servers()[0].InStep })
	registry.Update(func(tx *monitoring.Tx) {
		monitoring.SetUntold(robot, "tilt", xtypes.Int(9), "load")
		_ = tx.Set(robot, "load", xtypes.Int(2))
	})
	awaitSame(t, registry, c)
}

func TestRequestsPastTheRateAreRefused(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	defer serve(t, monitoring.NewRegistry(monitoring.BuiltinModel()), monitoring.ServerConfig{}).Close()
	c := follow(t, monitoring.ClientConfig{NoSnapshots: true})
	ctx, cancel := context.WithTimeout(context.Background(), harness.Patience)
	defer cancel()
	for carriedOut := 0; ; carriedOut++ {
		answers, err := c.Call(ctx, "", monitoring.SetVerbosity(monitoring.Verbosity{Path: "*", Level: monitoring.Debug}))
		if err != nil {
			t.Fatalf("after %d requests: %v", carriedOut, err)
		}
		if refusal, refused := errors.AsType[*monitoring.CommandError](answers[0].Err); refused {
			if carriedOut < monitoring.RequestBurst || refusal.Code != 5 {
				t.Errorf("request %d is refused with %+v", carriedOut, refusal)
			}
			return
		}
	}
}

func TestATreeThatIsLostFromASnapshotIsAskedForAgain(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	registry := monitoring.NewRegistry(monitoring.MustLoad(t, monitoring.Plant))
	registry.Update(func(tx *monitoring.Tx) {
		monitoring.MustCreate(t, tx, monitoring.Spec{Class: "line", Name: "first"})
		large := monitoring.MustCreate(t, tx, monitoring.Spec{Class: "line", Name: "large"})
		for i := range 100 {
			monitoring.MustCreate(t, tx, monitoring.Spec{Class: "tool", Name: fmt.Sprint(i), Owner: large})
		}
	})
	// During the first snapshot, the large tree's packets are lost, and the backlog cannot keep them for a resend.
	host := harness.Local(t)
	restore := func() {}
	var first sync.Once
	defer serve(t, registry, monitoring.ServerConfig{
		Backlog: 4096,
		Allow: func(monitoring.Operation, netip.AddrPort) error {
			first.Do(func() { restore = sync.OnceFunc(host.Drop("udp length 1200-65535")) })
			return nil
		},
		OnRequest: func(monitoring.Operation, netip.AddrPort, error) { restore() },
	}).Close()
	var missed atomic.Uint64
	c := follow(t, monitoring.ClientConfig{OnSample: func(s monitoring.Sample) { missed.Add(s.Missed) }})
	awaitSame(t, registry, c)
	if missed.Load() == 0 {
		t.Error("nothing was lost")
	}
}
