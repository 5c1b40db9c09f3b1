package fastdds

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestStatisticsOfALivePeer(t *testing.T) {
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			testlimit.CapMemory(t, 32)
			local := harness.Local(t)
			var s *Source
			ready := make(chan struct{})
			participant, err := dds.NewParticipant(dds.Config{OnDiscovery: func(e discovery.Event) { <-ready; s.Observe(e) }})
			if err != nil {
				t.Fatal(err)
			}
			defer participant.Close()
			s = Watch(participant)
			defer s.Close()
			close(ready)

			local.Peer(vendor, "--reader", "topic=scan")
			peer := local.PeerCommand(vendor, "--writer", "topic=scan,reliability=best_effort,count=25,rate=100,wait=1").
				With(harness.Env("FASTDDS_STATISTICS=DATA_COUNT_TOPIC;PHYSICAL_DATA_TOPIC")).StartPeer()
			written := peer.AwaitOn(0, "written").Count
			statuses := map[string]fact.VendorStatus{}
			harness.Until(t, func() error {
				for _, status := range s.Statuses() {
					statuses[status.GUID.String()] = status
				}
				if data := statuses[peer.GUIDs[0]].Data; data == nil || int(*data) != written || statuses[peer.Prefix+"000001c1"].Process != strconv.Itoa(peer.OwnPid) {
					return fmt.Errorf("the peer wrote %d; got %+v", written, statuses)
				}
				return nil
			})

			for i := range maxReaders {
				s.subscribe(&discovery.EndpointData{Topic: statisticsPrefix + "gap_count", TypeName: strconv.Itoa(i), QoS: discovery.DefaultWriterQoS()})
			}
			if h := s.Health(); h.State != fact.Partial || len(s.readers) != maxReaders {
				t.Errorf("%d readers, health %+v", len(s.readers), h)
			}
		})
	}
}
