package watch

import (
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/rs/zerolog"
)

func TestAFullInboxDropsEventsButNotAnswers(t *testing.T) {
	testlimit.CapMemory(t, 48)
	var in inbox
	done := 0
	work := func() { done++ }
	for range maxInbox + 3 {
		in.post(work)
	}
	in.insist(work)
	in.run()
	if done != maxInbox+1 || in.drops() != 3 {
		t.Errorf("%d are done, and %d dropped", done, in.drops())
	}
}

func TestADomainPastTheLimitIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 8)
	w := Watcher{diagnosis: &diagnosis{graph: graph.New(graph.Passive, "h")}, options: Options{Passive: true, Log: zerolog.Nop()}, domains: map[int]*domain{}}
	for id := range maxDomains {
		if err := w.join(id); err != nil {
			t.Fatal(err)
		}
	}
	testlimit.Refused(t, w.join(maxDomains), "domain 64: 64 domains are watched already")
}

func TestAFloodOnRosoutIsCutAndCounted(t *testing.T) {
	testlimit.CapMemory(t, 8)
	empty := "\x01\x00\x00\x00\x00\x00\x00\x00"
	payload := []byte("\x00\x01\x00\x00" + strings.Repeat("\x00", 12) + strings.Repeat(empty, 4) + "\x00\x00\x00\x00")
	r := newRosout()
	start := time.Now()
	admitted := 0
	for range 2 * rosoutBurst {
		if _, ok := r.admit(payload); ok {
			admitted++
		}
	}
	most := rosoutBurst + int(time.Since(start).Seconds()*rosoutPerSecond) + 1
	if admitted < rosoutBurst || admitted > most || int(r.drops.Load()) != 2*rosoutBurst-admitted {
		t.Errorf("%d are admitted, and %d dropped", admitted, r.drops.Load())
	}
	for cut := range len(payload) {
		if _, ok := newRosout().admit(payload[:cut]); ok {
			t.Errorf("%d bytes of a record are admitted", cut)
		}
	}
}
