package capture

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A switchboard is a client and a provider of instance 7, as a handler is told of them.
type switchboard struct {
	*Calls
	handler          Handler
	client, provider discovery.EndpointData
}

func newSwitchboard() *switchboard {
	s := &switchboard{
		handler:  Handler{Event: func(discovery.Event) {}},
		client:   discovery.EndpointData{GUID: aliceWriter, Writer: true, Topic: ara.Prefix + "S/7/q", TypeName: "SMethod_Request"},
		provider: discovery.EndpointData{GUID: wire.GUID{Prefix: bob, Entity: writerID}, Writer: true, Topic: ara.Prefix + "S/7/a", TypeName: "SMethod_Reply"},
	}
	s.Calls = PairCalls(&s.handler)
	for _, e := range []*discovery.EndpointData{&s.client, &s.provider} {
		s.handler.Event(discovery.Event{Kind: discovery.EndpointSeen, Participant: &discovery.ParticipantData{}, Endpoint: e})
	}
	return s
}

// send passes on a little-endian sample: the identity of a call, and then words.
func (s *switchboard) send(from *discovery.EndpointData, milliseconds, id int, words ...uint32) {
	payload := append([]byte{0, 1, 0, 0}, make([]byte, 20)...)
	for _, word := range append([]uint32{uint32(id)}, words...) {
		payload = binary.LittleEndian.AppendUint32(payload, word)
	}
	s.handler.Sample(from, &fact.Sample{Time: epoch.Add(time.Duration(milliseconds) * time.Millisecond), Writer: from.GUID, Payload: payload})
}

func (s *switchboard) request(milliseconds, id, operation int) {
	s.send(&s.client, milliseconds, id, 2, '7', uint32(operation))
}

func (s *switchboard) reply(milliseconds, id int) { s.send(&s.provider, milliseconds, id, 0, 1, 0) }

func TestCallsArePairedOnce(t *testing.T) {
	s := newSwitchboard()
	s.request(0, 9, 1) // capture drops packets after it
	s.request(10, 1, 1)
	s.reply(13, 1)
	s.reply(14, 1) // from a second provider
	s.reply(22, 2) // capture is given it before its request
	s.request(20, 2, 1)
	s.request(30, 3, 1)
	s.send(&s.provider, 31, 3, 4) // an exception
	s.request(40, 4, 1)
	s.reply(5041, 4)
	s.request(5500, 5, 1)
	totals, _ := s.Count(&fact.Traffic{Time: epoch.Add(6 * time.Second), LastDrop: epoch.Add(time.Millisecond)})
	want := fact.Calls{
		Service: totals[0].Service, Operation: ara.Operation{Hash: 1},
		Requests: 6, Answered: 3, Errors: 1, Unanswered: 1, Latency: 6 * time.Millisecond, LongestLatency: 3 * time.Millisecond,
	}
	if len(totals) != 1 || totals[0] != want || want.Service.Instance != 7 {
		t.Errorf("the totals are %+v", totals)
	}
}

func TestCallTablesHaveLimits(t *testing.T) {
	testlimit.CapMemory(t, 160)
	s := newSwitchboard()
	for id := range maxPendingCalls + 3 {
		s.request(0, id, id%maxOperations)
	}
	s.request(0, -1, maxOperations)
	if totals, drops := s.Count(&fact.Traffic{Time: epoch}); len(totals) != maxOperations || len(s.pending) != maxPendingCalls || drops != 4 {
		t.Errorf("%d operations, %d waiting calls and %d drops", len(totals), len(s.pending), drops)
	}
	s.Count(&fact.Traffic{Time: epoch.Add(time.Hour)})
	if len(s.totals)+len(s.pending) > 0 {
		t.Error("full tables stay full")
	}
}

func TestALeapThatIsNotFollowedIsAnInsertion(t *testing.T) {
	b := newBench()
	for _, n := range []int{1, 2, 900, 3, 4, 500, 501} {
		b.send(toBob, alice, sample(n, 8))
	}
	if w := b.alice(); w.Inserted != 1 || w.Reordered != 0 || w.Holes != 1 || w.LastSequence != 501 {
		t.Errorf("%+v", w)
	}
}
