package links

import (
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// Samples of scan are the only large packets.
const (
	large     = ",size=1000"
	dropLarge = "udp length > 1000 udp length < 1200 udp dport != 7400 "
)

// dropScan plants a fault that no check knows: one writer's samples are dropped, and all else passes.
func dropScan(writer, reader harness.Vendor, spec string, place place) func(*scene) {
	return func(s *scene) {
		network := place(s)
		s.reader = on(s.pc, reader).start("planner", "--reader", "topic=scan,"+spec, "--reader", "topic=odom,"+spec)
		s.writer = on(s.robot, writer).start("lidar", "--writer", "topic=scan,hold=1,rate=8,"+spec+large, "--writer", "topic=odom,"+spec+",rate=3")
		for endpoint := range 2 {
			s.reader.AwaitMatches(endpoint, 1)
			s.writer.AwaitMatches(endpoint, 1)
		}
		network(dropLarge + either(s, "drop", "accept"))
		s.writer.Release()
	}
}

// A place builds a network, and returns what adds a rule to its filter.
type place func(*scene) func(rule string)

func onTheWay(s *scene) func(string) {
	between := s.accessPoint()
	return func(rule string) { between.Filter("bridge", "forward", rule) }
}

func onArrival(s *scene) func(string) {
	s.cable()
	return func(rule string) { s.pc.Filter("inet", "input", "iifname eth0 "+rule) }
}

func seenFromTheRobot(s *scene) func(string) {
	s.at = s.robot
	return onTheWay(s)
}

func TestUndelivered(t *testing.T) {
	var faults []fault
	add := func(name string, writer, reader harness.Vendor, spec string, place place, says string) {
		faults = append(faults, fault{
			name: fmt.Sprint(name, ", ", writer, " to ", reader), code: "undelivered", stage: "arrived", says: []string{"nothing on scan", says},
			plant: func(s *scene) {
				dropScan(writer, reader, spec, place)(s)
				// Fast DDS asks for an acknowledgement only every three seconds.
				s.args = []string{"--duration", "10s"}
			},
		})
	}
	for _, writer := range harness.Vendors {
		for _, reader := range harness.Vendors {
			add("on the way", writer, reader, reliable, onTheWay, "MTU")
			add("seen from the writer", writer, reader, reliable, seenFromTheRobot, "MTU")
		}
		add("best-effort, on arrival", writer, writer, bestEffort+",rate=30", onArrival, "packet filter")
	}
	add("keep-all, on arrival", cyclone, fast3, reliable+",history=keep_all", onArrival, "firewall")
	try(t, append(faults, fault{
		name: "dropped on the way out", code: "undelivered", stage: "sent", says: []string{"on the way out"},
		plant: dropScan(cyclone, cyclone, reliable+",history=keep_all", func(s *scene) func(string) {
			s.cable()
			s.at = s.robot
			return func(rule string) { s.robot.Filter("inet", "output", "oifname eth0 "+rule) }
		}),
	}, fault{
		name: "one of two writers of one rate, which ask for no answer", code: "undelivered", says: []string{"packet filter", "scan"},
		plant: func(s *scene) {
			dropScan(cyclone, cyclone, reliable+",rate=40", onArrival)(s)
			on(s.pc, cyclone).start("logger", "--reader", "topic=imu,"+reliable)
			on(s.robot, cyclone).start("imu", "--writer", "topic=imu,rate=40,"+reliable)
		},
	}, fault{
		name: "no IP fragment passes", code: "ip_fragment_loss", stage: "arrived", says: []string{"MaxMessageSize"},
		plant: func(s *scene) {
			onTheWay(s)("ip frag-off & 0x1fff != 0 " + either(s, "drop", "accept"))
			s.pair(on(s.robot, cyclone), on(s.pc, cyclone), bestEffort+",size=8000")
		},
	}))
}

func TestFragmentsThatOnlyCaptureSees(t *testing.T) {
	dropped := func(vendor harness.Vendor) fault {
		return fault{
			name: fmt.Sprint(vendor), code: "ip_fragment_loss", stage: "arrived", says: []string{"nothing on scan", "puts none of them together"},
			plant: func(s *scene) {
				s.cable()
				s.reader = on(s.pc, vendor).start("planner", "--reader", "topic=scan,"+bestEffort)
				s.writer = on(s.robot, vendor).start("lidar", "--writer", "topic=scan,hold=1,rate=10,size=8000,"+bestEffort)
				s.reader.AwaitMatches(0, 1)
				s.writer.AwaitMatches(0, 1)
				s.pc.Filter("inet", "prerouting", "iifname eth0 ip frag-off & 0x1fff != 0 "+either(s, "drop", "accept"))
				s.writer.Release()
				s.args = []string{"--duration", "7s"}
			},
		}
	}
	try(t, []fault{dropped(fast), dropped(cyclone)})
}

func TestMulticastDataLoss(t *testing.T) {
	slowAir := func(reader harness.Vendor, rule, spec string) func(*scene) {
		return func(s *scene) {
			s.accessPoint().Filter("bridge", "forward", "ip daddr 224.0.0.0/4 udp dport 7401 "+rule+" drop")
			config := xml(either(s, "", "<General><AllowMulticast>spdp</AllowMulticast></General>"))
			on(s.robot, cyclone, config...).start("near", "--reader", "topic=scan,"+spec)
			s.reader = on(s.pc, reader, config...).start("planner", "--reader", "topic=scan,"+spec)
			s.writer = on(s.robot, cyclone, config...).start("lidar", "--writer", "topic=scan,rate=100,size=1100,wait=2,"+spec)
			s.args = []string{"--duration", "8s"}
		}
	}
	try(t, []fault{
		{name: "slow air", code: "multicast_data_loss", gets: true, says: []string{"AllowMulticast>spdp"}, plant: slowAir(cyclone, "limit rate over 50 kbytes/second", bestEffort)},
		{name: "random loss", code: "multicast_data_loss", gets: true, plant: slowAir(harness.Cyclone0105, "numgen random mod 10 < 2", bestEffort)},
		{name: "reliable, seen from the writer", code: "multicast_data_loss", gets: true, says: []string{"again"},
			plant: func(s *scene) {
				slowAir(cyclone, "numgen random mod 10 < 2", reliable+",history=keep_all")(s)
				s.at = s.robot
			}},
	})
}

func TestHistoryMissed(t *testing.T) {
	latched := func(remote bool, writer, reader harness.Vendor, flags ...string) func(*scene) {
		return func(s *scene) {
			s.cable()
			host := s.pc
			if remote {
				host = s.robot
			}
			s.writer = on(host, writer, flags...).start("mapper", "--writer", "topic=rt/map,count=1,durability=transient_local,"+reliable)
			s.writer.AwaitOn(0, "written")
			s.reader = on(s.pc, reader, flags...).start("viewer", "--reader", "topic=rt/map,"+reliable+",durability="+either(s, "volatile", "transient_local"))
			s.reader.AwaitMatches(0, 1)
		}
	}
	says := []string{"mapper", "transient-local"}
	try(t, []fault{
		{name: "shared memory", code: "history_missed", says: says, plant: latched(false, fast, fast, "--transport", "default")},
		{name: "one host", code: "history_missed", says: says, plant: latched(false, cyclone, cyclone)},
		{name: "two hosts and two vendors", code: "history_missed", says: says[1:], plant: latched(true, fast3, cyclone)},
	})
}
