package graph

import (
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var start = time.Unix(1e9, 0)

func prefixOf(n int) wire.GUIDPrefix { return wire.GUIDPrefix{1, byte(n), byte(n >> 8), byte(n >> 16)} }

func guidOf(n int) wire.GUID {
	return wire.GUID{Prefix: prefixOf(n), Entity: wire.EntityID{3: wire.KindWriterNoKey}}
}

func arrive(g *Graph, n int) *discovery.ParticipantData {
	data := &discovery.ParticipantData{Prefix: prefixOf(n), Builtin: 1}
	g.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Time: start, Participant: data}, Whereabouts{})
	return data
}

func announce(g *Graph, p *discovery.ParticipantData, key int, writer bool, qos discovery.QoS) *Endpoint {
	guid := wire.GUID{Prefix: p.Prefix, Entity: wire.NewEntityID(uint32(key), wire.KindWriterNoKey)}
	data := &discovery.EndpointData{GUID: guid, Writer: writer, Topic: "t", QoS: qos}
	g.Discover(discovery.Event{Kind: discovery.EndpointSeen, Time: start, Participant: p, Endpoint: data}, Whereabouts{})
	return g.Endpoints[guid]
}

func TestFullTablesCountTheirDrops(t *testing.T) {
	testlimit.CapMemory(t, 576)
	for name, c := range map[string]struct {
		limit int
		// overfill offers three more than the limit, and returns how many are held.
		overfill func(g *Graph) int
	}{
		"participants": {maxParticipants, func(g *Graph) int {
			for n := range maxParticipants + 3 {
				arrive(g, n)
			}
			return len(g.Participants)
		}},
		"trails": {maxTrails, func(g *Graph) int {
			reader := arrive(g, 0).Prefix
			writer := announce(g, arrive(g, 1), 1, true, discovery.DefaultWriterQoS())
			for n := range maxTrails + 3 {
				g.Witness(fact.Sighting{Writer: writer.Data.GUID, Reader: wire.GUID{Prefix: reader, Entity: wire.NewEntityID(uint32(n), wire.KindReaderNoKey)}})
			}
			return len(g.Participants[reader].inbound)
		}},
		"goodbyes of own participants": {maxParticipants, func(g *Graph) int {
			properties := own.Properties("watcher")
			for n := range maxParticipants + 3 {
				g.Discover(discovery.Event{Kind: discovery.ParticipantGone, Time: start, Participant: &discovery.ParticipantData{Prefix: prefixOf(n), Vendor: wire.VendorDDSMond, Properties: properties}}, Whereabouts{})
			}
			return len(g.ignored)
		}},
		"endpoints": {maxEndpoints, func(g *Graph) int {
			for n := range maxEndpoints - 1 {
				g.Endpoints[guidOf(n+1)] = nil
			}
			for p, key := arrive(g, 0), 0; key < 4; key++ {
				announce(g, p, key, true, discovery.QoS{})
			}
			return len(g.Endpoints)
		}},
		"fits": {maxFits, func(g *Graph) int {
			p := arrive(g, 0)
			writer := announce(g, p, 0, true, discovery.QoS{})
			for n := range maxFits + 3 {
				announce(g, p, n+1, false, discovery.QoS{Deadline: time.Duration(n)})
			}
			return len(writer.Profile.Fits)
		}},
		"conversations": {maxConversations, func(g *Graph) int {
			for n := range maxConversations + 3 {
				g.countConversation(fact.Conversation{From: prefixOf(n >> 9), To: prefixOf(n & 511)})
			}
			return len(g.Conversations)
		}},
		"early writers": {maxEarly, func(g *Graph) int {
			writers := make([]fact.WriterTraffic, maxEarly+3)
			for n := range writers {
				writers[n].GUID = guidOf(n)
			}
			g.Count(&fact.Traffic{Writers: writers})
			return len(g.early.writers)
		}},
		"early matches": {maxEarly, func(g *Graph) int {
			g.Count(acknowledging(guidOf(0), maxEarly+3))
			return len(g.early.matches)
		}},
		"writers of one reader": {MaxListedMatches, func(g *Graph) int {
			reader := announce(g, arrive(g, 0), 0, false, discovery.QoS{})
			g.Count(acknowledging(reader.Data.GUID, MaxListedMatches+3))
			return len(reader.Acks)
		}},
	} {
		g := New(Active, "h")
		if held := c.overfill(g); held != c.limit || g.Drops != 3 {
			t.Errorf("%s: %d are held, and %d dropped", name, held, g.Drops)
		}
	}
}

func acknowledging(reader wire.GUID, writers int) *fact.Traffic {
	matches := make([]fact.MatchTraffic, writers)
	for n := range matches {
		matches[n].Reader, matches[n].Writer = reader, guidOf(n)
	}
	return &fact.Traffic{Matches: matches}
}

func TestOnlyTheLatestOfTheLostAreRemembered(t *testing.T) {
	testlimit.CapMemory(t, 24)
	g := New(Active, "h")
	const lost = maxDepartures + 10
	for n := range lost {
		g.Discover(discovery.Event{Kind: discovery.ParticipantGone, Reason: discovery.LeaseExpired, Time: start, Participant: arrive(g, n)}, Whereabouts{})
	}
	g.Tick(start)
	if len(g.Departures) != maxDepartures || len(g.Participants) != maxLost || g.Participants[prefixOf(lost-maxLost)] == nil {
		t.Errorf("%d departures, and %d participants", len(g.Departures), len(g.Participants))
	}
}

func TestRestartsAreCountedUpToALimitAndForgotten(t *testing.T) {
	testlimit.CapMemory(t, 8)
	g := New(Active, "here")
	g.Advance(time.Unix(1000, 0))
	a := &Application{}
	for range keptRestarts + 5 {
		lost := a
		a = &Application{}
		g.succeed(a, lost)
	}
	counted := len(a.Restarts)
	g.Applications[a.Key] = a
	g.Tick(g.Now.Add(restartMemory + time.Second))
	if counted != keptRestarts || len(a.Restarts) > 0 {
		t.Errorf("%d restarts are counted, and %d stay", counted, len(a.Restarts))
	}
}
