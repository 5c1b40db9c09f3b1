package watch

import (
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestLookupsAreBoundedAndOutliveAFullInbox(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	w := Watcher{diagnosis: &diagnosis{graph: graph.New(graph.Active, "h")}, ctx: t.Context(), domains: map[int]*domain{0: {participant: p}}}
	w.inbox.waiting = slices.Repeat([]func(){func() {}}, maxInbox)
	for range 2 * maxLookups {
		w.lookUp(graph.TypeRequest{Endpoint: &discovery.EndpointData{}})
	}
	begun := w.lookingUp
	w.lookups.Wait()
	w.inbox.run()
	if begun != maxLookups || w.lookingUp != 0 {
		t.Errorf("%d began, and %d never end", begun, w.lookingUp)
	}
}
