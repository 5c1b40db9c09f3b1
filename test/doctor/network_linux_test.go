package doctor

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// hosts returns three hosts on one switch. The doctor runs on the first, the fault is on the second, and its twin on the third.
func hosts(t *testing.T) (network *harness.Network, a, b, c *harness.Host) {
	network = harness.NewNetwork(t, 1500)
	return network, network.AddHost("a"), network.AddHost("b"), network.AddHost("c")
}

func TestUnreachableLocator(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, a, b, third := hosts(t)
	c := open(t, a)
	flowing(third, a, harness.Cyclone, "")
	reader := start(a, "planner", harness.Cyclone, "--reader", "topic=scan")
	start(b, "lidar", harness.Cyclone, "--config", "<General><ExternalNetworkAddress>203.0.113.9</ExternalNetworkAddress></General>", "--writer", "topic=scan,rate=10")
	c.expect("unreachable_locator", "lidar", "203.0.113.9", "ExternalNetworkAddress", b.Addr.String())
	if got := reader.Progress(0).Count; got != 0 {
		t.Errorf("the reader got %d samples after all", got)
	}
	c.raisedOnly("unreachable_locator")
}

func TestAnAddressChangeLeavesALocatorUnreachable(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, _, b, _ := hosts(t)
	c := open(t, b)
	peer := start(b, "lidar", harness.Cyclone, "--lease", "60000", "--writer", "topic=scan")
	c.Await(func(r harness.Report) error {
		if p := r.Participant(peer.Prefix); p == nil || p.SocketDrops == nil {
			return errors.New("its sockets have not been read")
		}
		return nil
	})
	b.Sh("ip -4 address flush dev eth0 && ip address add 192.0.2.77/24 dev eth0")
	c.expect("unreachable_locator", b.Addr.String(), "no longer has", "restart")
	c.AwaitEndpoints(start(b, "twin", harness.Cyclone, "--writer", "topic=twin"))
	c.raisedOnly("unreachable_locator")
}

func TestWrongInterface(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, a, b, _ := hosts(t)
	a.AddDeadEnd("docker0", "203.0.113.1/24")
	c := open(t, a)
	start(a, "twin", harness.Cyclone, "--interface", a.Addr.String(), "--reader", "topic=scan").Progress(0)
	start(b, "lidar", harness.Cyclone, "--writer", "topic=scan")
	start(a, "planner", harness.Cyclone, "--interface", "203.0.113.1", "--reader", "topic=scan")
	c.expect("wrong_interface", "planner", "only docker0", "lidar", `<NetworkInterface name="eth0"/>`)
	c.raisedOnly("wrong_interface")
}

func TestOneWayDiscovery(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network, a, b, third := hosts(t)
	recording := a.Record("eth0")
	c := open(t, a)
	// With only multicast blocked, the twin is found by the unicast answer to its own announcement.
	network.Drop(a, third, "ip daddr 224.0.0.0/4")
	flowing(third, a, harness.Cyclone, "")
	heal := b.Drop("iifname eth0 ip protocol udp ip saddr != " + b.Addr.String())
	start(a, "planner", harness.Cyclone, "--reader", "topic=scan")
	start(b, "lidar", harness.Cyclone, "--lease", "3000", "--writer", "topic=scan")
	c.expect("one_way_discovery", "lidar", b.Addr.String(), "7400 to 7649")
	harness.Eventually(t, "the same from capture alone", func() bool {
		r := harness.ParseReport(t, a.Ddsmond("doctor", "--json", "--passive", "--duration", "9s").Run().Stdout())
		return len(r.Coded("one_way_discovery")) == 1
	})
	if r := harness.ParseReport(t, a.Ddsmond("doctor", "--json", "--pcap", recording.Stop()).Run().Stdout()); len(r.Troubles()) != 1 || len(r.Coded("one_way_discovery")) != 1 {
		t.Errorf("from a capture file: %q", r.Troubles())
	}
	heal()
	c.AwaitQuiet()
	c.raisedOnly("one_way_discovery")
}

func TestPacketLoss(t *testing.T) {
	for reliability, words := range map[string]string{"reliable": "again", "best_effort": "holes"} {
		t.Run(reliability, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network, a, b, third := hosts(t)
			c := open(t, a)
			spec := "reliability=" + reliability
			flowing(third, a, harness.Cyclone, spec)
			reader := start(a, "planner", harness.Cyclone, "--lease", "60000", "--reader", "topic=scan,history=keep_all,"+spec)
			c.AwaitEndpoints(start(b, "lidar", harness.Cyclone, "--lease", "60000", "--writer", "topic=scan,rate=100,history=keep_all,"+spec))
			reader.AwaitMatches(0, 1)
			network.Lose(a, b, 10)
			c.expect("packet_loss", "lidar", "scan", words)
			c.raisedOnly("packet_loss")
		})
	}
}

func TestIPFragmentLoss(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network, a, b, third := hosts(t)
	c := open(t, a)
	flowing(third, a, harness.Cyclone, "reliability=best_effort,size=20000")
	reader := start(a, "viewer", harness.Cyclone, "--reader", "topic=image,reliability=best_effort")
	c.AwaitEndpoints(start(b, "camera", harness.Cyclone, "--writer", "topic=image,rate=10,size=60000,reliability=best_effort"))
	reader.AwaitMatches(0, 1)
	network.Lose(a, b, 3)
	c.expect("ip_fragment_loss", "camera", "image", "MaxMessageSize", "ipfrag_time")
	c.raisedOnly("ip_fragment_loss", "packet_loss")
}

func TestClockSkew(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, a, b, third := hosts(t)
	c := open(t, a)
	flowing(third, a, harness.Cyclone, "")
	start(a, "planner", harness.Cyclone, "--reader", "topic=scan")
	b.PeerCommand(harness.Cyclone, "--writer", "topic=scan,rate=20").With(harness.Named("lidar"), harness.ClockOffset("+90")).StartPeer()
	var evidence struct {
		Offset float64 `json:"offset_seconds"`
	}
	if err := json.Unmarshal(c.expect("clock_skew", "lidar", "ahead of", "timedatectl").Evidence, &evidence); err != nil || math.Abs(evidence.Offset-90) > 2 {
		t.Errorf("the offset is %v s (%v)", evidence.Offset, err)
	}
	c.raisedOnly("clock_skew")
}
