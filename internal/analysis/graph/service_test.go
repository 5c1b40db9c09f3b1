package graph

import (
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func joinWith(g *Graph, n int, userData []byte) *discovery.ParticipantData {
	p := &discovery.ParticipantData{Prefix: wire.GUIDPrefix{1, byte(n), byte(n >> 8)}, UserData: userData, Builtin: 1}
	g.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Participant: p}, Whereabouts{})
	return p
}

func TestOffersOfServicesHaveALimit(t *testing.T) {
	testlimit.CapMemory(t, 400)
	g := New(Active, "here")
	offers := make([]ara.Address, ara.MaxOffers)
	for n := range maxOffers/ara.MaxOffers + 1 {
		for i := range offers {
			offers[i] = ara.Address{Interface: fmt.Sprint("S", n), Instance: uint16(i)}
		}
		joinWith(g, n, ara.FormatUserData(offers))
	}
	g.Tick(time.Now())
	if len(g.Services) != maxOffers || g.Drops != ara.MaxOffers {
		t.Errorf("%d services and %d drops", len(g.Services), g.Drops)
	}
}

func TestConsumersOfAServiceHaveALimit(t *testing.T) {
	testlimit.CapMemory(t, 32)
	g := New(Active, "here")
	for n := range maxConsumers + 1 {
		p := joinWith(g, n, nil)
		reader := &discovery.EndpointData{GUID: wire.GUID{Prefix: p.Prefix, Entity: wire.NewEntityID(1, wire.KindReaderNoKey)}, Topic: ara.Prefix + "S/7/e"}
		g.Discover(discovery.Event{Kind: discovery.EndpointSeen, Participant: p, Endpoint: reader}, Whereabouts{})
	}
	g.Tick(time.Now())
	if len(g.Services) != 1 || len(g.Services[0].Consumers) != maxConsumers || g.Drops != 1 {
		t.Errorf("%d services and %d drops", len(g.Services), g.Drops)
	}
}
