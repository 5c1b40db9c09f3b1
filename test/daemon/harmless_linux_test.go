package daemon

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	requests = "topic=rq/addRequest,reliability=reliable"
	replies  = "topic=rr/addReply,reliability=reliable"
	typeHash = "typehash=RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18;"
)

// ownReaders returns the USER_DATA of each reader that ddsmond announced in a recording, by topic, as tshark reads them.
func ownReaders(t *testing.T, recording string, peers ...*harness.Peer) map[string][]string {
	readers := map[string][]string{}
	for _, row := range harness.Tshark(t, recording, "rtps.sm.wrEntityId == 0x4c2 && rtps.param.topicName", "rtps.guidPrefix.src", "rtps.param.topicName", "rtps.param.userData") {
		if slices.ContainsFunc(peers, func(p *harness.Peer) bool { return p.Prefix == row[0] }) {
			continue
		}
		userData := strings.Split(row[2], ",")
		for i, topic := range strings.Split(row[1], ",") {
			text := []byte("none")
			if len(userData) == strings.Count(row[1], ",")+1 {
				text, _ = hex.DecodeString(userData[i])
			}
			readers[topic] = append(readers[topic], string(text))
		}
	}
	return readers
}

func TestNoRouteAddsAReaderToAServiceAndEveryReaderHasATypeHash(t *testing.T) {
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			recording := host.Record("lo")
			server := host.Peer(vendor, "--reader", requests, "--writer", replies+",rate=10",
				"--writer", "topic=rt/chatter,rate=10,user_data="+typeHash, "--writer", "topic=plain,rate=10",
				"--writer", "topic=ros_discovery_info,reliability=reliable,durability=transient_local,user_data="+typeHash)
			client := host.Peer(vendor, "--writer", requests+",rate=10", "--reader", replies)
			model := harness.WriteFile(t, "m.idl", `@mutable @resource(class="call", namespace="plant") struct Call { @observable uint32 seq; };`)
			daemon := host.Daemon("--period", "200ms", "--config", harness.WriteFile(t, "a.yaml",
				fmt.Sprintf("probe: ['*']\nmodels: {files: [%s], mappings: [{class: call, topic: /add}]}", model)))
			collector := host.Ddsmond("collect", "--listen", "off", "--data-dir", harness.PublicDir(t), "--set", "collector.persist=[{topic: /add}, {topic: /chatter}]").Start()
			daemon.WaitText("wakes publishers")
			daemon.WaitText("would make unready")
			collector.WaitText("would make unready")
			server.AwaitMatches(2, 2)
			server.AwaitMatches(3, 1)
			daemon.Await(func(r harness.Report) error {
				if detail := r.Sources["probe"].Detail; !strings.Contains(detail, "not probed") {
					return fmt.Errorf("the probe says %q", detail)
				}
				return nil
			})

			host.Ddsmond("echo", "/chatter", "--raw", "--count", "1").Output()
			echo := host.Ddsmond("echo", "/add", "--raw").Start()
			for _, writer := range []string{server.GUIDs[1], client.GUIDs[0]} {
				echo.WaitText(writer)
			}
			assertHas(t, echo.Stderr(), "read from capture")
			refused := host.Ddsmond("echo", "/add", "--raw").With(harness.OnlyCapabilities()).Run()
			if refused.Wait() != 1 {
				t.Errorf("with no capture, echo exits with %d", refused.Wait())
			}
			assertHas(t, refused.Stderr(), "would make unready", "CAP_NET_RAW")

			readers := ownReaders(t, recording.Stop(), server, client)
			if len(readers["rt/chatter"]) < 3 || len(readers["plain"]) == 0 || len(readers["ros_discovery_info"]) == 0 {
				t.Errorf("the readers are %q", readers)
			}
			for topic, all := range readers {
				for _, userData := range all {
					switch {
					case strings.HasPrefix(topic, "rq/") || strings.HasPrefix(topic, "rr/"):
						t.Errorf("%s has a reader of ours", topic)
					case userData == "none" || userData == "":
						t.Errorf("a reader of %s has no USER_DATA", topic)
					case (topic == "rt/chatter" || topic == "ros_discovery_info") && userData != typeHash:
						t.Errorf("a reader of %s has %q", topic, userData)
					}
				}
			}
		})
	}
}

func TestAVariableThatConfinesROSConfinesTheDaemon(t *testing.T) {
	for _, c := range []struct {
		variable string
		args     []string
		// These say whether the watched domain, and the monitoring domain, leave the host.
		watched, monitoring bool
	}{
		{"ROS_LOCALHOST_ONLY=1", nil, false, false},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", nil, false, false},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=OFF", []string{"--set", "monitoring.peers=192.0.2.2"}, false, true},
		{"ROS_LOCALHOST_ONLY=1", []string{"--interface", "eth0"}, true, true},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", nil, true, true},
	} {
		t.Run(fmt.Sprint(c.variable, len(c.args)), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			robot := network.AddHost("robot")
			recording := network.AddHost("laptop").Record("eth0")
			daemon := robot.Serving(robot.Ddsmond(c.args...).With(harness.Env(c.variable)).Start(), harness.DaemonURL)
			if !c.watched {
				daemon.AwaitEndpoints(robot.Peer(harness.Cyclone, "--interface", "127.0.0.1", "--no-multicast", "--peer", "127.0.0.1", "--writer", "topic=scan"))
				assertHas(t, daemon.Stderr(), c.variable, "stays on this host")
			}
			daemon.Stop()
			var watched, monitoring bool
			for _, row := range harness.Tshark(t, recording.Stop(), "rtps && !icmp", "udp.dstport") {
				port, _ := strconv.Atoi(row[0])
				watched = watched || port < 7650
				monitoring = monitoring || port >= 32650
			}
			if watched != c.watched || monitoring != c.monitoring {
				t.Errorf("on the network: the watched domain %v, the monitoring domain %v", watched, monitoring)
			}
		})
	}
}
