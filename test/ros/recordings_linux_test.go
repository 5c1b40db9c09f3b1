package ros

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func onRecording(t *testing.T, name string) func(args ...string) *harness.Command {
	host := harness.Local(t)
	file := filepath.Join(harness.Root(t), "test", "ros", "testdata", name+".pcapng")
	return func(args ...string) *harness.Command { return host.Ddsmond(append(args, "--pcap", file)...) }
}

func TestAHealthyRecordingIsShownByItsNodes(t *testing.T) {
	for _, name := range []string{"humble-cyc-healthy", "humble-udp-healthy", "iron-udp-healthy"} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			ddsmond := onRecording(t, name)
			r := harness.ParseReport(t, ddsmond("doctor", "--json").Output())
			if len(r.Findings) > 0 || len(r.Nodes) != 3 {
				t.Errorf("it has the findings %+v, and the nodes %+v", r.Findings, r.Nodes)
			}
			s := serviceOf(r, "/robot1/reset_odom")
			if s.Type != addTwoInts || count(s.Requests) != 8 || count(s.Replies) != 8 || count(s.Unanswered) != 0 || *s.MeanReplySeconds <= 0 || *s.LongestReplySeconds > 0.1 ||
				fmt.Sprint(s.Servers, s.Clients) != "[/robot1/base] [/robot1/navigator]" {
				t.Errorf("the service is %+v", s)
			}
			a := serviceOf(r, "/robot1/follow_path")
			if a.Kind != "action" || a.Type != fibonacci || count(a.Requests) != 2 || count(a.Feedback) != 18 || count(a.Results) != 2 {
				t.Errorf("the action is %+v", a)
			}

			status := ddsmond("status").Output()
			assertHas(t, status, "3 nodes, 3 topics, 1 service, 1 action", "→ /robot1/navigator", "← /robot1/lidar", "action "+fibonacci, "8 calls · 8 answers")
			assertLacks(t, status, "participant-", "CancelGoal")
			assertHas(t, ddsmond("top").Output(), "3 topics", "/robot1/navigator")
			if topics := parse[[]report.Topic](t, ddsmond("topic", "list", "--json").Output()); len(topics) != 3 {
				t.Errorf("the topics are %+v", topics)
			}
			assertHas(t, ddsmond("topic", "hz").Output(), "/robot1/scan 5.0 Hz", "/robot1/cmd_vel 5.0 Hz")
			assertHas(t, ddsmond("topic", "bw", "*scan").Output(), "/robot1/scan 2.1 KiB/s")
			assertHas(t, ddsmond("topic", "info", "robot1/scan").Output(), laserScan, "writer /robot1/lidar best-effort", "reader /robot1/navigator")
			assertHas(t, ddsmond("topic", "info", "/robot1/scann").Run().Stderr(), "near it: /robot1/scan")
			assertLacks(t, ddsmond("topic", "hz", "/robot1/scann").Run().Stdout(), "No topic was seen")
			assertHas(t, ddsmond("node", "list").Output(), "/robot1/base 0 1 2 0", "/robot1/lidar 2 0 0 0", "/robot1/navigator 1 2 0 2")
			base := ddsmond("node", "info", "/robot1/base").Output()
			assertHas(t, base, "reads /robot1/cmd_vel", "serves /robot1/reset_odom")
			assertLacks(t, base, "/robot1/scan", "get_parameters")
			scan := ddsmond("status", "*/scan").Output()
			assertHas(t, scan, "1 topic", "← /robot1/lidar")
			assertLacks(t, scan, "cmd_vel", "reset_odom")
			assertLacks(t, ddsmond("status", "/robot1/lidar").Output(), "cmd_vel")

			types := ddsmond("types").With(harness.Env("AMENT_PREFIX_PATH=/none")).Run()
			assertHas(t, types.Stdout(), `"/robot1/scan" has the ROS 2 type "`+laserScan)
			if lines := strings.Count(types.Stderr(), "\n"); lines != 1 || types.Wait() != 0 {
				t.Errorf("types complains:\n%s", types.Stderr())
			}
		})
	}
}

func TestTheCallsAndTheFeedbackOfARecordingAreRead(t *testing.T) {
	for _, name := range []string{"humble-cyc-healthy", "humble-udp-healthy"} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			ddsmond := onRecording(t, name)
			installed := harness.Env("AMENT_PREFIX_PATH=" + install(t, map[string]string{
				addTwoInts + ".srv":   "int64 a\nint64 b\n---\nint64 sum",
				fibonacci + ".action": "int32 order\n---\nint32[] sequence\n---\nint32[] sequence",
			}))
			field := func(topic, name string) []int {
				lines := ddsmond("echo", topic, "--field", name).With(installed).Output()
				return parse[[]int](t, "["+strings.Join(strings.Fields(lines), ",")+"]")
			}
			sums := field("rq/robot1/reset_odomRequest", "a")
			for i, b := range field("rq/robot1/reset_odomRequest", "b") {
				sums[i] += b
			}
			if replies := field("rr/robot1/reset_odomReply", "sum"); len(sums) != 8 || !slices.Equal(sums, replies) {
				t.Errorf("the requests add up to %v, and the replies are %v", sums, replies)
			}
			if feedback := ddsmond("echo", "/robot1/follow_path/_action/feedback").With(installed).Output(); strings.Count(feedback, `"sequence":[`) != 18 {
				t.Errorf("the feedback is:\n%s", feedback)
			}
		})
	}
}

func TestEachFaultOfARecordingIsFound(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	var found []string
	for _, f := range harness.ParseReport(t, onRecording(t, "humble-mixed-faults")("doctor", "--json").Run().Stdout()).Findings {
		found = append(found, strings.TrimSpace(f.Code+" "+f.Topic))
	}
	want := []string{
		"qos_incompatible rt/scan", "ros_rmw_mix rq/addRequest", "ros_duplicate_node", "topic_near_miss rt/cmd_vell",
		"no_reader rt/cmd_vel", "no_writer rt/cmd_vell", "ros_no_server rq/absentRequest", "writer_stopped rt/stops",
	}
	if !slices.Equal(found, want) {
		t.Errorf("it finds %q", found)
	}
}
