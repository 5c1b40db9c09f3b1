package doctor

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	addTwoInts = "example_interfaces/srv/AddTwoInts"
	laserScan  = "sensor_msgs/msg/LaserScan"
)

func TestAServiceBetweenTwoRMWs(t *testing.T) {
	t.Parallel()
	for name, v := range map[string]struct {
		client, server harness.Vendor
		service        string
	}{
		"cyclone_calls": {harness.Cyclone, harness.FastDDS, "/add"},
		"fastdds_calls": {harness.FastDDS3, harness.Cyclone0105, "/add"},
		"action":        {harness.FastDDS, harness.Cyclone, "/add/_action/send_goal"},
	} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			pc := network.AddHost("pc")
			robot := network.AddHost("robot")
			c := open(t, pc)
			robot.ROSPeer(v.server, harness.ROSNode("/adder").Serves(v.service, addTwoInts, 0), harness.ROSNode("/adder").Serves("/own", addTwoInts, 2)).StartPeer()
			twin := pc.ROSPeer(v.server, harness.ROSNode("/twin").Calls("/own", addTwoInts, "rate=5,wait=1")).StartPeer()
			pc.ROSPeer(v.client, harness.ROSNode("/caller").Calls(v.service, addTwoInts, "rate=5,wait=1")).StartPeer()
			rmw := map[bool]string{true: "rmw_cyclonedds_cpp", false: "rmw_fastrtps_cpp"}[v.server.IsCyclone()]
			c.expect("ros_rmw_mix", "/caller", "/adder", " /add:", "client with RMW_IMPLEMENTATION="+rmw)
			harness.Eventually(t, "the twin has answers", func() bool { return twin.Progress(0).Count >= 5 })
			c.raisedOnly("ros_rmw_mix")
		})
	}
}

func TestCommandLineToolsComeAndGoWithNoFinding(t *testing.T) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			host.ROSPeer(vendor, harness.ROSNode("/lidar").Publishes("/scan", laserScan, "rate=10")).StartPeer()
			run := func(name, node string, end syscall.Signal) {
				peer := host.ROSPeer(vendor, harness.ROSNode(node).Subscribes("/scan", laserScan, "reliability=best_effort")).With(harness.Named(name)).StartPeer()
				c.Await(func(r harness.Report) error {
					if e := r.Endpoint(peer.GUIDs[0]); e == nil || e.ROS.Node != node {
						return fmt.Errorf("%s is not known", node)
					}
					return nil
				})
				peer.Signal(end)
				peer.Wait()
			}
			for i := range 6 {
				run("twin", fmt.Sprint("/_ros2cli_", i), syscall.SIGINT)
			}
			run("twin", "/_ros2cli_9", syscall.SIGHUP)
			run("planner", "/planner", syscall.SIGHUP)
			c.expect("participant_lost", "planner")
			c.raisedOnly("participant_lost")
		})
	}
}
