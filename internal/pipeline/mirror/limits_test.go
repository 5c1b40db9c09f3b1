package mirror

import (
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestTooManyHeardParticipantsAreNotListed(t *testing.T) {
	testlimit.CapMemory(t, 8)
	m := Mirror{graph: graph.New(graph.Active, "h")}
	hear := func(n int) {
		prefix := wire.GUIDPrefix{byte(n), byte(n >> 8)}
		m.graph.Participants[prefix] = &graph.Participant{Announced: true, Data: &discovery.ParticipantData{Prefix: prefix}}
	}
	for n := range maxHeard {
		hear(n)
	}
	listed := m.heard().Len()
	hear(maxHeard)
	if listed != maxHeard || !m.heard().IsZero() {
		t.Errorf("%d are listed, and then %d", listed, m.heard().Len())
	}
}
