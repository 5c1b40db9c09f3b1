package discovery

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// stranger is a participant whose packets a test writes by hand.
type stranger struct {
	data     ParticipantData
	from     netip.AddrPort
	sequence map[wire.EntityID]wire.SequenceNumber
}

func newStranger(id uint32, from netip.AddrPort) *stranger {
	s := &stranger{from: from, sequence: map[wire.EntityID]wire.SequenceNumber{}}
	s.data = ParticipantData{
		Prefix: wire.GUIDPrefix{0xee}, Lease: 10 * time.Second, Builtin: 0xffff,
		MetatrafficUnicast: []wire.Locator{wire.UDPLocator(from)}, DefaultUnicast: []wire.Locator{wire.UDPLocator(from)},
	}
	binary.BigEndian.PutUint32(s.data.Prefix[8:], id)
	return s
}

func (s *stranger) send(to *node, m wire.Data) int {
	packet := m.Append(wire.Header{Version: wire.Version, Prefix: s.data.Prefix}.Append(nil))
	to.stack.Receive(packet, s.from)
	to.stack.Flush()
	return len(packet)
}

func (s *stranger) announce(to *node, n wire.SequenceNumber) int {
	payload, _ := s.data.Encode()
	return s.send(to, wire.Data{Writer: wire.EntitySPDPWriter, Sequence: n, Payload: payload})
}

func (s *stranger) write(to *node, writer wire.EntityID, m wire.Data) int {
	s.sequence[writer]++
	m.Writer = writer
	m.Sequence = s.sequence[writer]
	return s.send(to, m)
}

func (s *stranger) publish(to *node, e *EndpointData) {
	payload, _ := e.Encode()
	s.write(to, wire.EntityPublicationsWriter, wire.Data{Payload: payload})
}

func (s *stranger) writer(key uint32, kind byte) *EndpointData {
	return &EndpointData{GUID: wire.GUID{Prefix: s.data.Prefix, Entity: wire.NewEntityID(key, kind)}, Writer: true, Topic: "t", QoS: DefaultWriterQoS()}
}

func meeting(t testing.TB) (*network, *node, *stranger) {
	n := newNetwork(t, 0)
	ours := n.start(1, 20*time.Second)
	s := newStranger(1, hostAddress(9))
	s.announce(ours, 1)
	return n, ours, s
}

func TestRepeatedAnnouncementRenewsTheLease(t *testing.T) {
	n, ours, s := meeting(t)
	for range 5 {
		n.run(9 * time.Second)
		s.announce(ours, 1)
	}
	n.run(9999 * time.Millisecond)
	if len(ours.events) != 1 {
		t.Fatalf("events: %+v", ours.events)
	}
	n.run(2 * time.Millisecond)
	if len(ours.events) != 2 || ours.events[1].Reason != LeaseExpired {
		t.Fatalf("events: %+v", ours.events)
	}
}

func TestOwnStallEndsNoLease(t *testing.T) {
	n, ours, s := meeting(t)
	n.now = n.now.Add(time.Minute)
	n.run(time.Millisecond)
	s.announce(ours, 1) // it waited in the socket
	n.run(5 * time.Second)
	if ours.count(ParticipantGone) != 0 {
		t.Error("a participant was given up for our own silence")
	}
}

func TestGoodbyeWithOnlyAKeyHash(t *testing.T) {
	_, ours, s := meeting(t)
	w := s.writer(1, wire.KindWriterNoKey)
	s.publish(ours, w)
	goodbye := func(guid wire.GUID) wire.InlineQoS {
		return wire.InlineQoS{KeyHash: guid.Bytes(), HasKeyHash: true, Status: wire.StatusDisposed}
	}
	s.write(ours, wire.EntityPublicationsWriter, wire.Data{Inline: goodbye(w.GUID)})
	s.send(ours, wire.Data{Writer: wire.EntitySPDPWriter, Sequence: 2, Inline: goodbye(s.data.GUID())})
	s.announce(ours, 1) // overtaken by the goodbye
	var kinds []EventKind
	for _, e := range ours.events {
		kinds = append(kinds, e.Kind)
	}
	if want := []EventKind{ParticipantSeen, EndpointSeen, EndpointGone, ParticipantGone}; !slices.Equal(kinds, want) {
		t.Errorf("events %v, want %v", kinds, want)
	}
}

func TestOddEntityKindsAreEndpointsToo(t *testing.T) {
	_, ours, s := meeting(t)
	s.publish(ours, s.writer(0x4000, 0xd2))
	s.publish(ours, s.writer(0x10, 0x62))
	if ours.count(EndpointSeen) != 2 {
		t.Errorf("events: %+v", ours.events)
	}
}

func TestNobodySpeaksForAnother(t *testing.T) {
	_, ours, victim := meeting(t)
	w := victim.writer(1, wire.KindWriterNoKey)
	victim.publish(ours, w)
	liar := newStranger(2, hostAddress(8))
	liar.data.Properties = []Property{{propertyRole, "SERVER"}}
	liar.announce(ours, 1)
	liar.publish(ours, victim.writer(2, wire.KindWriterNoKey))
	for writer, guid := range map[wire.EntityID]wire.GUID{wire.EntityPublicationsWriter: w.GUID, wire.EntitySPDPWriter: victim.data.GUID()} {
		liar.write(ours, writer, wire.Data{Inline: goodbyeOf(guid).Inline})
	}
	if len(ours.events) != 3 {
		t.Errorf("events: %+v", ours.events)
	}
}

func TestEndpointWithNoLocatorsUsesItsParticipants(t *testing.T) {
	n, ours, s := meeting(t)
	data := netip.MustParseAddrPort("192.0.2.20:1000")
	own := netip.MustParseAddrPort("192.0.2.21:1000")
	s.data.DefaultUnicast = []wire.Locator{wire.UDPLocator(data)}
	s.announce(ours, 2)
	bare := s.writer(1, wire.KindWriterNoKey)
	located := s.writer(2, wire.KindWriterNoKey)
	located.Unicast = []wire.Locator{wire.UDPLocator(own)}
	ours.Route(bare).Send(make([]byte, 1))
	ours.Route(located).Send(make([]byte, 2))
	if n.stray[data.Addr()] != 1 || n.stray[own.Addr()] != 2 {
		t.Errorf("bytes by address: %v", n.stray)
	}
}

// The announcements name a third party, in a test network that exists only in memory.
func TestAnnouncementsCannotFloodAThirdAddress(t *testing.T) {
	testlimit.CapMemory(t, 40)
	const span, trickle = 60, 16<<10 + 60<<10
	third := hostAddress(200)
	for name, source := range map[string]netip.AddrPort{"own source": hostAddress(9), "forged source": third} {
		n := newNetwork(t, 0)
		ours := n.start(1, 20*time.Second)
		received := 0
		for key := range uint32(500) {
			if err := ours.Publish(newStranger(0, source).writer(key, wire.KindWriterNoKey), nil); err != nil {
				t.Fatal(err)
			}
		}
		for id := range uint32(200) {
			s := newStranger(id, third)
			s.from = source
			s.data.Lease = Infinite
			received += s.announce(ours, 1)
			if source != third { // it can answer for the third party too, and ask for everything
				ask := wire.AckNack{Reader: wire.EntityPublicationsReader, Writer: wire.EntityPublicationsWriter, Count: 1}
				packet := ask.Append(wire.Header{Version: wire.Version, Prefix: s.data.Prefix}.Append(nil))
				ours.stack.Receive(packet, source)
				received += len(packet)
			}
		}
		n.run(span * time.Second)
		const overdraft = 200 * 1472 // one message for each
		if sent := n.stray[third.Addr()]; sent == 0 || sent > 3*received+overdraft+trickle {
			t.Errorf("%s: %d bytes in brought %d out", name, received, sent)
		}
		n.run(maxUnansweredLease)
		if source == third && len(ours.remotes) != 0 {
			t.Errorf("%s: %d participants that never answered are still held", name, len(ours.remotes))
		}
	}
}

func TestLimitOnParticipants(t *testing.T) {
	testlimit.CapMemory(t, 160)
	ours := newNetwork(t, 0).start(1, time.Minute)
	for id := range uint32(MaxParticipants + 10) {
		newStranger(id, hostAddress(9)).announce(ours, 1)
	}
	if len(ours.remotes) != MaxParticipants || ours.stack.Stats.OverLimit != 10 {
		t.Errorf("%d participants, %+v", len(ours.remotes), ours.stack.Stats)
	}
}

func TestLimitsOnEndpoints(t *testing.T) {
	testlimit.CapMemory(t, 8)
	for name, fill := range map[string]func(*Engine){
		"count": func(e *Engine) { e.endpointCount = MaxEndpoints - 1 },
		"bytes": func(e *Engine) { e.announcedBytes = maxAnnouncedBytes - 200 },
	} {
		n, ours, s := meeting(t)
		fill(ours.Engine)
		bytesBefore := ours.announcedBytes - len(ours.remotes[s.data.Prefix].payload)
		s.publish(ours, s.writer(1, wire.KindWriterNoKey))
		s.publish(ours, s.writer(2, wire.KindWriterNoKey))
		if ours.count(EndpointSeen) != 1 || ours.stack.Stats.OverLimit != 1 || !ours.remotes[s.data.Prefix].truncated {
			t.Errorf("%s: %d endpoints, %+v", name, ours.count(EndpointSeen), ours.stack.Stats)
		}
		n.run(time.Minute)
		if ours.announcedBytes != bytesBefore {
			t.Errorf("%s: %d bytes stay counted", name, ours.announcedBytes-bytesBefore)
		}
	}
}

func TestBusyHoldsEndpointsBack(t *testing.T) {
	n := newNetwork(t, 0)
	a := n.start(1, time.Minute)
	b := n.start(2, time.Minute)
	n.run(time.Second)
	a.busy = true
	for key := range uint32(1000) {
		if err := b.Publish(&EndpointData{GUID: wire.GUID{Prefix: b.self.Prefix, Entity: wire.NewEntityID(key, 3)}, Writer: true, Topic: "t"}, nil); err != nil {
			t.Fatal(err)
		}
	}
	n.run(time.Second)
	if a.count(EndpointSeen) != 0 || slices.Collect(a.Remotes())[0].Complete {
		t.Fatal("endpoints were taken in while busy")
	}
	a.busy = false
	a.Resume()
	n.run(time.Second)
	if a.count(EndpointSeen) != 1000 || !slices.Collect(a.Remotes())[0].Complete {
		t.Errorf("%d endpoints came", a.count(EndpointSeen))
	}
}

func describedWriter(t testing.TB, s *stranger, name string) (*EndpointData, *xtypes.Description) {
	inner := xtypes.StructOf("Inner", xtypes.Final, xtypes.Member{Name: "x", Type: xtypes.Primitive(xtypes.KindInt32)})
	description, err := xtypes.Describe(xtypes.StructOf(name, xtypes.Final, xtypes.Member{Name: "inner", Type: inner}), xtypes.Standard)
	if err != nil {
		t.Fatal(err)
	}
	w := s.writer(1, wire.KindWriterNoKey)
	w.TypeInformation = description.Information.Bytes()
	return w, description
}

func TestPeerThatAnswersNoTypeLookup(t *testing.T) {
	n, ours, s := meeting(t)
	w, description := describedWriter(t, s, "Outer")
	calls := 0
	if typ, err := ours.LookupType(w, func() { calls++ }); typ != nil || err != nil {
		t.Fatalf("at once: %v, %v", typ, err)
	}
	n.run(9 * time.Second)
	if _, err := ours.LookupType(w, nil); calls != 1 || !errors.Is(err, ErrNoType) || !strings.Contains(err.Error(), "does not answer") {
		t.Fatalf("after %d calls: %v", calls, err)
	}

	s.data.Lease = time.Hour
	s.announce(ours, 2)
	n.run(typeFailureMemory)
	_, _ = ours.LookupType(w, func() { calls++ })
	s.write(ours, wire.EntityTypeLookupReplyWriter, wire.Data{Payload: (&typeReply{operation: opGetTypes, objects: description.Objects}).encode()})
	if typ, err := ours.LookupType(w, nil); calls != 2 || err != nil || typ.Name != "Outer" {
		t.Errorf("on a second try: %v, %v", typ, err)
	}
}

func TestLimitOnFetchedTypes(t *testing.T) {
	testlimit.CapMemory(t, 16)
	_, ours, s := meeting(t)
	w := s.writer(1, wire.KindWriterNoKey)
	var info xtypes.TypeInformation
	for i := range uint32(maxTypesPerParticipant + 1) {
		binary.BigEndian.PutUint32(info.Minimal.ID.Hash[:], i+1)
		w.TypeInformation = info.Bytes()
		if _, err := ours.LookupType(w, func() {}); (err != nil) != (i == maxTypesPerParticipant) {
			t.Fatalf("type %d: %v", i, err)
		}
	}
}

func TestTypeRequestsReachOnlyTheirAddressee(t *testing.T) {
	n := newNetwork(t, 0)
	asker := n.start(1, time.Minute)
	server := n.start(2, time.Minute)
	bystander := n.start(3, time.Minute)
	overheard := 0
	for i := range bystander.channels {
		bystander.channels[i].deliver = func(*remote, *rtps.Change) rtps.Verdict { overheard++; return rtps.Taken }
	}
	w, description := describedWriter(t, &stranger{data: *server.self}, "Outer")
	if err := server.ServeTypes(description.Objects); err != nil {
		t.Fatal(err)
	}
	n.run(time.Second)
	_, _ = asker.LookupType(w, func() {})
	n.run(time.Second)
	if typ, err := asker.LookupType(w, nil); err != nil || typ.Members[0].Type.Name != "Inner" || overheard != 0 {
		t.Errorf("fetched %v, %v; the bystander got %d samples", typ, err, overheard)
	}
}

// FuzzEngine feeds each built-in reader, from a participant that is known.
func FuzzEngine(f *testing.F) {
	s := newStranger(1, hostAddress(9))
	w, description := describedWriter(f, s, "Outer")
	participant, _ := s.data.Encode()
	endpoint, _ := w.Encode()
	ids := []xtypes.TypeID{description.Information.Best()}
	for i, payload := range [][]byte{
		participant, endpoint, endpoint, {0, 1, 0, 0, 19: 2, 23: 0},
		(&typeRequest{operation: opGetDependencies, types: ids}).encode(), (&typeReply{operation: opGetTypes, objects: description.Objects}).encode(),
	} {
		f.Add(uint8(i), payload)
	}
	writers := []wire.EntityID{
		wire.EntitySPDPWriter, wire.EntityPublicationsWriter, wire.EntitySubscriptionsWriter,
		wire.EntityParticipantMessageWriter, wire.EntityTypeLookupRequestWriter, wire.EntityTypeLookupReplyWriter,
	}
	f.Fuzz(func(t *testing.T, which uint8, payload []byte) {
		n, ours, s := meeting(t)
		_, _ = ours.LookupType(w, func() {})
		_ = ours.ServeTypes(description.Objects)
		s.write(ours, writers[int(which&7)%len(writers)], wire.Data{Payload: payload[:min(len(payload), 60000)], Inline: wire.InlineQoS{Status: wire.StatusInfo(which >> 6)}})
		n.run(time.Second)
		for _, r := range ours.remotes {
			ours.removeRemote(r, Goodbye, netip.AddrPort{})
		}
		if ours.announcedBytes != 0 || ours.endpointCount != 0 || len(ours.topics) != 0 {
			t.Errorf("%d bytes and %d endpoints outlive their participant", ours.announcedBytes, ours.endpointCount)
		}
	})
}
