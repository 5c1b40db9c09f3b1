package doctor_test

import (
	"time"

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
