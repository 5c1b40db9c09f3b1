package monitoring_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func call(t *testing.T, c *monitoring.Client, command monitoring.Command) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	if answers, err := c.Call(ctx, "", command); err != nil || answers[0].Err != nil {
		t.Fatal(answers, err)
	}
}

func only(name string) monitoring.Command {
	return monitoring.Subscribe(monitoring.Selector{Path: "*", Names: []string{"*_" + name}})
}

func TestEachConsumerKeepsItsSubscriptionWhileItLives(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	registry := monitoring.NewRegistry(monitoring.MustLoad(t, monitoring.Plant))
	var robot *monitoring.Resource
	registry.Update(func(tx *monitoring.Tx) {
		_, robot = addLine(t, tx, "l")
		_ = tx.Set(robot, "mode", xtypes.Int(1))
		_ = tx.Set(robot, "tilt", xtypes.Int(1))
	})
	defer serve(t, registry, monitoring.ServerConfig{}).Close()
	join := func(config monitoring.ClientConfig) (*monitoring.Client, *dds.Participant) {
		p := participant(t)
		c, err := monitoring.NewClient(p, config)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { c.Close() })
		return c, p
	}
	// All consumers share the topics, so the first one's tree shows what is sent.
	first, _ := join(monitoring.ClientConfig{})
	awaitSame(t, registry, first)
	awaitSent := func(want string) {
		t.Helper()
		harness.Until(t, func() (err error) {
			first.Registry().View(func(tree monitoring.Tree) {
				var sent []string
				for _, name := range []string{"load", "mode", "tilt"} {
					if !tree.Find(robot.GUID()).Get(name).IsZero() {
						sent = append(sent, name)
					}
				}
				if fmt.Sprint(sent) != want {
					err = fmt.Errorf("%v are sent, not %s", sent, want)
				}
			})
			return err
		})
	}
	harness.Eventually(t, "the snapshot is over", func() bool { return first.Servers()[0].InStep })
	call(t, first, only("load"))
	awaitSent("[load]")

	admin, _ := join(monitoring.ClientConfig{Administrator: true, NoSnapshots: true})
	call(t, admin, only("tilt"))
	second, secondsParticipant := join(monitoring.ClientConfig{NoSnapshots: true})
	awaitSent("[load tilt]")
	call(t, second, monitoring.Update(monitoring.Change{Path: "*", Add: []string{"*_mode"}, Remove: []string{"*_load"}}))
	awaitSent("[load mode tilt]")
	call(t, second, only("mode"))
	awaitSent("[load mode]")
	secondsParticipant.Close()
	awaitSent("[load]")

	// A collector of the first release asks for nothing.
	_, collectorsParticipant := join(monitoring.ClientConfig{Backlog: true, NoSnapshots: true})
	awaitSent("[load mode tilt]")
	collectorsParticipant.Close()
	awaitSent("[load]")
}

func TestAnEpochCountsChangesThatNobodyWasSent(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	model := monitoring.MustLoad(t, monitoring.Plant)
	registry := monitoring.NewRegistry(model)
	defer serve(t, registry, monitoring.ServerConfig{}).Close()
	var robot *monitoring.Resource
	registry.Update(func(tx *monitoring.Tx) { _, robot = addLine(t, tx, "l") })
	p := participant(t)
	qos := discovery.DefaultWriterQoS()
	qos.History.Kind = discovery.KeepAll
	events, err := dds.NewReader(p, dds.Topic{Name: monitoring.EventTopic, Type: model.Types()[1]}, dds.ReaderConfig[xtypes.Value]{QoS: &qos})
	if err != nil {
		t.Fatal(err)
	}
	c, err := monitoring.NewClient(p, monitoring.ClientConfig{NoSnapshots: true})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	call(t, c, only("nothing"))
	for tilt := range 3 {
		registry.Update(func(tx *monitoring.Tx) { _ = tx.Set(robot, "tilt", xtypes.Int(int64(tilt+1))) })
	}
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	// Each subscription sends the unit again.
	for range 2 {
		call(t, c, only("tilt"))
		for sample := range events.All(ctx) {
			if class, _ := sample.Value.At(2).Union(); uint32(class) != model.Class("robot").ID {
				continue
			}
			if epoch := sample.Value.At(1).At(2).Uint(); epoch != 3 {
				t.Errorf("after three changes the epoch is %d", epoch)
			}
			break
		}
		call(t, c, only("nothing"))
	}
	if ctx.Err() != nil {
		t.Error("the unit was not sent")
	}
}
