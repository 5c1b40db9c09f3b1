package statuses

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const allStatistics = "MONITOR_SERVICE_TOPIC;HISTORY_LATENCY_TOPIC;NETWORK_LATENCY_TOPIC;PUBLICATION_THROUGHPUT_TOPIC;SUBSCRIPTION_THROUGHPUT_TOPIC;" +
	"RTPS_SENT_TOPIC;DATA_COUNT_TOPIC;PDP_PACKETS_TOPIC;EDP_PACKETS_TOPIC;DISCOVERY_TOPIC;PHYSICAL_DATA_TOPIC"

// blind leaves the daemon nothing but discovery and what the vendor reports.
var blind = []string{"--period", "1s", "--set", "capture.enabled=false", "--set", "shm.enabled=false"}

func reporting(host *harness.Host, name, topics string, args ...string) *harness.Peer {
	return host.PeerCommand(harness.FastDDS3, args...).With(harness.Named(name), harness.Env("FASTDDS_STATISTICS="+topics)).StartPeer()
}

func reported(guid, what string, holds func(*report.Reported) bool) check {
	return endpoint(guid, what, func(e *report.Endpoint) bool { return e.Reported != nil && holds(e.Reported) })
}

func connected(guid, other string) check {
	return reported(guid, "connected", func(r *report.Reported) bool {
		return slices.ContainsFunc(r.Connections, func(c report.Connection) bool {
			return c.GUID == other && c.Delivery == "transport"
		})
	})
}

func link(reader, state, stage, reason string) check {
	return endpoint(reader, state+" at "+stage, func(e *report.Endpoint) bool {
		return len(e.Links) == 1 && e.Links[0].State == state && e.Links[0].Stage == stage && strings.Contains(e.Links[0].Reason, reason)
	})
}

func TestAllThatALiveFastDDSReportsIsShown(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	const scan, unmatched, silent = 0, 1, 2
	const promises = ",reliability=reliable,deadline=300,liveliness=manual_by_topic,lease=500"
	host := harness.Local(t)
	daemon := host.Daemon(blind...)
	planner := reporting(host, "planner", allStatistics, "--name", "planning",
		"--reader", "topic=scan", "--reader", "topic=map,reliability=reliable", "--reader", "topic=pose"+promises)
	lidar := reporting(host, "lidar", allStatistics,
		"--writer", "topic=scan,rate=20,size=1000", "--writer", "topic=map,reliability=best_effort", "--writer", "topic=pose,count=3,rate=10,wait=1"+promises)
	incompatible := lidar.AwaitOn(unmatched, "incompatible")
	lost := lidar.AwaitOn(silent, "liveliness_lost")
	await(daemon,
		connected(lidar.GUIDs[scan], planner.GUIDs[scan]), connected(planner.GUIDs[scan], lidar.GUIDs[scan]),
		reported(lidar.GUIDs[scan], "a locator in use", func(r *report.Reported) bool {
			return len(r.Connections) == 1 && len(r.Connections[0].UsedLocators) > 0
		}),
		link(planner.GUIDs[scan], "delivering", "arrived", "middleware reports"),
		reported(planner.GUIDs[unmatched], "its proxy", func(r *report.Reported) bool {
			return r.Proxy != nil && r.Proxy.Topic == "map" && strings.Contains(string(r.Proxy.QoS), `"RELIABLE_RELIABILITY_QOS"`)
		}),
		status(lidar.GUIDs[unmatched], "incompatible_qos", incompatible.Total, "vendor"),
		reported(lidar.GUIDs[unmatched], "the policy", func(r *report.Reported) bool {
			return len(r.IncompatiblePolicies) == 1 && r.IncompatiblePolicies["RELIABILITY"] == uint64(incompatible.Total)
		}),
		status(lidar.GUIDs[silent], "liveliness_lost", lost.Total, "vendor"),
		status(planner.GUIDs[silent], "not_alive_writers", 1, "vendor"),
		endpoint(planner.GUIDs[silent], "missed deadlines", func(e *report.Endpoint) bool {
			missed := e.Statuses["deadline_missed"]
			return missed.Origin == "vendor" && missed.Count > 0 && missed.Count <= int64(latest(planner, silent, "deadline_missed").Total)
		}),
		reported(lidar.GUIDs[scan], "20 kB/s", func(r *report.Reported) bool { return near(r.Throughput, 20*1000) && r.DataSubmessages != nil }),
		reported(planner.GUIDs[scan], "20 kB/s", func(r *report.Reported) bool { return near(r.Throughput, 20*1000) }),
		endpoint(planner.GUIDs[scan], "a latency", func(e *report.Endpoint) bool {
			return e.LatencySeconds != nil && *e.LatencySeconds > 1e-6 && *e.LatencySeconds < 0.05
		}),
		participant(planner.Prefix, "its statistics", func(p *report.Participant) bool {
			r := p.Reported
			return r != nil && r.Proxy != nil && r.Proxy.Name == "planning" && r.Process == strconv.Itoa(planner.OwnPid) &&
				r.SentPackets != nil && r.PDPPackets != nil && r.EDPPackets != nil && r.DiscoveredEntities != nil && r.NetworkLatencySeconds != nil &&
				slices.ContainsFunc(r.Connections, func(c report.Connection) bool { return strings.HasPrefix(c.GUID, lidar.Prefix) })
		}),
	)
	host.Command("promtool", "check", "metrics").With(harness.Stdin(strings.NewReader(daemon.Get("/metrics")))).Output()
	for _, series := range []string{"dds_domain_participant_reported_sent_bytes_total{", "dds_data_writer_reported_throughput_bytes_per_second{", "dds_data_reader_receive_latency_seconds_mean{"} {
		harness.Eventually(t, "the series "+series, func() bool { return strings.Contains(daemon.Get("/metrics"), series) })
	}
	for topic, fact := range map[string]string{"scan": "the writer of lidar reports: connected to planner by transport", "map": "reports: incompatible RELIABILITY, 1 time"} {
		if info := host.Ddsmond("topic", "info", topic, "--agent", daemon.URL).Output(); !strings.Contains(info, fact) {
			t.Errorf("topic info lacks %q:\n%s", fact, info)
		}
	}
}

// The daemon reaches both, and has no capture. Only their connection lists tell whether they reach each other.
func TestConnectionListsAreEvidenceForLinks(t *testing.T) {
	for name, cut := range map[string]bool{"apart": true, "healthy": false} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			a := network.AddHost("a")
			b := network.AddHost("b")
			if cut {
				network.Cut(a, b)
			}
			daemon := network.AddHost("watcher").Daemon(blind...)
			writer := reporting(a, "lidar", "MONITOR_SERVICE_TOPIC", "--writer", "topic=scan,rate=20")
			reader := reporting(b, "planner", "MONITOR_SERVICE_TOPIC", "--reader", "topic=scan,count=220")
			if cut {
				await(daemon, link(reader.GUIDs[0], "broken", "discovered", "does not list"))
				daemon.AwaitFinding("undelivered")
				return
			}
			// Every other way to be connected must be listed too, or it would pass for a fault.
			const shared = "topic=pose,bounded=1,reliability=reliable"
			near := reporting(a, "odometry", "MONITOR_SERVICE_TOPIC", "--transport", "default", "--writer", shared+",rate=20")
			beside := reporting(a, "base", "MONITOR_SERVICE_TOPIC", "--transport", "default", "--reader", shared, "--reader", "topic=cmd,reliability=reliable")
			b.Peer(harness.Cyclone, "--reader", "topic=scan", "--writer", "topic=cmd,reliability=reliable").AwaitMatches(1, 1)
			await(daemon, reported(near.GUIDs[0], "data sharing", func(r *report.Reported) bool {
				return len(r.Connections) == 1 && r.Connections[0].GUID == beside.GUIDs[0] && r.Connections[0].Delivery == "data_sharing"
			}))
			reader.AwaitOn(0, "received")
			await(daemon, connected(writer.GUIDs[0], reader.GUIDs[0]), link(reader.GUIDs[0], "unverified", "matched", "both middlewares list"))
			if strings.Contains(daemon.Stderr(), "finding_raised") || len(daemon.Report().Troubles()) > 0 {
				t.Errorf("a healthy pair has a finding: %s", daemon.Stderr())
			}
		})
	}
}

// Debian's Fast DDS is older than 3.2, which brought the list of incompatible endpoints.
func TestIncompatibleEndpointsOfARecording(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	file := filepath.Join(harness.Root(t), "internal/source/fastdds/testdata/fastdds-3.2.2.pcap.gz")
	r := harness.ParseReport(t, harness.Local(t).Ddsmond("status", "--json", "--pcap", file).Run().Stdout())
	// A fifth of its user data was dropped.
	if !slices.ContainsFunc(r.Participants, func(p report.Participant) bool {
		return p.Reported != nil && p.Reported.LostPackets != nil && *p.Reported.LostPackets > 0
	}) {
		t.Error(lacks("a loss", r.Participants))
	}
	ends := slices.DeleteFunc(r.Endpoints, func(e report.Endpoint) bool { return e.Topic != "map" })
	if len(ends) != 2 {
		t.Fatalf("the topic has %d endpoints", len(ends))
	}
	for i, e := range ends {
		if e.Reported == nil || len(e.Reported.IncompatibleEndpoints) != 1 || e.Reported.IncompatibleEndpoints[0].GUID != ends[1-i].GUID ||
			!slices.Equal(e.Reported.IncompatibleEndpoints[0].Policies, []string{"RELIABILITY"}) {
			t.Error(lacks("incompatible with the other", e.Reported))
		}
	}
}
