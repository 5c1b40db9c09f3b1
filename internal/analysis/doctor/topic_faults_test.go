package doctor_test

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func init() { faults = append(faults, topicFaults...) }

var topicFaults = []fault{
	{code: "qos_incompatible", name: "reliability", says: []string{"planner", "lidar", "RELIABILITY", "dds_qset_reliability", `"cut_off_from":"all"`},
		build: func(s *graphtest.System, faulty bool) {
			writer, _ := pair(s, "scan")
			writer.Data.QoS.Reliability = either(faulty, discovery.BestEffort, discovery.Reliable)
		}},
	{code: "qos_incompatible", name: "one writer of two", says: []string{"DURABILITY", "radar", `"cut_off_from":"some"`},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "scan")
			writer.Data.QoS.Durability = discovery.TransientLocal
			reader.Data.QoS.Durability = discovery.TransientLocal
			s.Local("radar").Writer("scan").Data.QoS.Durability = either(faulty, discovery.Volatile, discovery.TransientLocal)
		}},
	{code: "qos_incompatible", name: "a policy that Fast DDS does not compare", says: []string{"LATENCY_BUDGET"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			planner := s.Local("planner")
			lidar.Data.Vendor = wire.VendorFastDDS
			planner.Data.Vendor = either(faulty, wire.VendorCyclone, wire.VendorFastDDS)
			lidar.Writer("scan").Data.QoS.LatencyBudget = time.Second
			planner.Reader("scan")
		}},
	{code: "qos_incompatible", name: "positive acks", says: []string{"DISABLE_POSITIVE_ACKS", "disable_positive_acks off"},
		build: func(s *graphtest.System, faulty bool) {
			planner := s.Local("planner")
			planner.Data.Vendor = wire.VendorFastDDS
			reader := planner.Reader("scan")
			reader.Data.NoPositiveAcks = true
			reader.Stalled = true
			s.Local("lidar").Writer("scan").Data.NoPositiveAcks = !faulty
		}},
	{code: "partition_mismatch", name: "to Fast DDS a star is not the default", says: []string{`dds_qset_partition1(qos, "x")`},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			lidar.Data.Vendor = either(faulty, wire.VendorFastDDS, wire.VendorCyclone)
			lidar.Writer("scan").Data.QoS.Partitions = []string{"*"}
			s.Local("planner").Reader("scan")
		}},
	{code: "type_mismatch", name: "names", says: []string{"Cloud", "Message"},
		build: func(s *graphtest.System, faulty bool) {
			_, reader := pair(s, "scan")
			reader.Data.TypeName = either(faulty, "Cloud", "Message")
		}},
	{code: "type_mismatch", name: "ROS 2 hashes", says: []string{"may misread /scan", "type hashes", `"matched":true`},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "rt/scan")
			writer.Data.QoS.UserData = []byte("typehash=RIHS01_aa;")
			reader.Data.QoS.UserData = []byte(either(faulty, "typehash=RIHS01_bb;", "typehash=RIHS01_aa;"))
		}},
	{code: "partition_mismatch", name: "wildcard", says: []string{`"r*"`, `dds_qset_partition1(qos, "front")`},
		build: func(s *graphtest.System, faulty bool) {
			writer, reader := pair(s, "scan")
			writer.Data.QoS.Partitions = []string{"front"}
			reader.Data.QoS.Partitions = []string{either(faulty, "r*", "f*")}
		}},
	{code: "domain_mismatch", name: "domains", says: []string{`"reader_domain":0`, `"writer_domain":7`},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("planner").Reader("scan")
			lidar := s.Local("lidar")
			lidar.Data.Domain = either(faulty, 7, 0)
			lidar.Writer("scan")
		}},
	{code: "domain_mismatch", name: "tags", says: []string{`domain tag "blue"`},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("planner").Reader("scan")
			lidar := s.Local("lidar")
			lidar.Data.DomainTag = either(faulty, "blue", "")
			lidar.Writer("scan")
		}},
	{code: "no_writer", name: "plumbing is left out", says: []string{"Nobody on this host writes /scan", "no other host was heard", "planner"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("planner").Reader(either(faulty, "rt/scan", "rt/parameter_events"))
		}},
	{code: "no_reader", name: "plumbing is left out", says: []string{"Nobody reads /scan", "lidar"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("lidar").Writer(either(faulty, "rt/scan", "rt/rosout"))
		}},
	{code: "ros_distro_mix", name: "Humble and Iron", says: []string{"lidar", "is on Humble or earlier", "planner"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			planner := s.Local("planner")
			s.Run(time.Second)
			s.Graph.SetNodes(ros.Entities{Participant: lidar.Data.Prefix, IDSize: either(faulty, ros.HumbleIDSize, ros.IronIDSize)})
			s.Graph.SetNodes(ros.Entities{Participant: planner.Data.Prefix, IDSize: ros.IronIDSize})
		}},

	{code: "service_not_offered", name: "another instance", says: []string{"Nobody offers Wiper 8", "there is Wiper 7"},
		build: func(s *graphtest.System, faulty bool) {
			provide(s, "body", wiper(7))
			consume(s, wiper(either[uint16](faulty, 8, 7)))
		}},
	{code: "service_version_mismatch", name: "major", says: []string{`"required_version":"2.0"`, `"offered_version":"1.0"`},
		build: func(s *graphtest.System, faulty bool) {
			provide(s, "body", wiper(7))
			required := wiper(7)
			required.Version.Major = either[uint32](faulty, 2, 1)
			consume(s, required)
		}},
	{code: "service_mechanism_mismatch", name: "topic prefix", says: []string{`"consumer_mechanism":"topic_prefix"`, `"provider_mechanism":"partition"`},
		build: func(s *graphtest.System, faulty bool) {
			provide(s, "body", wiper(7))
			required := wiper(7)
			required.Mechanism = either(faulty, ara.TopicPrefix, ara.Partition)
			consume(s, required)
		}},
	{code: "service_duplicate", name: "one instance", says: []string{"Wiper 7 has 2 providers", "body", "spare"},
		build: func(s *graphtest.System, faulty bool) {
			provide(s, "body", wiper(7))
			provide(s, "spare", wiper(either[uint16](faulty, 7, 8)))
		}},
	{code: "e2e_fault", name: "corruption", says: []string{`"fault":"corruption"`, "Wiper 7"},
		build: func(s *graphtest.System, faulty bool) {
			writer := provide(s, "body", wiper(7))
			consume(s, wiper(7))
			s.Run(5 * time.Second)
			writer.Traffic.Corrupt = either[uint64](faulty, 1, 0)
			s.EverySecond(func() { writer.Traffic.Corrupt *= 2 })
		}},
	{code: "e2e_fault", name: "wrong order, which a reliable reader puts right", says: []string{`"fault":"wrong order"`},
		build: func(s *graphtest.System, faulty bool) {
			writer := provide(s, "body", wiper(7))
			consume(s, wiper(7)).Data.QoS.Reliability = either(faulty, discovery.BestEffort, discovery.Reliable)
			s.EverySecond(func() { writer.Traffic.Reordered++ })
		}},
}

func wiper(instance uint16) ara.Address {
	return ara.Address{Interface: "Wiper", Instance: instance, Version: ara.Version{Major: 1}, Mechanism: ara.Partition}
}

func provide(s *graphtest.System, name string, at ara.Address) *graphtest.Endpoint {
	provider := s.Local(name)
	provider.Data.UserData = ara.FormatUserData([]ara.Address{at})
	writer := provider.Writer(at.Topic("Speed"))
	writer.Data.QoS.Partitions = at.Partitions()
	return writer
}

func consume(s *graphtest.System, at ara.Address) *graphtest.Endpoint {
	reader := s.Local("dashboard").Reader(at.Topic("Speed"))
	reader.Data.QoS.Partitions = at.Partitions()
	return reader
}
