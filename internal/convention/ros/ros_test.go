package ros

import (
	"encoding/hex"
	"strings"
	"testing"
)

func TestNames(t *testing.T) {
	for topic, want := range map[string]string{
		"rt/scan": "/scan", "rq/map/saveRequest": "/map/save (request)", "rr/map/saveReply": "/map/save (reply)",
		"rt/dock/_action/feedback": "/dock (feedback)", "rq/dock/_action/send_goalRequest": "/dock (send_goal request)",
		"Square": "Square", "rq/odd": "rq/odd",
	} {
		if got := Display(topic); got != want {
			t.Errorf("Display(%q) = %q, want %q", topic, got, want)
		}
	}
	if name, _ := TypeName("sensor_msgs::msg::dds_::LaserScan_"); name != "sensor_msgs/msg/LaserScan" {
		t.Errorf("type name %q", name)
	}
	if !IsPlumbing("rq/talker/get_parametersRequest") || IsPlumbing("rt/get_parameters") {
		t.Error("only a node's parameter services are plumbing")
	}
	if !Spells("/scan", "rt/scan") || !Spells("scan", "rt/scan") || Spells("/scan", "scan") || Spells("scan", "rt/front/scan") {
		t.Error("a ROS name may lack its first slash, and nothing more")
	}
	if !Spells("/dock/_action/feedback", "rt/dock/_action/feedback") || Spells("/dock/_action/feedback", "rt/dock/_action/status") {
		t.Error("a part of an action has a name of its own")
	}
	for _, topic := range []string{"rq/box/_container/load_nodeRequest", "rt/planner/transition_event", "rr/planner/get_transition_graphReply"} {
		if !IsPlumbing(topic) {
			t.Errorf("%s is not plumbing", topic)
		}
	}
	for node, stable := range map[string]string{
		"/launch_ros_4711": "/launch_ros", "/_ros2cli_812": "/_ros2cli", "/_ros2cli_daemon_0_567d4c8de6cb4dc0b6615cd3cd3475c7": "/_ros2cli_daemon",
		"/a/transform_listener_impl_55d0c1a2b3c0": "/a/transform_listener_impl", "/move_group_private_94371266178432": "/move_group_private",
		"/robot_1/camera_2": "/robot_1/camera_2", "/lidar_1234": "/lidar_1234",
	} {
		if got := StableName(node); got != stable {
			t.Errorf("%s is called %s", node, got)
		}
	}
}

func TestBothLayouts(t *testing.T) {
	for size, padding := range map[int]string{IronIDSize: "", HumbleIDSize: "0000000000000000"} {
		const prefix = "0110aabbccdd000000000001"
		payload, _ := hex.DecodeString(strings.Join([]string{
			"00010000", prefix + "000001c1" + padding, // header, participant
			"01000000", "04000000" + "2f6e7300", "02000000" + "6e000000", // one node: "/ns", "n"
			"00000000", "01000000" + prefix + "00000103" + padding, // no reader, one writer
		}, ""))
		got, err := DecodeEntities(payload)
		if err != nil || got.IDSize != size || len(got.Nodes) != 1 || got.Nodes[0].Name != "/ns/n" ||
			got.Nodes[0].Endpoints[0].String() != prefix+"00000103" {
			t.Fatalf("size %d: %+v, %v", size, got, err)
		}
	}
}

func FuzzDecodeEntities(f *testing.F) {
	f.Add(append([]byte{0, 1, 0, 0}, make([]byte, IronIDSize+4)...))
	f.Fuzz(func(t *testing.T, payload []byte) {
		if got, err := DecodeEntities(payload); err == nil && len(got.Nodes) > len(payload) {
			t.Fatal("more nodes than bytes")
		}
	})
}
