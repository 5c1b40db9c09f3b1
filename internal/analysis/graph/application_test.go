package graph

import (
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestAVendorsDefaultNameIsNoName(t *testing.T) {
	const unnamed = "participant-010000000000000000000000"
	for announced, want := range map[string]string{"RTPSParticipant": unnamed, "[ENTITY]": unnamed, "lidar": "lidar"} {
		g := New(File, "")
		p := &discovery.ParticipantData{Prefix: wire.GUIDPrefix{1}, Name: announced, Builtin: 1}
		g.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Participant: p}, Whereabouts{})
		if got := g.Participants[p.Prefix].Application.Name; got != want {
			t.Errorf("%q is called %q", announced, got)
		}
	}
}
