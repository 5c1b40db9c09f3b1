package doctor_test

import (
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func init() { faults = append(faults, rosFaults...) }

var rosFaults = []fault{
	{code: "ros_rmw_mix", name: "an action is one finding", says: []string{"action /dock", "/navigator", "RMW_IMPLEMENTATION=rmw_fastrtps_cpp"},
		build: func(s *graphtest.System, faulty bool) {
			server := s.Local("base").AsNode("/base")
			server.Data.Vendor = either(faulty, wire.VendorFastDDS, wire.VendorCyclone)
			client := s.Local("navigator").AsNode("/navigator")
			for _, part := range []string{"send_goal", "get_result", "cancel_goal"} {
				server.Serve("/dock/_action/" + part)
				client.Call("/dock/_action/" + part)
			}
		}},
	{code: "ros_rmw_mix", name: "the server's executor is not blamed",
		build: func(s *graphtest.System, faulty bool) {
			server := s.Local("base").AsNode("/base")
			server.Data.Vendor = either(faulty, wire.VendorFastDDS, wire.VendorCyclone)
			server.Serve("/reset").Rate = either[uint64](faulty, 0, 1)
			s.Local("navigator").AsNode("/navigator").Call("/reset").Rate = 1
		}},
	{code: "ros_calls_unanswered", name: "a mute server", says: []string{"/base", "service /reset", "/navigator"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("base").AsNode("/base").Serve("/reset").Rate = either[uint64](faulty, 0, 1)
			s.Local("navigator").AsNode("/navigator").Call("/reset").Rate = 1
		}},
	{code: "ros_calls_unanswered", name: "a result may take long", says: []string{"action /dock"},
		build: func(s *graphtest.System, faulty bool) {
			part := "/dock/_action/" + either(faulty, "send_goal", "get_result")
			s.Local("base").AsNode("/base").Serve(part)
			s.Local("navigator").AsNode("/navigator").Call(part).Rate = 1
		}},
	{code: "ros_duplicate_node", name: "a restart is none", says: []string{"2 nodes are called /slam", "__node:="},
		build: func(s *graphtest.System, faulty bool) {
			old := s.Remote("slam").AsNode("/slam")
			s.Run(3 * time.Second)
			old.Usage.State = either(faulty, fact.Running, fact.Exited)
			s.Remote("slam").AsNode("/slam")
		}},
	{code: "ros_duplicate_server", name: "two servers", says: []string{"service /reset has 2 servers", "/base", "/spare"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("base").AsNode("/base").Serve("/reset")
			s.Local("spare").AsNode("/spare").Serve(either(faulty, "/reset", "/spare/reset"))
		}},
	{code: "ros_no_server", name: "an action is one note", says: []string{"Nobody serves the action /dock", "/navigator"},
		build: func(s *graphtest.System, faulty bool) {
			client := s.Local("navigator").AsNode(either(faulty, "/navigator", "/_ros2cli_7"))
			for _, part := range []string{"send_goal", "get_result", "cancel_goal"} {
				client.Call("/dock/_action/" + part)
			}
		}},
	nearMiss("a slip", "/cmd_vell", "/cmd_vel", "/cmd_acc"),
	nearMiss("a namespace", "/odom", "/robot1/odom", "/robot1/wheel_odom"),
	nearMiss("a number is meant", "/Camera1/image", "/camera1/image", "/camera2/image"),
	nearMiss("a short word is meant", "/arm/joint_x", "/arm/joints_x", "/arm/joint_y"),
	{code: "writer_stopped", name: "it was steady", says: []string{"lidar", "wrote scan at", "nothing for"},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "scan")
			s.Run(either(faulty, 4*time.Second, time.Second))
			writer.Rate = 0
		}},
	{code: "node_stalled", name: "all topics, and not one", says: []string{"node /base", "/odom and /state at once"},
		build: func(s *graphtest.System, faulty bool) {
			odom, state, _ := drive(s)
			odom.Rate = 0
			state.Rate = either[uint64](faulty, 0, 10)
		}},
	{code: "node_stalled", name: "not when its input stopped first", says: []string{"node /base"},
		build: func(s *graphtest.System, faulty bool) {
			odom, state, input := drive(s)
			odom.Rate = 0
			state.Rate = 0
			input.Rate = either[uint64](faulty, 10, 0)
		}},
	{code: "node_stalled", name: "on another host, and not when the cable is pulled", says: []string{"node /base"},
		build: func(s *graphtest.System, faulty bool) {
			base := s.Remote("base").AsNode("/base")
			navigator := s.Local("navigator").AsNode("/navigator")
			navigator.Reader("rt/odom")
			navigator.Reader("rt/state")
			odom := base.Writer("rt/odom")
			state := base.Writer("rt/state")
			s.Run(4 * time.Second)
			odom.Rate = 0
			state.Rate = 0
			// What does not run sends no packet.
			base.Usage.State = either(faulty, fact.Running, fact.Stopped)
		}},
	{code: "node_stalled", name: "not when a goal has ended",
		build: func(s *graphtest.System, faulty bool) {
			controller := s.Local("controller").AsNode("/controller")
			base := s.Local("base").AsNode("/base")
			var writers []*graphtest.Endpoint
			for _, topic := range []string{"rt/cmd_vel", "rt/plan", "rt/follow/_action/status"} {
				base.Reader(topic)
				writers = append(writers, controller.Writer(topic))
			}
			writers[2].Rate = 0
			s.Run(3 * time.Second)
			writers[2].Rate = either[uint64](faulty, 0, 1)
			s.Run(time.Second)
			for _, w := range writers {
				w.Rate = 0
			}
		}},
	{code: "ros_calls_unanswered", name: "a caller that has left waits for nothing",
		build: func(s *graphtest.System, faulty bool) {
			s.Local("base").AsNode("/base").Serve("/save")
			s.Local("idle").AsNode("/idle").Call("/save")
			caller := s.Local("caller").AsNode("/caller")
			requests := caller.Call("/save")
			requests.Rate = 1
			s.Run(2 * time.Second)
			requests.Rate = 0
			if !faulty {
				caller.Leave()
			}
		}},
	{code: "rate_low", name: "too slow", says: []string{"/scan at 5.0 Hz", "asks for 9.0 Hz"},
		build: func(s *graphtest.System, faulty bool) {
			s.Graph.RateFloors = []graph.RateFloor{{Topic: "/sc*", MinHz: 9}}
			writer, _ := pair(s, "rt/scan")
			writer.Rate = either[uint64](faulty, 5, 9)
		}},
	{code: "rate_low", name: "no writer", says: []string{"Nobody writes /scan"},
		build: func(s *graphtest.System, faulty bool) {
			s.Graph.RateFloors = []graph.RateFloor{{Topic: "/scan", MinHz: 9}}
			pair(s, either(faulty, "rt/map", "rt/scan"))
		}},
	{code: "type_mismatch", name: "two .msg files", says: []string{"may misread /scan", "/old/Scan.msg", "/new/Scan.msg"},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "rt/scan")
			s.Run(time.Second)
			s.Graph.SetDefinition(s.Graph.Endpoints[writer.Data.GUID], graph.Definition{Layout: "a", File: "/old/Scan.msg"})
			s.Graph.SetDefinition(s.Graph.Endpoints[reader.Data.GUID], graph.Definition{Layout: either(faulty, "b", "a"), File: "/new/Scan.msg"})
		}},
	{code: "discovery_storm", name: "a tool may come and go",
		build: func(s *graphtest.System, faulty bool) {
			for range 12 {
				run := s.Remote("python3").AsNode(either(faulty, "/driver", "/_ros2cli_42"))
				s.Run(time.Second)
				run.Leave()
			}
		}},
	{code: "participant_lost", name: "a tool may be killed",
		build: func(s *graphtest.System, faulty bool) {
			echo := s.Local("ros2").AsNode(either(faulty, "/launch_ros_42", "/_ros2cli_42"))
			s.Run(2 * time.Second)
			echo.Usage = fact.Usage{State: fact.Exited}
		}},
	{code: "participant_index_exhausted", name: "the limit that Jazzy sets in code", says: []string{`"taken":30`, `"indexes":32`},
		build: func(s *graphtest.System, faulty bool) {
			domain := fact.LocalDomain{}
			for index := range either(faulty, 30, 9) {
				node := s.Local("node")
				node.Data.UserData = []byte("enclave=/;")
				node.Process.Environment["ROS_DISTRO"] = "jazzy"
				domain.Indexes = append(domain.Indexes, index)
			}
			s.Graph.LocalDomains = []fact.LocalDomain{domain}
		}},
}

func nearMiss(name, read, near, other string) fault {
	return fault{code: "topic_near_miss", name: name, says: []string{"-r " + read + ":=" + near},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("base").AsNode("/base").Reader("rt" + read)
			s.Local("teleop").AsNode("/teleop").Writer("rt" + either(faulty, near, other))
		}}
}

// drive lets a node "/base" write two topics and read one, for a while.
func drive(s *graphtest.System) (odom, state, input *graphtest.Endpoint) {
	base := s.Local("base").AsNode("/base")
	navigator := s.Local("navigator").AsNode("/navigator")
	navigator.Reader("rt/odom")
	navigator.Reader("rt/state")
	base.Reader("rt/cmd_vel")
	odom = base.Writer("rt/odom")
	state = base.Writer("rt/state")
	input = navigator.Writer("rt/cmd_vel")
	s.Run(4 * time.Second)
	return odom, state, input
}

func TestANearMissIsTheFirstNote(t *testing.T) {
	s := graphtest.New(t)
	s.Local("lidar").Writer("scan")
	s.Local("planner").Reader("scann")
	s.Run(4 * time.Second)
	if findings := s.Report().Findings; len(findings) != 3 || findings[0].Code != "topic_near_miss" {
		t.Errorf("the notes are %+v", findings)
	}
}
