package doctor_test

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func init() { faults = append(faults, linkFaults...) }

// twoHosts has a writer there and its reader here. If they are apart, that is so from before watching began.
func twoHosts(s *graphtest.System, apart bool) (lidar, planner *graphtest.Application) {
	lidar = s.Remote("lidar")
	planner = s.Local("planner")
	lidar.Writer("scan")
	planner.Reader("scan")
	lidar.Stranger = apart
	planner.Stranger = apart
	s.EverySecond(func() { planner.Process.Started = s.Graph.Start })
	return lidar, planner
}

var linkFaults = []fault{
	{code: "undelivered", name: "passed over", says: []string{"planner (pid 101) gets nothing on scan", `"stage":"sent"`},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("lidar").Writer("scan")
			s.Local("planner").Reader("scan").Skipped = faulty
			s.Local("logger").Reader("scan")
		}},
	{code: "undelivered", name: "a filter may spare a reader", says: []string{"none to this reader"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("lidar").Writer("scan")
			reader := s.Local("planner").Reader("scan")
			reader.Skipped = true
			reader.Data.QoS.TimeBasedFilter = either(faulty, 0, time.Minute)
			s.Local("logger").Reader("scan")
		}},
	{code: "undelivered", name: "never acknowledged", says: []string{`"stage":"arrived"`, "firewall", "MTU"},
		build: func(s *graphtest.System, faulty bool) {
			s.Local("lidar").Writer("scan")
			s.Remote("planner").Reader("scan").Stalled = faulty
		}},
	{code: "undelivered", name: "the packet filter", says: []string{"packet filter", "nft list ruleset"},
		build: func(s *graphtest.System, faulty bool) {
			s.Remote("lidar").Writer("scan")
			s.Local("planner").Reader("scan").Data.QoS.Reliability = discovery.BestEffort
			// The twin's filter drops more, of something else.
			s.EverySecond(func() {
				s.Network.Filtered += either[uint64](faulty, 10, 30)
				s.Network.UDP.InDatagrams += either[uint64](faulty, 1, 11)
			})
		}},
	{code: "undelivered", name: "apart, though multicast arrives", says: []string{`"stage":"discovered"`},
		build: func(s *graphtest.System, faulty bool) {
			lidar, _ := twoHosts(s, faulty)
			s.EverySecond(func() { lidar.Traffic.LastMulticast = s.Now })
			s.Run(3 * time.Second)
		}},
	{code: "multicast_blocked", name: "on the way", says: []string{"192.0.2.2 answers by unicast", `<Peer address="192.0.2.2"/>`, `<Peer address="192.0.2.1"/>`},
		build: func(s *graphtest.System, faulty bool) {
			twoHosts(s, faulty)
			s.Run(3 * time.Second)
		}},
	{code: "multicast_blocked", name: "this host's firewall", says: []string{"firewall of this host", `"direction":"inbound"`},
		build: func(s *graphtest.System, faulty bool) {
			s.Graph.Listening = true
			lidar, _ := twoHosts(s, faulty)
			s.EverySecond(func() { lidar.Traffic.LastMulticast = s.Now })
			s.Run(3 * time.Second)
		}},
	{code: "discovery_confined", name: "by its range", says: []string{"planner (pid 101) looks", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"},
		build: func(s *graphtest.System, faulty bool) {
			_, planner := twoHosts(s, faulty)
			planner.Configure(map[string]string{"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"})
			s.Run(3 * time.Second)
		}},
	{code: "discovery_confined", name: "loopback, with no capture, unless each side has its own", says: []string{"ROS_LOCALHOST_ONLY=1"},
		build: func(s *graphtest.System, faulty bool) {
			s.Capture.State = fact.Off
			_, planner := twoHosts(s, true)
			confined := []*graphtest.Application{planner}
			if !faulty {
				s.Remote("far planner").Reader("scan")
				confined = append(confined, s.Local("near lidar"))
				confined[1].Writer("scan")
			}
			for _, a := range confined {
				a.ReceiveAt("127.0.0.1")
				a.Configure(map[string]string{"ROS_LOCALHOST_ONLY": "1"})
			}
		}},
	{code: "wrong_interface", name: "started before the network", says: []string{"uses only lo", "before the network was up"},
		build: func(s *graphtest.System, faulty bool) {
			_, planner := twoHosts(s, faulty)
			planner.ReceiveAt(either(faulty, "127.0.0.1", "192.0.2.1"))
			planner.Socket.Address = netip.AddrPortFrom(netip.IPv4Unspecified(), planner.Source.Port())
		}},
	{code: "discovery_server_unreachable", name: "off", says: []string{"planner (pid 100) waits", "ROS_DISCOVERY_SERVER=192.0.2.2:11811"},
		build: func(s *graphtest.System, faulty bool) {
			planner := s.Local("planner")
			planner.Data.Vendor = wire.VendorFastDDS
			planner.Silent = true
			planner.Configure(map[string]string{"ROS_DISCOVERY_SERVER": "192.0.2.2:11811"})
			s.Graph.Applied["192.0.2.2:11811"] = true
			if !faulty {
				s.Remote("server").Data.Properties = []discovery.Property{{Name: "PARTICIPANT_TYPE", Value: "SERVER"}}
			}
		}},
	{code: "unreachable_locator", name: "never heard", says: []string{"bound to 198.51.100.1"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			lidar.Silent = true
			lidar.Bound = []netip.Addr{either(faulty, netip.MustParseAddr("198.51.100.1"), graphtest.Address)}
		}},
	{code: "participant_lost", name: "stopped before watching began", says: []string{"frozen", "kill -CONT 100"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			lidar.Silent = true
			lidar.Usage.State = either(faulty, fact.Stopped, fact.Running)
		}},
	{code: "multicast_data_loss", name: "holes", says: []string{"AllowMulticast>spdp"},
		build: func(s *graphtest.System, faulty bool) {
			writer := s.Remote("lidar").Writer("scan")
			writer.Multicast = true
			s.Local("planner").Reader("scan").Data.QoS.Reliability = discovery.BestEffort
			s.EverySecond(func() { writer.Traffic.Holes += either[uint64](faulty, 2, 0) })
		}},
	{code: "ownership_outranked", name: "equal strengths are left alone", says: []string{"simulator (pid 101) owns scan", "what lidar (pid 100) writes"},
		build: func(s *graphtest.System, faulty bool) {
			endpoints := []*graphtest.Endpoint{s.Local("lidar").Writer("scan"), s.Local("simulator").Writer("scan"), s.Local("planner").Reader("scan")}
			for _, e := range endpoints {
				e.Data.QoS.Ownership = discovery.Exclusive
			}
			endpoints[1].Data.QoS.OwnershipStrength = either[int32](faulty, 10, 0)
		}},
	{code: "history_missed", name: "a writer that goes on is no fault", says: []string{"transient-local", "DDS_DURABILITY_TRANSIENT_LOCAL"},
		build: func(s *graphtest.System, faulty bool) {
			writer := s.Local("mapper").Writer("map")
			writer.Data.QoS.Durability = discovery.TransientLocal
			writer.Rate = either[uint64](faulty, 0, 1)
			writer.Traffic.LastSequence = 1
			s.Local("viewer").Reader("map")
		}},
}
