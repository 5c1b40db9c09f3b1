package traffic

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const reliable = "topic=scan,reliability=reliable,history=keep_all,"

// run lets a held writer write to its readers, and returns its own count once they have everything.
func run(writer *harness.Peer, readers ...*harness.Peer) int {
	writer.AwaitMatches(0, len(readers))
	for _, r := range readers {
		r.AwaitMatches(0, 1)
	}
	writer.Release()
	return writer.AwaitOn(0, "acked").Count
}

func awaitWriter(d *harness.Daemon, guid string, wanted func(*report.Endpoint) bool) harness.Report {
	return d.Await(func(r harness.Report) error {
		if e := r.Endpoint(guid); e == nil || !wanted(e) {
			return fmt.Errorf("writer %s, sources %+v", asJSON(e), r.Sources)
		}
		return nil
	})
}

func awaitSamples(d *harness.Daemon, guid string, samples int) harness.Report {
	return awaitWriter(d, guid, func(e *report.Endpoint) bool { return figure(e.Samples) == samples })
}

func TestLiveFiguresAgreeWithThePeersAndTshark(t *testing.T) {
	for _, loss := range []int{0, 10} {
		for i, vendor := range harness.AllVendors {
			t.Run(fmt.Sprintf("%s/loss=%d", vendor, loss), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				network := harness.NewNetwork(t, 1500)
				here := network.Join(harness.Local(t))
				there := network.AddHost("there")
				daemon := here.Daemon("run", "--period", "1s")
				recording := here.Record("eth0")
				reader := there.Peer(harness.AllVendors[i^1], "--reader", reliable+"count=200")
				writer := here.Peer(vendor, "--writer", reliable+"count=200,rate=200,size=300,hold=1")
				daemon.AwaitEndpoints(reader, writer)
				writer.AwaitMatches(0, 1)
				reader.AwaitMatches(0, 1)
				if loss > 0 {
					network.Drop(here, there, fmt.Sprintf("udp length > 300 numgen inc mod %d == 5", 100/loss))
				}
				written := run(writer, reader)
				live := daemon.Await(func(r harness.Report) error {
					if m := r.Endpoint(reader.GUIDs[0]).Matches; figure(r.Endpoint(writer.GUIDs[0]).Samples) != written || len(m) != 1 || int(m[0].Acknowledged) != written {
						return fmt.Errorf("the writer wrote %d; got %s", written, asJSON(r.Endpoints))
					}
					return nil
				})
				file := recording.Stop()
				recorded := readFile(t, here, file)
				repeats := -written
				for _, n := range compareWithTshark(t, file, recorded)[writer.GUIDs[0]].sent {
					repeats += n
				}
				for _, r := range []harness.Report{live, recorded} {
					w := r.Endpoint(writer.GUIDs[0])
					m := r.Endpoint(reader.GUIDs[0])
					if figure(w.ResentSamples) != repeats || figure(w.Bytes) != written*(12+300) || w.TrafficOrigin != "wire" || w.Inexact ||
						figure(m.Lag) != 0 || loss > 0 && (repeats < written/20 || figure(m.RequestedSamples) < written/20) {
						t.Errorf("tshark has %d repeats; got %s", repeats, asJSON(r.Endpoints))
					}
					if p := r.Participant(writer.Prefix); p.Data.OutBytes < *w.Bytes || p.Data.InPackets == 0 || p.Discovery.OutPackets == 0 {
						t.Errorf("participant %s", asJSON(p))
					}
				}
				if matches := writer.Events("matched"); len(matches) != 1 {
					t.Errorf("the writer had other readers than its one: %+v", matches)
				}
			})
		}
	}
}

func TestPassiveSendsNothing(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.Join(harness.Local(t))
	there := network.AddHost("there")
	recording := here.Record("any")
	daemon := here.Daemon("run", "--passive", "--period", "1s")
	reader := there.Peer(harness.FastDDS, "--domain", "4", "--reader", reliable+"count=20")
	writer := here.Peer(harness.Cyclone, "--domain", "4", "--writer", reliable+"count=20,rate=100,size=100000,hold=1")
	r := awaitSamples(daemon, writer.GUIDs[0], run(writer, reader))
	if e := r.Endpoint(writer.GUIDs[0]); e.Topic != "scan" || *e.Domain != 4 || len(e.Matched) != 1 || *r.Application(writer.Prefix).PID != writer.Pid || figure(e.Fragments) <= 0 {
		t.Errorf("writer %s", asJSON(e))
	}
	if sockets := here.Sh("ss -uanp"); strings.Contains(sockets, "ddsmond") {
		t.Errorf("it has UDP sockets:\n%s", sockets)
	}
	daemon.Stop()
	senders := harness.Tshark(t, recording.Stop(), "rtps && !icmp", "rtps.guidPrefix.src")
	for _, row := range senders {
		if row[0] != reader.Prefix && row[0] != writer.Prefix {
			t.Fatalf("a packet from %s", row[0])
		}
	}
	if len(senders) == 0 {
		t.Error("the recording is empty")
	}
}

// ddsmond's own participants speak only IPv4, so capture has to discover these.
func TestIPv6OnlyApplications(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.Join(harness.Local(t))
	there := network.AddHost("there")
	daemon := here.Daemon("run", "--period", "1s")
	reader := there.Peer(harness.Cyclone, "--ipv6", "--reader", reliable+"count=20")
	writer := here.Peer(harness.Cyclone, "--ipv6", "--writer", reliable+"count=20,rate=100,size=5000,hold=1")
	r := awaitSamples(daemon, writer.GUIDs[0], run(writer, reader))
	if e := r.Endpoint(writer.GUIDs[0]); e.Topic != "scan" || len(e.Matched) != 1 || !r.Application(writer.Prefix).Local {
		t.Errorf("writer %s, applications %s", asJSON(e), asJSON(r.Applications))
	}
}

func TestWithoutCapture(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	unprivileged := harness.OnlyCapabilities()
	daemon := local.Serving(local.Ddsmond("run", "--period", "1s").With(unprivileged, harness.Env("DDSMOND_PROBE=pro*")).Start(), harness.DaemonURL)
	peer := local.PeerCommand(harness.Cyclone, "--writer", "topic=scan,rate=10", "--writer", "topic=probed,count=30,rate=100,hold=1").With(unprivileged).StartPeer()
	peer.AwaitMatches(1, 1)
	daemon.AwaitEndpoints(peer)
	peer.Release()
	r := awaitSamples(daemon, peer.GUIDs[1], peer.AwaitOn(1, "written").Count)
	unseen := r.Endpoint(peer.GUIDs[0])
	probed := r.Endpoint(peer.GUIDs[1])
	if r.Sources["capture"].State != "denied" || unseen.Samples != nil || !strings.Contains(unseen.Unobservable, "CAP_NET_RAW") || probed.TrafficOrigin != "probe" {
		t.Errorf("sources %+v, writers %s", r.Sources, asJSON(r.Endpoints))
	}
	if a, p := r.Application(peer.Prefix), r.Participant(peer.Prefix); *a.PID != peer.Pid || a.ResidentMemoryBytes == nil || p.SocketBufferBytes == nil || p.Data != nil {
		t.Errorf("application %s, participant %s", asJSON(a), asJSON(p))
	}
	if p := local.Ddsmond("status", "--passive").With(unprivileged).Run(); p.Wait() == 0 || !strings.Contains(p.Stderr(), "CAP_NET_RAW") {
		t.Errorf("passive mode without capture: exit code %d: %s", p.Wait(), p.Stderr())
	}
}

func TestSharedMemoryIsNotZero(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	daemon := local.Serving(local.Ddsmond("run", "--period", "1s").With(harness.Env("DDSMOND_PROBE=probed", "DDSMOND_SHM_ENABLED=false")).Start(), harness.DaemonURL)
	reader := local.Peer(harness.FastDDS, "--transport", "default", "--reader", reliable+"count=30", "--reader", "topic=probed")
	writer := local.PeerCommand(harness.FastDDS, "--transport", "default", "--writer", reliable+"count=30,rate=100,hold=1", "--writer", "topic=probed,count=30,rate=100,hold=1").
		With(harness.Env("FASTDDS_STATISTICS=HEARTBEAT_COUNT_TOPIC;RTPS_SENT_TOPIC")).StartPeer()
	daemon.AwaitEndpoints(reader, writer)
	writer.AwaitMatches(1, 2)
	run(writer, reader)
	awaitSamples(daemon, writer.GUIDs[1], writer.AwaitOn(1, "written").Count)
	// Only the vendor can tell of heartbeats that go through shared memory.
	r := awaitWriter(daemon, writer.GUIDs[0], func(e *report.Endpoint) bool { return figure(e.Heartbeats) > 0 })
	if e := r.Endpoint(writer.GUIDs[0]); e.Samples != nil || e.Rate != nil || !strings.Contains(e.Unobservable, "shared memory") || len(r.Troubles()) > 0 {
		t.Errorf("writer %s, findings %q", asJSON(e), r.Troubles())
	}
}

func TestAPassingEchoLeavesNoCountOfSharedMemory(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	daemon := local.Daemon("run", "--period", "1s", "--set", "shm.enabled=false")
	reader := local.Peer(harness.FastDDS, "--transport", "default", "--reader", "topic=scan")
	writer := local.Peer(harness.FastDDS, "--transport", "default", "--writer", "topic=scan,rate=20")
	daemon.AwaitEndpoints(reader, writer)
	echo := local.Ddsmond("echo", "scan", "--raw").Start()
	awaitWriter(daemon, writer.GUIDs[0], func(e *report.Endpoint) bool { return figure(e.Samples) > 0 })
	echo.Signal(syscall.SIGINT)
	awaitWriter(daemon, writer.GUIDs[0], func(e *report.Endpoint) bool {
		return e.Samples == nil && e.Rate == nil && strings.Contains(e.Unobservable, "shared memory") && strings.Contains(e.Unobservable, "--set probe=")
	})
}

func TestDiscoveryServer(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	network.Join(harness.Local(t))
	here := network.AddHost("here")
	there := network.AddHost("there")
	hub := network.AddHost("hub")
	hub.Command("fast-discovery-server", "-i", "1", "-l", hub.Addr.String(), "-p", "11888").Start()
	server := harness.Env(fmt.Sprintf("ROS_DISCOVERY_SERVER=;%s:11888", hub.Addr))
	reader := there.PeerCommand(harness.FastDDS, "--reader", reliable+"count=30", "--writer", "topic=unread").With(server).StartPeer()
	writer := here.PeerCommand(harness.FastDDS, "--writer", reliable+"count=30,rate=100,hold=1").With(server).StartPeer()
	daemon := here.Serving(here.Ddsmond("run", "--period", "1s").With(server).Start(), harness.DaemonURL)
	daemon.AwaitEndpoints(reader, writer)
	r := awaitSamples(daemon, writer.GUIDs[0], run(writer, reader))
	// Both clients use the same ports, each on its own host.
	if near, far := r.Application(writer.Prefix), r.Application(reader.Prefix); !near.Local || near.Name != "fastdds-peer" || far.Local || far.ResidentMemoryBytes != nil || len(r.Troubles()) > 0 {
		t.Errorf("applications %s, findings %q", asJSON(r.Applications), r.Troubles())
	}
}
