package persist

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// fill adds samples spelt as a key and a value, such as "a1", or "a-" for a disposal.
func fill(limits discovery.DurabilityService, o *origin, samples string) *history {
	h := newHistory(func(*sample) {})
	h.limits = limits
	for word := range strings.FieldsSeq(samples) {
		s := &sample{origin: o, key: wire.KeyHash{word[0]}, payload: []byte(word)}
		if word[1] == '-' {
			s.status = wire.StatusDisposed
		}
		h.add(s)
	}
	return h
}

func (h *history) String() string {
	var words []string
	for e := h.samples.Front(); e != nil; e = e.Next() {
		words = append(words, string(e.Value.(*sample).payload))
	}
	return strings.Join(words, " ")
}

func TestTheLimitsOfDurabilityService(t *testing.T) {
	all := discovery.History{Kind: discovery.KeepAll}
	none := int32(discovery.Unlimited)
	for _, c := range []struct {
		history                         discovery.History
		samples, instances, perInstance int32
		want                            string
	}{
		{all, none, none, none, "a1 b1 a2 a3 c1 b2"},
		{discovery.History{Depth: 1}, none, none, none, "a3 c1 b2"},
		{discovery.History{Depth: 2}, none, none, none, "b1 a2 a3 c1 b2"},
		{all, 4, none, none, "a2 a3 c1 b2"},
		{all, none, 2, none, "c1 b2"},
		{all, none, none, 2, "b1 a2 a3 c1 b2"},
	} {
		o := &origin{}
		limits := discovery.ResourceLimits{MaxSamples: c.samples, MaxInstances: c.instances, MaxSamplesPerInstance: c.perInstance}
		if got := fill(discovery.DurabilityService{History: c.history, ResourceLimits: limits}, o, "a1 b1 a2 a3 c1 b2").String(); got != c.want || o.samples != len(strings.Fields(got)) {
			t.Errorf("%+v keeps %s", c, got)
		}
	}
}

func TestADisposedInstanceGoesAfterItsWriterAndTheDelay(t *testing.T) {
	o := &origin{}
	now := time.Now()
	h := fill(discovery.DurabilityService{History: discovery.History{Depth: 2}, CleanupDelay: time.Minute}, o, "a1 a- b1 b- b2")
	var steps []string
	for _, gone := range []time.Time{{}, now.Add(-time.Second), now.Add(-time.Minute)} {
		o.gone = gone
		h.cleanUp(now)
		steps = append(steps, h.String())
	}
	if got := fmt.Sprintf("%q", steps); got != `["a1 a- b1 b2" "a1 a- b1 b2" "b1 b2"]` {
		t.Errorf("while its writer lives, just after, and a minute after: %s", got)
	}
}

func TestPastTheMemoryLimitTheOldestGo(t *testing.T) {
	testlimit.CapMemory(t, 8)
	h := fill(discovery.DurabilityService{History: discovery.History{Kind: discovery.KeepAll}}, &origin{}, "a1")
	payload := make([]byte, 1<<20)
	r := &Relay{streams: map[string]*stream{"": {history: h}}}
	for range maxBytes>>20 + 10 {
		h.add(&sample{origin: &origin{}, payload: payload})
		r.makeRoom()
	}
	if h.bytes > maxBytes || r.Health().Drops != 12 {
		t.Errorf("%d bytes are kept, after %d drops", h.bytes, r.Health().Drops)
	}
}

// A sample is spelt as its key, its value and its time. With "!" it comes late, from another writer.
func TestALateSampleTakesItsPlaceByTime(t *testing.T) {
	for samples, want := range map[string]string{
		"ax5 ay3!":          "ay3! ax5",
		"ax5 ay6 az3!":      "ax5 ay6",
		"ax4 ay6 az5!":      "az5! ay6",
		"ax4 az5!":          "ax4 az5!",
		"ax4 a-6 az5!":      "ax4 az5! a-6",
		"ax4 a-6 az7!":      "ax4 az7!",
		"ax5 a-3!":          "ax5",
		"ax5 a-7! by1! ay6": "ax5 by1! ay6",
	} {
		h := newHistory(func(*sample) {})
		h.limits.History.Depth = 2
		for word := range strings.FieldsSeq(samples) {
			s := &sample{origin: &origin{}, key: wire.KeyHash{word[0]}, time: time.Unix(int64(word[2]), 0), late: len(word) > 3, payload: []byte(word)}
			if word[1] == '-' {
				s.status = wire.StatusDisposed
			}
			h.add(s)
		}
		if h.String() != want {
			t.Errorf("%s leaves %s", samples, h)
		}
	}
}
