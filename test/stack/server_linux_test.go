package stack

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestDiscoveryServer(t *testing.T) {
	t.Parallel()
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor)+"_three_hosts", func(t *testing.T) {
			if !harness.Isolate(t) {
				lan, _, there := twoHosts(t)
				testDiscoveryServer(t, vendor, lan.AddHost("hub"), there)
			}
		})
		t.Run(string(vendor)+"_one_host", func(t *testing.T) {
			if !harness.Isolate(t) {
				host := harness.Local(t)
				testDiscoveryServer(t, vendor, host, host)
			}
		})
	}
}

func testDiscoveryServer(t *testing.T, vendor harness.Vendor, hub, there *harness.Host) {
	command := hub.Command
	if vendor == harness.FastDDS3 {
		command = hub.Debian13Command
	}
	server := command("fast-discovery-server", "-i", "0", "-l", hub.Addr.String()).Start()
	client := func(flags ...string) *harness.Peer {
		return there.PeerCommand(vendor, flags...).With(harness.Env(fmt.Sprint("ROS_DISCOVERY_SERVER=", hub.Addr))).StartPeer()
	}
	early := client("--writer", durable+",topic=in,count=5", "--reader", durable+",topic=out,count=5")
	// With ports of their own and no multicast, our two participants meet only through the server.
	n := join(t, dds.Config{NoMulticast: true, Port: 5001, Servers: []string{hub.Addr.String()}})
	late := client("--writer", "topic=unread")
	for topic, peer := range map[string]*harness.Peer{"in": early, "unread": late} {
		if got := firstEndpoint(t, n, topic).GUID.String(); got != peer.GUIDs[0] {
			t.Errorf("the writer of %s is %s, want %s", topic, got, peer.GUIDs[0])
		}
		n.awaitComplete(t, peer)
	}

	expectRange(t, newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(transientLocal)}), 1, 5, 16)
	expectReceived(t, early, 1, writeRange(t, newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos(transientLocal)}), 1, 5, 16))

	late.Stop()
	n.events.await(t, "a client leaves", about(late, discovery.ParticipantGone))

	second := join(t, dds.Config{NoMulticast: true, Port: 5002, Servers: []string{hub.Addr.String()}})
	second.awaitComplete(t, early)
	// Clients on Fast DDS 3 would drop an endpoint whose relayed type they cannot fetch.
	harness.Eventually(t, "the first one's writer is relayed with its type kept from other stacks", func() bool {
		return slices.ContainsFunc(second.Endpoints("out"), func(e *discovery.EndpointData) bool { return e.Writer && e.TypeInformationPrivate })
	})
	check(t, n.Close())
	early.Await("participant_gone", n.isSelf)
	if !slices.ContainsFunc(second.Remotes(), func(r discovery.Remote) bool { return r.Relayed }) {
		t.Error("no participant is marked as relayed")
	}
	server.Signal(syscall.SIGINT)
	if e := second.events.await(t, "the server leaves", about(early, discovery.ParticipantGone)); e.Reason != discovery.ServerLost {
		t.Errorf("its client is gone for %v", e.Reason)
	}
}
