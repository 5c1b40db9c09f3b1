package watch

import (
	"testing"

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
