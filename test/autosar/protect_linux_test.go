package autosar

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/test/harness"
)

// subscribe returns a subscription to the event of a new provider, which is known to deliver.
func subscribe(t *testing.T, we *program, s *autosar.Service, options ...string) (*peer, *autosar.Subscription) {
	provider := start(t, "front", "provide", options...)
	position := must(we.consume(s, 17).Subscribe("Position", 16))(t)
	provider.awaitMatches(1, "Position")
	harness.Eventually(t, "the subscription", func() bool { return position.State() == autosar.Subscribed })
	provider.order("send 0 seal")
	same(t, "a message with the peer's own checksum", take(t, position, s.Events[0].Type, 1), sweeps(0))
	same(t, "it is taken for corrupt", slices.Contains(we.told(), autosar.Corruption), false)
	return provider, position
}

// The peer's transport does the damage. Best effort keeps the protocol from mending it.
func TestFaultsInTheSequenceAreReportedAndDiscarded(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	we := join(t)
	s := deployments[0].load(t, withQoS("reliability: best_effort")...)
	provider, position := subscribe(t, we, s, "reliability=best_effort")
	var want []autosar.FaultKind
	for _, step := range []struct {
		orders []string
		taken  []int
		faults []autosar.FaultKind
	}{
		{[]string{"send 1", "send 2 seal"}, []int{1, 2}, nil},
		{[]string{"send 3 repeat", "send 4"}, []int{3, 4}, []autosar.FaultKind{autosar.Repetition}},
		{[]string{"send 5 lose", "send 6", "send 7"}, []int{7}, []autosar.FaultKind{autosar.Loss}},
		{[]string{"send 8 hold", "send 9 overtake", "send 10"}, []int{8, 10}, []autosar.FaultKind{autosar.Loss, autosar.WrongOrder}},
		{[]string{"send 11 corrupt", "send 12", "send 13"}, []int{13}, []autosar.FaultKind{autosar.Corruption, autosar.Loss}},
		{[]string{"send 14 insert", "send 15", "send 16"}, []int{14, 15, 16}, []autosar.FaultKind{autosar.Loss, autosar.Insertion}},
	} {
		provider.order(step.orders...)
		same(t, fmt.Sprint(step.orders), take(t, position, s.Events[0].Type, len(step.taken)), sweeps(step.taken...))
		want = append(want, step.faults...)
		harness.Until(t, func() error {
			if got := we.told(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
				return fmt.Errorf("after %q the faults are %q, not %q", step.orders, got, want)
			}
			return nil
		})
	}
}

func TestAReliableEventMendsLossAndReportsRepetition(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	we := join(t)
	s := deployments[0].load(t)
	provider, position := subscribe(t, we, s)
	provider.order("send 1 repeat", "send 2 lose", "send 3 corrupt", "send 4")
	same(t, "the events", take(t, position, s.Events[0].Type, 4), sweeps(1, 2, 3, 4))
	we.awaitFault(autosar.Repetition)
	we.awaitFault(autosar.Corruption)
	same(t, "loss is told", slices.Contains(we.told(), autosar.Loss), false)
}

func TestDelayAndBlockedAccessAreReported(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	we := join(t)
	s := deployments[0].load(t, withQoS("deadline: 200ms, liveliness: manual_by_topic, lease: 1s")...)
	provider, _ := subscribe(t, we, s, "deadline=200", "lease=1000")
	provider.Signal(syscall.SIGSTOP)
	we.awaitFault(autosar.Delay)
	we.awaitFault(autosar.BlockedAccess)
}

func TestASampleThatOutlivesItsLifespanIsDiscarded(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	we := join(t)
	s := deployments[0].load(t, withQoS("reliability: best_effort")...)
	provider := start(t, "front", "provide", "reliability=best_effort", "lifespan=0.001")
	position := must(we.consume(s, 17).Subscribe("Position", 4))(t)
	harness.Eventually(t, "a delay", func() bool {
		provider.order("send 1")
		return slices.Contains(we.told(), autosar.Delay)
	})
	same(t, "the samples", len(position.Take()), 0)
}
