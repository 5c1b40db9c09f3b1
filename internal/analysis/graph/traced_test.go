package graph_test

import (
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestTracingASecuredProcessShowsNoReaderOfABuiltInTopic(t *testing.T) {
	s := graphtest.New(t)
	node := s.Local("node")
	node.Data.Protected = true
	s.Run(2 * time.Second)
	ofParticipants := wire.GUID{Prefix: node.Data.Prefix, Entity: wire.EntityID{0, 0, 2, 0x07}}
	hidden := wire.GUID{Prefix: node.Data.Prefix, Entity: wire.EntityID{0, 0, 3, 0x07}}
	s.Graph.ReadTrace(&fact.Trace{Time: s.Now, Health: fact.Health{State: fact.OK}, Pairs: []fact.TracedPair{
		{Reader: ofParticipants, Writer: wire.GUID{Entity: wire.EntityID{0, 1, 0, 0xc2}}, Received: 1},
		{Reader: hidden, Writer: wire.GUID{Prefix: wire.GUIDPrefix{1}, Entity: wire.EntityID{0, 0, 1, 0x02}}, Received: 1},
	}})
	if len(s.Graph.Endpoints) != 1 || s.Graph.Endpoints[hidden] == nil {
		t.Errorf("the endpoints are %v", s.Graph.Endpoints)
	}
}
