package graph

import (
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestOneOfOursStaysOutWhicheverIsHeardFirst(t *testing.T) {
	prefix := wire.GUIDPrefix{1}
	standIn := &discovery.ParticipantData{Prefix: prefix}
	announced := &discovery.ParticipantData{Prefix: prefix, Properties: own.Properties("watching")}
	for _, order := range [][]*discovery.ParticipantData{{standIn, announced}, {announced, standIn}} {
		g := New(Active, "host")
		for _, p := range order {
			g.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Participant: p}, Whereabouts{})
		}
		if len(g.Participants) > 0 {
			t.Errorf("it is listed when its announcement comes first: %t", order[0] == announced)
		}
	}
}
