package fleet

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

// brokenRelays starts relays that claim a sample and fail to give it, and returns a client of them.
func brokenRelays(t *testing.T, count int, pages *atomic.Int32) *rpc.Client {
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	for range count {
		_, err := rpc.NewServer(p, relayService(p.Data().Prefix.String()), func(_ context.Context, request rpc.Request) (xtypes.Value, error) {
			if request.Body.At(0).Len() > 0 {
				pages.Add(1)
				return xtypes.Value{}, rpc.OutOfResources
			}
			return pageValue(journal.Page{Covered: journal.Coverage{{}: {{First: 1, Last: 1}}}}), nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	client, err := rpc.NewClient(p, relayService(""))
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func TestAJoinTakesSomeOfManyRelays(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	relays := brokenRelays(t, maxRelays+3, nil)
	answers := 0
	harness.Eventually(t, "enough relays answer", func() bool { answers = len(join(t.Context(), relays)); return answers >= maxRelays })
	if answers != maxRelays {
		t.Errorf("%d answers are taken", answers)
	}
}

func TestAReplayGivesUpOnARelayThatKeepsFailing(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	var pages atomic.Int32
	j := joiner{Query: Query{RelayTimeout: harness.Patience}}
	err := j.replayRelays(t.Context(), nil, brokenRelays(t, 1, &pages))
	testlimit.Refused(t, err, rpc.OutOfResources.Error())
	if pages.Load() != maxFailures+1 {
		t.Errorf("it asked %d times", pages.Load())
	}
}
