package probe

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

func start(t *testing.T, patterns ...string) (p *Probe) {
	ready := make(chan struct{})
	defer close(ready)
	participant, err := dds.NewParticipant(dds.Config{OnDiscovery: func(e discovery.Event) { <-ready; p.Observe(e) }})
	if err == nil {
		p, err = New(participant, patterns)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close(); _ = participant.Close() })
	return p
}

func TestCountsWhatItLosesAndNeverAcknowledges(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			local := harness.Local(t)
			recording := local.Record("lo")
			p := start(t, "rt/*")
			const count, size = 40, 500
			const spec = "topic=rt/scan,kind=keyed,keys=3,reliability=reliable,ownership=exclusive,partition=a*,hold=1,rate=100,count=40,size=500,"
			peer := local.Peer(vendor, "--writer", spec+"strength=1", "--writer", spec+"strength=2,then=dispose", "--writer", "topic=other")
			harness.Eventually(t, "the probe has a reader for both", func() bool { return len(p.Counts()) == 2 })
			peer.AwaitMatches(0, 1)
			peer.AwaitMatches(1, 1)
			restore := local.Drop(fmt.Sprintf("udp length %d-%d numgen inc mod 1000 10-19", size, 2*size))
			defer restore()
			peer.Release()
			counts := map[string]fact.Probed{}
			harness.Until(t, func() error {
				for _, c := range p.Counts() {
					counts[c.Writer.String()] = c
				}
				weak := counts[peer.GUIDs[0]]
				strong := counts[peer.GUIDs[1]]
				if weak.Samples != count || strong.Samples != count || weak.Received+strong.Received >= 2*count || weak.Bytes != weak.Received*(16+size) {
					return fmt.Errorf("got %+v", counts)
				}
				return nil
			})
			for _, e := range peer.Events("matched") {
				if e.Endpoint == 2 {
					t.Error("a topic that was not named has a reader")
				}
			}
			if acks := harness.Tshark(t, recording.Stop(), "rtps.sm.id == 0x06 && rtps.sm.wrEntityId.entityKind == 0x02", "frame.number"); len(acks) > 0 {
				t.Errorf("acknowledgements in frames %v", acks)
			}
			peer.Stop()
			harness.Eventually(t, "the reader goes with its writers", func() bool {
				p.subscribing.Lock()
				defer p.subscribing.Unlock()
				return len(p.readers) == 0
			})
		})
	}
}

func TestLimit(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	p := start(t, "*")
	for i := range maxReaders + 1 {
		p.Observe(discovery.Event{Kind: discovery.EndpointSeen, Endpoint: &discovery.EndpointData{
			GUID: wire.GUID{Entity: wire.NewEntityID(uint32(i), wire.KindWriterNoKey)}, Writer: true, Topic: strconv.Itoa(i), TypeName: "T",
		}})
	}
	if h := p.Health(); h.State != fact.Partial || h.Drops != 1 || len(p.Counts()) != maxReaders {
		t.Errorf("health %+v", h)
	}
}
