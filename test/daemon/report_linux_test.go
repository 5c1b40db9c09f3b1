package daemon

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func residentBytes(t *testing.T, pid int) uint64 {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		t.Fatal(err)
	}
	kilobytes, _ := strconv.ParseUint(string(regexp.MustCompile(`VmRSS:\s*(\d+)`).FindSubmatch(status)[1]), 10, 64)
	return kilobytes << 10
}

func assertNear(t *testing.T, what string, got, kernels uint64) {
	t.Helper()
	if got < kernels/2 || got > kernels*2 {
		t.Errorf("%s is %d, and the kernel says %d", what, got, kernels)
	}
}

func assertHas(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.4000s", part, text)
		}
	}
}

func TestWithNoConfigurationItShowsBothVendors(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,reliability=reliable,durability=transient_local,partition=front,deadline=250,rate=20").
		With(harness.Named("lidar")).StartPeer()
	daemon := host.Daemon()
	mapper := host.PeerCommand(harness.FastDDS, "--reader", "topic=scan,reliability=best_effort,partition=fr*").With(harness.Named("mapper")).StartPeer()
	mapper.AwaitMatches(0, 1)
	daemon.AwaitEndpoints(lidar, mapper)
	r := daemon.Await(func(r harness.Report) error {
		if r.Application(mapper.Prefix).ResidentMemoryBytes == nil || r.Application(lidar.Prefix).CPUPercent == nil || r.Coverage.Delivering == 0 {
			return fmt.Errorf("the figures of the processes and their link are not in yet")
		}
		return nil
	})
	if len(r.Applications) != 2 || len(r.Participants) != 2 || len(r.Endpoints) != 2 {
		t.Errorf("the report has more than the two peers: %+v", r.Applications)
	}
	for name, peer := range map[string]*harness.Peer{"lidar": lidar, "mapper": mapper} {
		a := r.Application(peer.Prefix)
		if a.Name != name || *a.PID != peer.Pid || a.Host != harness.LocalName || !strings.Contains(a.Path, name) {
			t.Errorf("%s is reported as %+v", name, a)
		}
		assertNear(t, name+"'s memory", *a.ResidentMemoryBytes, residentBytes(t, peer.Pid))
	}
	if cyclone, fast := r.Participant(lidar.Prefix).Vendor, r.Participant(mapper.Prefix).Vendor; cyclone != "Cyclone DDS" || fast != "Fast DDS" {
		t.Errorf("the vendors are %q and %q", cyclone, fast)
	}
	writer := r.Endpoint(lidar.GUIDs[0])
	reader := r.Endpoint(mapper.GUIDs[0])
	if !slices.Equal(writer.Matched, mapper.GUIDs) || !slices.Equal(reader.Matched, lidar.GUIDs) || writer.Topic != "scan" || writer.Kind != "writer" {
		t.Errorf("the endpoints are %+v and %+v", writer, reader)
	}
	assertHas(t, fmt.Sprintf("%s", writer.QoS), "RELIABLE_RELIABILITY_QOS", "TRANSIENT_LOCAL_DURABILITY_QOS", `["front"]`, `{"sec":0,"nanosec":250000000}`)
	assertHas(t, fmt.Sprintf("%s", reader.QoS), "BEST_EFFORT_RELIABILITY_QOS", `["fr*"]`)

	metrics := daemon.Get("/metrics")
	host.Command("promtool", "check", "metrics").With(harness.Stdin(strings.NewReader(metrics))).Output()
	assertHas(t, metrics, `dds_application_process_memory_usage_resident_memory_bytes{application="lidar",host="testhost",index="0"}`,
		`dds_data_reader_matched_current{application="mapper",domain="0",host="testhost",index="0",topic="scan"} 1`, "dds_host_memory_size_bytes{")
	assertHas(t, daemon.Get("/healthz"), "ok")

	for _, from := range [][]string{{"--agent", daemon.URL}, nil} {
		tree := host.Ddsmond(append([]string{"status"}, from...)...).Output()
		assertHas(t, tree, "2 applications, 1 topic in domain 0\n", fmt.Sprintf("lidar  pid %d", lidar.Pid),
			"reliable, transient-local, deadline 250", "→ mapper", "← lidar", "No errors and no warnings.")
	}
}

func TestItFollowsLocalProcessesIntoOtherDomains(t *testing.T) {
	for _, multicast := range []bool{true, false} {
		t.Run(fmt.Sprint("multicast=", multicast), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			host.SetMulticast(multicast)
			daemon := host.Serving(host.Ddsmond().With(harness.Env("ROS_DOMAIN_ID=5")).Start(), harness.DaemonURL)
			var flags []string
			if !multicast {
				flags = []string{"--no-multicast", "--peer", "127.0.0.1"}
			}
			peers := map[int]*harness.Peer{
				42: host.Peer(harness.Cyclone, append(flags, "--domain", "42", "--writer", "topic=a")...),
				7:  host.Peer(harness.FastDDS, append(flags, "--domain", "7", "--writer", "topic=b")...),
			}
			r := daemon.AwaitEndpoints(peers[42], peers[7])
			for domain, peer := range peers {
				if got := *r.Endpoint(peer.GUIDs[0]).Domain; got != domain {
					t.Errorf("a writer of domain %d is reported in %d", domain, got)
				}
			}
			if domains := r.Agents[0].Domains; !slices.Contains(domains, 5) || slices.Contains(domains, 0) {
				t.Errorf("with ROS_DOMAIN_ID=5 it watches %v", domains)
			}
		})
	}
}

func TestARemoteApplicationHasNoInventedFigures(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	station := network.AddHost("station")
	rover := network.AddHost("rover")
	remote := rover.PeerCommand(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort").With(harness.Named("lidar")).StartPeer()
	local := station.Peer(harness.Cyclone, "--reader", "topic=scan,reliability=reliable")
	everything := station.Daemon()
	a := everything.AwaitEndpoints(remote, local).Application(remote.Prefix)
	if a.Name != "lidar" || a.Host != "rover" || *a.PID != remote.OwnPid || a.Local || a.ResidentMemoryBytes != nil || a.CPUSeconds != nil || a.Unobservable == "" {
		t.Errorf("the remote application is reported as %+v", a)
	}

	own := station.Serving(station.Ddsmond("--scope", "local", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	finding := own.AwaitFinding("qos_incompatible")
	if r := own.Report(); len(r.Applications) != 1 || r.Participant(local.Prefix) == nil || !slices.Contains(finding.Subjects, a.Path) {
		t.Errorf("with scope local the report has %+v and %+v", r.Applications, finding)
	}
}

func TestNamesFromTheNetworkStayText(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const name = "evil\x1b[2J\nname\"}"
	peer := host.PeerCommand(harness.FastDDS, "--writer", "topic="+name).With(harness.Named("a\x1b[31mb")).StartPeer()
	daemon := host.Daemon("--log-level", "debug")
	if got := daemon.AwaitEndpoints(peer).Endpoint(peer.GUIDs[0]).Topic; got != name {
		t.Errorf("the topic is reported as %q", got)
	}
	daemon.AwaitFinding("no_reader")
	host.Command("promtool", "check", "metrics").With(harness.Stdin(strings.NewReader(daemon.Get("/metrics")))).Output()
	for what, output := range map[string]string{
		"status": host.Ddsmond("status", "--agent", daemon.URL).Output(), "doctor": host.Ddsmond("doctor", "--agent", daemon.URL).Output(),
		"admin": host.Ddsmond("admin", "snapshot").Output(), "the log": daemon.Stderr(),
	} {
		if strings.Contains(output, "\x1b") || strings.Contains(output, "\nname") || !strings.Contains(output, "evil") {
			t.Errorf("%s shows: %q", what, output)
		}
	}
}

func TestSIGTERMSaysGoodbye(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	peer := host.Peer(harness.Cyclone, "--writer", "topic=scan")
	recording := host.Record("lo")
	daemon := host.Daemon()
	ours := peer.Await("participant_found", func(e harness.Event) bool { return e.Prefix != peer.Prefix }).Prefix
	daemon.Signal(syscall.SIGTERM)
	if code := daemon.Wait(); code != 0 {
		t.Errorf("exit code %d: %s", code, daemon.Stderr())
	}
	peer.Await("participant_gone", func(e harness.Event) bool { return e.Prefix == ours })
	if len(harness.Tshark(t, recording.Stop(), "rtps.vendorId == 0xdd5d && rtps.sm.wrEntityId == 0x000100c2 && rtps.param.status_info == 3", "frame.number")) == 0 {
		t.Error("no goodbye was sent")
	}
}
