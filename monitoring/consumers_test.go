package monitoring

import (
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestTheLogLevelIsTheMostThatAnyoneWants(t *testing.T) {
	all, _ := ParsePathSelector("*")
	a := newAudience()
	ask := func(caller byte, asDefault bool, level Level) {
		_ = a.change(wire.GUIDPrefix{caller}, asDefault, func(inForce wish) (wish, error) {
			next, err := inForce.levels.with([]levelRule{{"*", all, Service, level}})
			return wish{levels: &next}, err
		})
	}
	ask(0, true, Error)
	ask(1, false, Debug)
	ask(2, false, Alert)
	for _, c := range []struct {
		consumers map[wire.GUIDPrefix]consumerKind
		want      Level
	}{
		{map[wire.GUIDPrefix]consumerKind{{0}: administrator}, Error},
		{map[wire.GUIDPrefix]consumerKind{{2}: plainConsumer, {0}: administrator}, Alert},
		{map[wire.GUIDPrefix]consumerKind{{2}: plainConsumer, {1}: plainConsumer}, Debug},
		{map[wire.GUIDPrefix]consumerKind{{2}: plainConsumer, {3}: plainConsumer}, Error},
		{map[wire.GUIDPrefix]consumerKind{{2}: plainConsumer, {3}: collectingConsumer}, Informational},
	} {
		a.consumers = c.consumers
		a.unite()
		if got := a.levelOf("/agents/rover", Service); got != c.want {
			t.Errorf("%v get %v, not %v", c.consumers, got, c.want)
		}
	}
}

func TestOneSubscriberTooManyIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 4)
	a := newAudience()
	ask := func(caller int) error {
		return a.change(wire.GUIDPrefix{byte(caller)}, false, func(wish) (wish, error) { return wish{elements: everything}, nil })
	}
	for caller := range maxSubscribers {
		if err := ask(caller); err != nil {
			t.Fatal(err)
		}
	}
	testlimit.Refused(t, ask(maxSubscribers), "64 consumers")
	if err := ask(0); err != nil {
		t.Errorf("one that has a subscription cannot change it: %v", err)
	}
}
