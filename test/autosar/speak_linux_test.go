package autosar

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// Instance 18 does the same as 17 with other values, none of which may show.
func TestWeConsumeFromFastDDS(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		we := join(t)
		ctx := patient(t)
		s := d.load(t, "2.1", "2.0")
		other := start(t, "rear", "provide", d.options("instance=18")...)
		provider := start(t, "front", "provide", d.options()...)
		must(we.Find(ctx, s, 18))(t)
		offer := must(we.Find(ctx, s, 17))(t)
		same(t, "the offer", fmt.Sprint(offer.Version, " ", offer.Mechanism), "2.1 "+d.mechanism)
		c := must(we.Consume(s, offer))(t)
		position := must(c.Subscribe("Position", 8))(t)
		parked := must(c.Subscribe("Parked", 1))(t)
		interval := must(c.Subscribe("Interval", 8))(t)
		provider.awaitMatches(1, published...)
		same(t, "the field's first value", take(t, interval, s.Fields[0].Type, 1), `[{"milliseconds":500}]`)
		if d.mechanism == "instance_id" {
			other.awaitMatches(1, published...)
		}
		other.order("send 99", "fire", "update 99")
		other.await("updated 99")
		provider.order("send 30", "send 31", "fire", "fire")
		same(t, "the events", take(t, position, s.Events[0].Type, 2), sweeps(30, 31))

		provider.awaitMatches(1, callTopics...)
		out := must(c.Call(ctx, "Move", xtypes.Int(5), xtypes.Uint(7)))(t)
		same(t, "Move", fmt.Sprint(out[0].Uint(), " ", out[1].Text()), "14 17 at 5")
		provider.await("called Move 5 7")
		same(t, "Reset", len(must(c.Call(ctx, "Reset"))(t)), 0)
		if _, err := c.Call(ctx, "Move", xtypes.Int(-1), xtypes.Uint(0)); !errors.Is(err, blocked) || !strings.Contains(err.Error(), "Blocked") {
			t.Errorf("the application error is %v", err)
		}
		impatient, cancel := context.WithCancel(ctx)
		ended := make(chan error)
		go func() {
			_, err := c.Call(impatient, "Move", xtypes.Int(999), xtypes.Uint(1))
			ended <- err
		}()
		provider.await("called Move 999 1")
		cancel()
		same(t, "a cancelled call", <-ended, context.Canceled)

		same(t, "Set", must(c.Set(ctx, "Interval", xtypes.List(xtypes.Uint(4000))))(t).At(0).Uint(), 1000)
		same(t, "Get", must(c.Get(ctx, "Interval"))(t).At(0).Uint(), 1000)
		same(t, "the notification", take(t, interval, s.Fields[0].Type, 1), `[{"milliseconds":1000}]`)
		fired := 0
		harness.Eventually(t, "two triggers", func() bool { fired += parked.TakeTriggers(); return fired >= 2 })
		same(t, "triggers, and whether instance 18 was called", fmt.Sprint(fired, strings.Contains(other.Stdout(), "called")), "2 false")

		provider.order("stop")
		check(t, we.Follow(ctx, s, func(offers []autosar.Offer) bool { return len(offers) != 1 || offers[0].Instance != 18 }))
		// A reliable writer may send again what is not acknowledged yet.
		same(t, "faults", slices.DeleteFunc(we.told(), func(k autosar.FaultKind) bool { return k == autosar.Repetition }), "[]")
	})
}

func offerWiper(t *testing.T, we *program, s *autosar.Service, instance uint16) *autosar.Provider {
	return must(we.Offer(s, instance, autosar.ProviderConfig{
		Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){
			"Reset": func(context.Context, []xtypes.Value) ([]xtypes.Value, error) { return nil, nil },
			"Move": func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) {
				if in[0].Int() < 0 {
					return nil, blocked
				}
				return []xtypes.Value{xtypes.Uint(2 * in[1].Uint()), xtypes.String(fmt.Sprint(instance, " at ", in[0].Int()))}, nil
			},
		},
		Initial: map[string]xtypes.Value{"Interval": xtypes.List(xtypes.Uint(100 * uint64(instance)))},
		Setters: map[string]func(context.Context, xtypes.Value) (xtypes.Value, error){
			"Interval": func(_ context.Context, asked xtypes.Value) (xtypes.Value, error) {
				return xtypes.List(xtypes.Uint(asked.At(0).Uint() + 1)), nil
			},
		},
	}))(t)
}

func TestFastDDSConsumesFromUs(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		we := join(t)
		ctx := patient(t)
		s := d.load(t)
		offerWiper(t, we, s, 18)
		provider := offerWiper(t, we, s, 17)
		consumer := start(t, "dashboard", "consume", d.options()...)
		if d.discovery == "user_data" {
			consumer.await("user_data [ara.com://services/Wiper_18-2.1&Wiper_17-2.1]")
		} else {
			consumer.await("announced Wiper 17 2 1 %d", slices.Index([]string{"partition", "topic_prefix", "instance_id"}, d.mechanism))
		}
		providers := map[bool]int{false: 1, true: 2}[d.mechanism == "instance_id"]
		consumer.awaitMatches(providers, slices.Concat(published, callTopics)...)
		consumer.await("field 17 1700")
		check(t, errors.Join(provider.WaitForSubscribers(ctx, "Position", 1), provider.WaitForSubscribers(ctx, "Parked", 1)))
		check(t, provider.Send("Position", must(ddsjson.ParseValue("sweep", []byte(sweeps(30)[0]), s.Events[0].Type))(t)))
		consumer.await(sweepLine, 17, 30)
		check(t, provider.Fire("Parked"))
		consumer.await("trigger 17")

		consumer.order("move 5 7", "move -1 0", "reset", "unknown", "get", "set 40", "get")
		replies := []string{"1 Move 14 17 at 5", "2 error 9223372036854776099 -7", "3 Reset 0", "4 exception 4", "5 get 1700", "6 set 41", "7 get 41"}
		for _, reply := range replies {
			consumer.await("reply %s", reply)
		}
		consumer.await("field 17 41")

		check(t, provider.Stop())
		if d.discovery == "user_data" {
			consumer.await("user_data [ara.com://services/Wiper_18-2.1]")
		} else {
			consumer.await("disposed discovery")
		}
		same(t, "replies", strings.Count(consumer.Stdout(), "reply "), len(replies))
		same(t, "instance 18 is heard", strings.Contains(consumer.Stdout(), "field 18"), providers == 2)
	})
}

// One writer serves two instances, so its history has holes.
func TestTheHistoryOfAFieldIsNoLoss(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	d := deployments[3]
	we := join(t)
	s := d.load(t)
	provider := start(t, "front", "provide", d.options()...)
	provider.order("update 1 18", "update 2", "update 3", "update 4")
	provider.await("updated 4")
	interval := must(we.consume(s, 17).Subscribe("Interval", 8))(t)
	same(t, "the field", take(t, interval, s.Fields[0].Type, 1), `[{"milliseconds":4}]`)
	same(t, "loss is told", slices.Contains(we.told(), autosar.Loss), false)
}
