package doctor_test

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
)

func init() { faults = append(faults, trafficFaults...) }

var trafficFaults = []fault{
	{code: "socket_overflow", name: "drops that go on", says: []string{"planner", "net.core.rmem_max=1048576", `"buffer_bytes":212992`},
		build: func(s *graphtest.System, faulty bool) {
			planner := s.Local("planner")
			planner.Socket.Drops = 500
			s.EverySecond(func() { planner.Socket.Drops += either[uint64](faulty, 20, 0) })
		}},
	{code: "socket_overflow", name: "copies of what shared memory delivers", says: []string{"planner"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			planner := s.Local("planner")
			planner.OfferSharedMemory()
			if !faulty {
				lidar.OfferSharedMemory()
			}
			writer := lidar.Writer("scan")
			planner.Reader("scan").Data.QoS.Reliability = discovery.BestEffort
			s.EverySecond(func() {
				writer.Traffic.Samples++
				planner.Socket.Drops += 20
			})
		}},
	{code: "socket_overflow", name: "a stopped reader among newcomers", says: []string{"kill -CONT"}, also: []string{"participant_lost"},
		build: func(s *graphtest.System, faulty bool) {
			planner := s.Local("planner")
			s.Run(2 * time.Second)
			planner.Usage.State = either(faulty, fact.Stopped, fact.Running)
			s.EverySecond(func() {
				s.Local("newcomer")
				planner.Socket.Drops += either[uint64](s.Now.Second()%3 == 0, 20, 0)
			})
			for range 26 {
				s.Local("newcomer")
			}
		}},
	{code: "deadline_missed", name: "silent from before", says: []string{"lidar", "deadline of 1s"},
		build: func(s *graphtest.System, faulty bool) {
			s.Run(either(faulty, 0, 3*time.Second))
			writer, _ := pair(s, "scan")
			writer.Data.QoS.Deadline = time.Second
			writer.Rate = 0
		}},
	{code: "ip_fragment_loss", name: "in capture", says: []string{"lidar", "lost an IP fragment", "MaxMessageSize"},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "image")
			s.Run(5 * time.Second)
			writer.Traffic.IncompleteDatagrams = 1
			s.EverySecond(func() { writer.Traffic.IncompleteDatagrams += either[uint64](faulty, 1, 0) })
		}},
	{code: "ip_fragment_loss", name: "in the kernel, with a writer on another host", says: []string{"failed to reassemble", "planner"},
		build: func(s *graphtest.System, faulty bool) {
			feedPlanner(s, either(faulty, s.Remote, s.Local)("camera"))
			s.EverySecond(func() { s.Network.Reassembly.Failures++ })
		}},
	{code: "packet_loss", name: "requests above one in a hundred", says: []string{"from lidar", "to planner", "again"},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "scan")
			writer.Rate = either[uint64](faulty, 10, 1000)
			s.EverySecond(func() {
				reader.Acks(writer).RequestedSamples++
				writer.Traffic.ResentSamples++
			})
		}},
	{code: "packet_loss", name: "holes that no filter explains", says: []string{"lidar", "holes between them"},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "scan")
			reader.Data.QoS.Reliability = discovery.BestEffort
			reader.Data.QoS.TimeBasedFilter = either(faulty, 0, 200*time.Millisecond)
			s.EverySecond(func() { writer.Traffic.Holes++ })
		}},
	{code: "reader_stalled", name: "for longer than a heartbeat", says: []string{"planner", "acknowledged nothing on scan", "BEST_EFFORT"},
		build: func(s *graphtest.System, faulty bool) {
			_, reader := pair(s, "scan")
			s.Run(3 * time.Second)
			s.EverySecond(func() { reader.Stalled = faulty || s.Now.Second()%3 != 0 })
		}},
	{code: "deadline_missed", name: "silence", says: []string{"lidar", "deadline of 2s", `"origin":"wire"`},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "scan")
			writer.Data.QoS.Deadline = 2 * time.Second
			s.Run(3 * time.Second)
			writer.Rate = either[uint64](faulty, 0, 1)
		}},
	{code: "deadline_missed", name: "the vendor's status", says: []string{`"origin":"vendor"`},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "scan")
			writer.Data.QoS.Deadline = 2 * time.Second
			missed := uint64(5)
			s.EverySecond(func() {
				missed += either[uint64](faulty, 1, 0)
				s.Graph.Report([]fact.VendorStatus{{GUID: writer.Data.GUID, Time: s.Now, DeadlineMissed: new(missed)}})
			})
		}},
	{code: "liveliness_lost", name: "manual and silent", says: []string{"lidar", "lease is 3s", "dds_assert_liveliness"},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "scan")
			writer.Data.QoS.Liveliness = either(faulty, discovery.ManualByTopic, discovery.Automatic)
			writer.Data.QoS.LivelinessLease = 3 * time.Second
			s.Run(3 * time.Second)
			writer.Rate = 0
		}},
}
