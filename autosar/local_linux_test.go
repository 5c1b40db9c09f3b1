package autosar

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

type handler = func(context.Context, []xtypes.Value) ([]xtypes.Value, error)

func echo(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) { return in, nil }

func moving(h handler) ProviderConfig { return ProviderConfig{Methods: map[string]handler{"Move": h}} }

func join(t *testing.T, config Config) *Runtime {
	r := ok(NewRuntime(config))
	t.Cleanup(func() { ok(0, r.Close()) })
	return r
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	return ctx
}

func pair(t *testing.T, s *Service, config ProviderConfig) (*Provider, *Consumer) {
	p := ok(join(t, Config{}).Offer(s, 17, config))
	r := join(t, Config{})
	return p, ok(r.Consume(s, ok(r.Find(patient(t), s))))
}

func angle(n int) xtypes.Value { return xtypes.List(xtypes.Uint(uint64(n)), xtypes.Uint(0)) }

func TestStatesCacheAndHandlers(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	for _, element := range []string{"Position", "Parked", "Interval"} {
		s := wiper(t)
		here := join(t, Config{})
		there := join(t, Config{})
		c := ok(here.Consume(s, s.Offer(17)))
		before := c.State(element)
		sub := ok(c.Subscribe(element, 3))
		if before != NotSubscribed || c.State(element) != Pending {
			t.Fatalf("%s is %s, and then %s", element, before, c.State(element))
		}
		states := make(chan State, 4)
		received := make(chan struct{}, 16)
		sub.OnState(func(s State) { states <- s })
		p := ok(there.Offer(s, 17, moving(echo)))
		if state := <-states; state != Subscribed {
			t.Fatalf("the handler is told %s", state)
		}
		ok(0, p.WaitForSubscribers(patient(t), element, 1))
		publish := map[string]func(int) error{
			"Position": func(n int) error { return p.Send(element, angle(n)) },
			"Parked":   func(int) error { return p.Fire(element) },
			"Interval": func(n int) error { return p.Update(element, xtypes.Uint(uint64(n))) },
		}[element]
		// sync returns once what was published has arrived: each writer's packets are acknowledged after their delivery.
		sync := func() { ok(0, p.writers[element].WaitForAcks(patient(t))) }
		sync()
		sub.Take()
		sub.OnReceive(func() { received <- struct{}{} })
		ok(0, publish(1))
		<-received
		sub.OnReceive(nil)
		if free := sub.FreeSlots(); element != "Parked" && free != 2 {
			t.Errorf("%s has %d free slots after one sample", element, free)
		}
		for n := 2; n <= 5; n++ {
			ok(0, publish(n))
			sync()
		}
		free := sub.FreeSlots()
		numbers := ""
		for _, sample := range sub.Take() {
			if element == "Position" {
				sample.Value = sample.Value.At(0)
			}
			numbers += fmt.Sprint(sample.Value.Uint())
		}
		if fired := sub.TakeTriggers(); element == "Parked" && fired != 5 || element != "Parked" && (free != 0 || numbers != "345" || sub.FreeSlots() != 3) {
			t.Errorf("%s has %d free slots, the samples %q and %d triggers", element, free, numbers, fired)
		}
		if element == "Interval" {
			sub.OnState(nil)
		}
		ok(0, sub.Close())
		harness.Eventually(t, "the reader is gone", func() bool { return p.writers[element].MatchedCount() == 0 })
		if element != "Interval" && <-states != NotSubscribed || len(states)+len(received) > 0 || c.State(element) != NotSubscribed {
			t.Errorf("%s: a handler that was removed is called, or the state is %s", element, c.State(element))
		}
		ok(0, errors.Join(here.Close(), there.Close()))
	}
}

func TestPolledCallsRunOneAtATime(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 128)
	ran := 0 // only the test's goroutine may run the handler
	config := moving(func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) { ran++; return in, nil })
	config.Polled = true
	p, c := pair(t, wiper(t), config)
	ctx := patient(t)
	results := make(chan error, maxPolledCalls+1)
	go func() { _, err := c.Get(ctx, "Interval"); results <- err }()
	harness.Eventually(t, "a getter is processed", func() bool { return p.ProcessNext(ctx) })
	ok(0, <-results)
	for range maxPolledCalls + 1 {
		go func() { _, err := c.Call(ctx, "Move", xtypes.Int(1)); results <- err }()
	}
	if err := <-results; !errors.Is(err, rpc.OutOfResources) || ran != 0 {
		t.Fatalf("the first answer is %v, after %d calls have run", err, ran)
	}
	for n := 1; p.ProcessNext(ctx); n++ {
		ok(0, <-results)
		if ran != n {
			t.Fatalf("%d calls have run in %d steps", ran, n)
		}
	}
	if ran != maxPolledCalls {
		t.Errorf("%d calls have waited", ran)
	}
}

func TestConcurrentCallsGetTheirOwnReplies(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	var inside, callers sync.WaitGroup
	inside.Add(4)
	config := moving(func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) {
		inside.Done()
		inside.Wait()
		return in, nil
	})
	config.Concurrency = 4
	config.Getters = map[string]func(context.Context) (xtypes.Value, error){"Interval": func(context.Context) (xtypes.Value, error) { return xtypes.Uint(9), nil }}
	s := wiper(t, "2.1", "2.1\nextensibility: appendable\nmechanism: instance_id")
	_, c := pair(t, s, config)
	twin := ok(join(t, Config{}).Consume(s, s.Offer(17)))
	for n, c := range []*Consumer{c, c, twin, twin} {
		callers.Go(func() {
			if out, err := c.Call(patient(t), "Move", xtypes.Int(int64(n))); err != nil || out[0].Int() != int64(n) {
				t.Errorf("call %d gets %v, %v", n, out, err)
			}
		})
	}
	callers.Wait()
	if got := ok(c.Get(patient(t), "Interval")).Uint(); got != 9 {
		t.Errorf("the getter's answer is %d", got)
	}
}

func TestVersionsDecideWhatIsFound(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	r := join(t, Config{})
	for instance, version := range []string{"1.9", "2.0", "2.1", "2.2", "3.1"} {
		ok(r.Offer(wiper(t, "2.1", version), uint16(instance), moving(echo)))
	}
	ok(0, r.Follow(patient(t), wiper(t), func(offers []Offer) bool {
		if len(offers) != 2 || offers[0].Instance != 2 || offers[1].Instance != 3 {
			t.Errorf("2.1 accepts %+v", offers)
		}
		return false
	}))
	_, err := r.Consume(wiper(t), r.Offers()[1])
	testlimit.Refused(t, err, "Wiper 2.0 cannot serve")
}

func TestMisuseIsNamed(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 64)
	s := wiper(t, "uint32", "uint32, has: [getter]")
	p, c := pair(t, s, moving(func(context.Context, []xtypes.Value) ([]xtypes.Value, error) { return nil, errors.New("broken") }))
	ctx := patient(t)
	refused := func(_ any, err error) func(string) {
		return func(words string) { t.Helper(); testlimit.Refused(t, err, words) }
	}
	refused(p.runtime.Offer(s, 17, moving(echo)))("offered already")
	refused(p.runtime.Offer(s, 18, ProviderConfig{}))("Move of Wiper has no handler")
	refused(0, p.Send("Place", angle(1)))(`the nearest is "Position"`)
	refused(0, p.Update("Interval", xtypes.String("x")))("")
	refused(c.Call(ctx, "Move"))("takes 1 in arguments, not 0")
	refused(c.Call(ctx, "Move", xtypes.String("x")))("target")
	refused(c.Call(ctx, "Move", xtypes.Int(1)))("unknown exception")
	refused(c.Set(ctx, "Interval", xtypes.Uint(1)))("has no setter")
	refused(c.Subscribe("Position", MaxCacheSize+1))("cache size")
	ok(c.Subscribe("Position", MaxCacheSize))
	refused(c.Subscribe("Position", 1))("subscribed already")
	ok(0, c.Close())
	refused(c.Call(ctx, "Move", xtypes.Int(1)))(dds.ErrClosed.Error())
}

func TestFaultsOfTimingAndOfASecondWriter(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	var told sync.Map
	config := func(side string) Config {
		return Config{
			Participant: dds.Config{Protection: dds.Protection{Length: true, Timestamp: true, Checksum: wire.ChecksumCRC32}},
			OnFault:     func(f Fault) { told.Store(fmt.Sprint(side, " ", f.Kind, " ", f.Element), true) },
		}
	}
	await := func(fault string) {
		t.Helper()
		harness.Eventually(t, fault, func() bool { _, found := told.Load(fault); return found })
	}
	s := wiper(t, "type: Sweep", "type: Sweep, qos: {latency_budget: 1ns}", "uint32", "uint32, qos: {deadline: 50ms}")
	first := ok(join(t, config("sender")).Offer(s, 17, moving(echo)))
	second := ok(join(t, Config{}).Offer(s, 17, moving(echo)))
	position := ok(ok(join(t, config("receiver")).Consume(s, s.Offer(17))).Subscribe("Position", 8))
	for n, p := range []*Provider{first, second, first} {
		if _, early := told.Load("receiver insertion Position"); early {
			t.Error("a provider that takes over is no fault")
		}
		ok(0, errors.Join(p.WaitForSubscribers(patient(t), "Position", 1), p.Send("Position", angle(n))))
		harness.Eventually(t, "the sample", func() bool { return position.FreeSlots() == 7-n })
	}
	await("receiver insertion Position")
	await("receiver delay Position")
	await("sender delay Interval")
}

func TestFaultsBeyondTheQueueAreCounted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	var told atomic.Uint64
	release := make(chan time.Time)
	r := join(t, Config{OnFault: func(Fault) { <-release; told.Add(1) }})
	for range 2 * maxWaitingFaults {
		guard{r, ara.Address{}, ""}.report(Loss, nil, 1)
	}
	close(release)
	harness.Eventually(t, "each is told or counted", func() bool { return told.Load()+r.UnreportedFaults() == 2*maxWaitingFaults })
	if told.Load() > maxWaitingFaults+1 {
		t.Errorf("%d faults have waited", told.Load())
	}
}
