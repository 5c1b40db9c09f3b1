package discovery

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestAVastAnnouncementIsPassedOver(t *testing.T) {
	testlimit.CapMemory(t, 8)
	_, ours, s := meeting(t)
	s.sequence[wire.EntityPublicationsWriter]++
	vast := wire.DataFrag{Writer: wire.EntityPublicationsWriter, Sequence: 1, First: 1, Count: 1, FragmentSize: 4, SampleSize: maxAnnouncementSize + 1, Payload: make([]byte, 4)}
	ours.stack.Receive(vast.Append(wire.Header{Version: wire.Version, Prefix: s.data.Prefix}.Append(nil)), s.from)
	s.publish(ours, s.writer(1, wire.KindWriterNoKey))
	if ours.count(EndpointSeen) != 1 || ours.stack.Stats.OverLimit != 1 {
		t.Errorf("%d endpoints, %+v", ours.count(EndpointSeen), ours.stack.Stats)
	}
}

func TestOurAnnouncementMustFitADatagram(t *testing.T) {
	testlimit.CapMemory(t, 8)
	ours := newNetwork(t, 0).start(1, time.Minute)
	ours.self.UserData = make([]byte, maxOwnAnnouncement)
	testlimit.Refused(t, ours.SetAddresses(nil, 7410), "more than the 60000 bytes")
}

func TestRepliesDoNotPileUpForASilentPeer(t *testing.T) {
	testlimit.CapMemory(t, 32)
	_, ours, s := meeting(t)
	wide := xtypes.StructOf("Wide", xtypes.Final)
	for i := range 200 {
		wide.Add(xtypes.Member{Name: fmt.Sprintf("m%0200d", i), Type: xtypes.Primitive(xtypes.KindBool)})
	}
	description, err := xtypes.Describe(wide, xtypes.Standard)
	if err != nil || ours.ServeTypes(description.Objects) != nil {
		t.Fatal(err)
	}
	size := uint64(description.Information.Complete.Size)
	requests := 2 * maxTypeBacklog / size
	for range requests {
		s.write(ours, wire.EntityTypeLookupRequestWriter, wire.Data{Payload: (&typeRequest{operation: opGetTypes, types: []xtypes.TypeID{description.Information.Best()}}).encode()})
	}
	if kept := requests - ours.replies.Dropped(); uint64(ours.replies.Last()) != requests || kept*size > maxTypeBacklog {
		t.Errorf("of %d replies, %d are kept", ours.replies.Last(), kept)
	}
}

func TestDependenciesAreListedForTheFirstTypesOnly(t *testing.T) {
	testlimit.CapMemory(t, 8)
	n := newNetwork(t, 0)
	asker := n.start(1, time.Minute)
	server := n.start(2, time.Minute)
	request := typeRequest{operation: opGetDependencies}
	var dependencies []xtypes.TypeID
	for i := range 2 * maxDependencyRoots {
		inner := xtypes.StructOf(fmt.Sprint("Inner", i), xtypes.Final)
		description, err := xtypes.Describe(xtypes.StructOf("Outer", xtypes.Final, xtypes.Member{Name: "inner", Type: inner}), xtypes.Standard)
		if err != nil || server.ServeTypes(description.Objects) != nil {
			t.Fatal(err)
		}
		request.types = append(request.types, description.Information.Best())
		dependencies = append(dependencies, description.Information.Complete.Dependencies[0].ID)
	}
	var reply []byte
	for i := range asker.channels {
		if c := &asker.channels[i]; c.writerID == wire.EntityTypeLookupReplyWriter {
			c.deliver = func(_ *remote, c *rtps.Change) rtps.Verdict { reply = bytes.Clone(c.Payload); return rtps.Taken }
		}
	}
	n.run(time.Second)
	asker.sendTo(asker.remotes[server.self.Prefix], asker.requests, request.encode())
	n.run(time.Second)
	for i, id := range dependencies {
		if listed := bytes.Contains(reply, id.Hash[:]); listed != (i < maxDependencyRoots) {
			t.Errorf("the dependency of type %d is listed: %v", i, listed)
		}
	}
}
