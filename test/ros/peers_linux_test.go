package ros

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	base      = harness.ROSNode("/robot1/base")
	lidar     = harness.ROSNode("/robot1/lidar")
	navigator = harness.ROSNode("/robot1/navigator")
)

// withDefaults gives Fast DDS its shared memory.
var withDefaults = []string{"--transport", "default"}

func eachVendor(t *testing.T, run func(*testing.T, harness.Vendor)) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if !harness.Isolate(t) {
				run(t, vendor)
			}
		})
	}
}

func TestNodesOnAnotherHostAreNamedAndTheirCallsCounted(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		network := harness.NewNetwork(t, 1500)
		pc := network.AddHost("pc")
		robot := network.AddHost("robot")
		d := pc.Daemon("--json")
		robot.ROSPeer(vendor, base.Serves("/add", addTwoInts, 0), lidar.Publishes("/scan", laserScan, "rate=10"),
			base.Serves("/robot1/base/get_state", "lifecycle_msgs/srv/GetState", -1), base.Serves("/box/_container/load_node", "composition_interfaces/srv/LoadNode", -1),
			harness.ROSNode("/transform_listener_impl_55d0c1a2b3c0").Subscribes("/scan", laserScan, "")).StartPeer()
		nameless := robot.Peer(harness.FastDDS, "--reader", "topic=plain")
		client := pc.ROSPeer(vendor, navigator.Calls("/add", addTwoInts, "rate=10,count=8,hold=1"), navigator.Subscribes("/scan", laserScan, "")).StartPeer()
		d.AwaitEndpoints(client, nameless)
		harness.Eventually(t, "scans arrive", func() bool { return client.Progress(2).Count >= 10 })
		client.Release()
		harness.Eventually(t, "the answers arrive", func() bool { return client.Progress(0).Count == 8 })
		client.Stop()
		d.Await(func(r harness.Report) error {
			s := serviceOf(r, "/add")
			if len(s.Clients) > 0 || count(s.Requests) != 8 || count(s.Replies) != 8 || s.MeanReplySeconds == nil || !slices.Equal(s.Servers, []string{string(base)}) {
				return fmt.Errorf("the service is %+v", s)
			}
			return nil
		})
		status := pc.Ddsmond("status", "--agent", d.URL, "/robot1/*").Output()
		assertHas(t, status, "/robot1/lidar", "serves /add")
		assertLacks(t, status, "participant-", "get_state", "load_node")
		metrics := d.Get("/metrics")
		assertHas(t, metrics, `node="/robot1/lidar"`, `node="/transform_listener_impl"`, `application="unnamed"`, "dds_data_reader_calls_answered_total")
		assertLacks(t, metrics, "participant-", "55d0c1a2b3c0")
		if codes := raised(d); len(codes) > 0 {
			t.Errorf("it has raised %q", codes)
		}
	})
}

func TestAStalledNodeAndAMuteServerAreFound(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		d := host.Daemon("--json")
		const sixSeconds = "rate=10,count=60,wait=1"
		client := host.ROSPeer(vendor, withDefaults, navigator.Calls("/add", addTwoInts, "rate=2,hold=1"), navigator.Calls("/twin", addTwoInts, "rate=2,wait=1"),
			navigator.Subscribes("/odom", twist, ""), navigator.Subscribes("/state", twist, ""), navigator.Subscribes("/scan", laserScan, ""), navigator.Subscribes("/map", twist, "")).StartPeer()
		host.ROSPeer(vendor, withDefaults, lidar.Serves("/twin", addTwoInts, 0), lidar.Publishes("/scan", laserScan, "rate=10"), lidar.Publishes("/map", twist, sixSeconds)).StartPeer()
		host.ROSPeer(vendor, withDefaults, base.Serves("/add", addTwoInts, -1), base.Publishes("/odom", twist, sixSeconds), base.Publishes("/state", twist, sixSeconds)).StartPeer()
		assertHas(t, d.AwaitFinding("node_stalled").Summary, "node /robot1/base", "/odom and /state at once")
		client.Release()
		assertHas(t, d.AwaitFinding("ros_calls_unanswered").Summary, "node /robot1/base", "service /add", "node /robot1/navigator")
		r := harness.ParseReport(t, host.Ddsmond("doctor", "--json").Run().Stdout())
		if found := r.Coded("ros_calls_unanswered"); len(found) != 1 || len(r.Troubles()) != 1 {
			t.Errorf("a one-shot doctor finds %q", r.Troubles())
		}
		if client.Progress(0).Count != 0 || client.Progress(2).Count == 0 {
			t.Error("the client has other answers than planned")
		}
		if codes := raised(d); !slices.Equal(codes, []string{"node_stalled", "ros_calls_unanswered"}) || len(d.Report().Coded("node_stalled")) != 1 {
			t.Errorf("it has raised %q", codes)
		}
	})
}

func TestTodaysRatesAndNodesAreWrittenDownAndHeld(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		container := func(scanRate int, more ...[]string) *harness.Peer {
			flags := append(more, withDefaults, lidar.Publishes("/scan", laserScan, fmt.Sprint("size=1000,rate=", scanRate)))
			return host.ROSPeer(vendor, flags...).With(harness.Named("component_container")).StartPeer()
		}
		reader := host.ROSPeer(vendor, withDefaults, navigator.Subscribes("/scan", laserScan, "")).StartPeer()
		today := container(20, base.Serves("/add", addTwoInts, 0), base.Subscribes("/cmd_vel", twist, ""))
		tool := host.ROSPeer(vendor, harness.ROSNode("/_ros2cli_9").Subscribes("/other", twist, "")).StartPeer()
		reader.AwaitMatches(0, 1)
		hz := host.Ddsmond("topic", "hz", "scan", "--json", "--duration", "4s").Start()
		stream := host.Ddsmond("topic", "bw").Start()
		dump := host.Ddsmond("dump").Start()
		rates := harness.WriteFile(t, "rates.yaml", host.Ddsmond("dump", "--rates", "--duration", "4s").Output())
		stream.WaitText("KiB/s")
		if code := stream.Stop() + hz.Wait() + dump.Wait(); code != 0 {
			t.Errorf("a command failed: %s%s%s", stream.Stderr(), hz.Stderr(), dump.Stderr())
		}
		if scan := parse[[]report.Topic](t, hz.Stdout())[0]; math.Abs(*scan.Rate-20) > 2 || vendor.IsCyclone() && scan.JitterSeconds == nil || len(scan.Readers) != 1 {
			t.Errorf("topic hz gives %s", hz.Stdout())
		}
		assertHas(t, dump.Stdout(), "/robot1/base Subscriber")
		assertLacks(t, dump.Stdout(), "_ros2cli", "rt/other")
		system := harness.WriteFile(t, "system.json", dump.Stdout())
		tool.Stop()
		doctor := func() harness.Report {
			return harness.ParseReport(t, host.Ddsmond("doctor", "--json", "--config", rates, "--expect", system).Run().Stdout())
		}
		if troubles := doctor().Troubles(); len(troubles) > 0 {
			t.Errorf("the same system has %q", troubles)
		}
		today.Stop()
		container(8)
		troubles := doctor().Troubles()
		if len(troubles) != 2 {
			t.Errorf("the changed system has %q", troubles)
		}
		assertHas(t, strings.Join(troubles, "\n"), "The node /robot1/base is expected", "node /robot1/lidar in component_container", "doctor.rates asks for 1")
	})
}

func TestDuplicatesAreFoundAndARestartIsNone(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		d := host.Daemon("--json")
		server := func() *harness.Peer { return host.ROSPeer(vendor, base.Serves("/add", addTwoInts, 0)).StartPeer() }
		first := server()
		d.AwaitEndpoints(first)
		first.Stop()
		d.AwaitEndpoints(server())
		client := host.ROSPeer(vendor, navigator.Calls("/add", addTwoInts, "rate=5,wait=1")).StartPeer()
		harness.Eventually(t, "four seconds of answers", func() bool { return client.Progress(0).Count >= 20 })
		if codes := raised(d); len(codes) > 0 {
			t.Errorf("a restart raises %q", codes)
		}
		server()
		assertHas(t, d.AwaitFinding("ros_duplicate_node").Summary, "2 nodes are called /robot1/base")
		assertHas(t, d.AwaitFinding("ros_duplicate_server").Summary, "service /add has 2 servers")
	})
}

func TestATypeIsFoundWhereItsPublisherHasIt(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		const level = "tank_msgs/msg/Level"
		host := harness.Local(t)
		node := func(definition string, flags []string) {
			prefix := install(t, map[string]string{level + ".msg": definition})
			host.ROSPeer(vendor, []string{"--domain", "7"}, flags).With(harness.Env("AMENT_PREFIX_PATH=/none:" + prefix)).StartPeer()
		}
		const sample = "raw=070000002a000000"
		node("int32 low\nint32 high", lidar.Publishes("/level", level, "rate=10,"+sample))
		node("int32 least\nint32 most", navigator.Subscribes("/level", level, sample))
		ours := harness.Env("AMENT_PREFIX_PATH=" + install(t, map[string]string{level + ".msg": "int64 other"}))
		assertHas(t, host.Ddsmond("echo", "level", "-n", "1").With(ours).Output(), `"data":{"low":7,"high":42}`)
		assertHas(t, host.Ddsmond("types").Output(), `ROS 2 type "`+level, "struct Level_")

		model := harness.WriteFile(t, "tank.idl", `@mutable @resource(class="tank", namespace="plant") struct Tank { @observable int32 high; };`)
		mapper := host.Daemon("--set", "models.files="+model, "--set", "models.mappings=[{class: tank, topic: /level}]", "--period", "200ms")
		harness.Eventually(t, "the mapped value", func() bool {
			return regexp.MustCompile(`(?m)^plant_tank_high\S* 42$`).MatchString(mapper.Get("/metrics"))
		})
		mapper.Stop()

		d := host.Daemon("--json", "--set", "probe=/level")
		d.Await(func(r harness.Report) error {
			probed := slices.ContainsFunc(r.Endpoints, func(e report.Endpoint) bool { return e.TrafficOrigin == "probe" && count(e.Samples) > 30 })
			if !probed || slices.ContainsFunc(r.SkippedChecks, func(c report.SkippedCheck) bool { return c.Code == "type_mismatch" }) {
				return fmt.Errorf("probed: %t; not checked: %v", probed, r.SkippedChecks)
			}
			return nil
		})
		if codes := raised(d); len(codes) > 0 {
			t.Errorf("two files with one layout raise %q", codes)
		}
		node("int32 low\nfloat32 high", base.Subscribes("/level", level, sample))
		assertHas(t, d.AwaitFinding("type_mismatch").Summary, "node /robot1/base", "may misread /level", "/share/tank_msgs/msg/Level.msg")
	})
}
