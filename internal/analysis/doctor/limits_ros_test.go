package doctor

import (
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestNamesPastTheLimitAreNotCompared(t *testing.T) {
	testlimit.CapMemory(t, 32)
	const writers = 100
	g := graph.New(graph.Active, "here")
	p := &discovery.ParticipantData{Prefix: wire.GUIDPrefix{1}, Builtin: 1}
	g.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Participant: p}, graph.Whereabouts{})
	add := func(topic string, writer bool) {
		guid := wire.GUID{Prefix: p.Prefix, Entity: wire.NewEntityID(uint32(len(g.Endpoints)+1), wire.KindWriterNoKey)}
		e := &discovery.EndpointData{GUID: guid, Topic: topic, Writer: writer}
		g.Discover(discovery.Event{Kind: discovery.EndpointSeen, Participant: p, Endpoint: e}, graph.Whereabouts{})
	}
	for i := range writers {
		add(fmt.Sprint("out", i), true)
	}
	for i := range 2 * maxNearComparisons / writers {
		add(fmt.Sprint("input", i), false)
	}
	for _, name := range []string{"aaa_scan", "zzz_scan"} {
		add(name, true)
		add(name+"n", false)
	}
	if found := topicNearMiss.System(g); len(found) != 1 || found[0].Topic.Name != "aaa_scann" {
		t.Errorf("it finds %+v", found)
	}
}
