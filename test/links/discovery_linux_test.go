package links

import (
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	cyclone = harness.Cyclone
	fast    = harness.FastDDS
	fast3   = harness.FastDDS3
)

// xml gives a Cyclone DDS peer a configuration, where a user has it.
func xml(fragment string) []string {
	if fragment == "" {
		return nil
	}
	return []string{"--config", fragment, "CYCLONEDDS_URI=" + fragment}
}

func peers(addresses ...string) string {
	list := ""
	for _, address := range addresses {
		list += fmt.Sprintf(`<Peer address="%s"/>`, address)
	}
	return "<Discovery><ParticipantIndex>auto</ParticipantIndex><Peers>" + list + "</Peers></Discovery>"
}

func (s *scene) firewall(host *harness.Host, verdict string) {
	if s.faulty {
		host.Filter("inet", "input", "ct state established,related accept", "iifname lo accept", "meta l4proto icmp accept", verdict)
	}
}

const farAddress = "198.51.100.20"

// router puts the robot on another network.
func (s *scene) router() {
	router := s.host("router")
	s.pc.Wire("eth0", router, "lan1")
	s.robot.Wire("eth0", router, "lan2")
	router.AddAddress("lan1", "192.0.2.1/24")
	router.AddAddress("lan2", "198.51.100.1/24")
	router.Forward()
	s.pc.AddAddress("eth0", pcAddress+"/24")
	s.pc.AddRoute("default", "192.0.2.1")
	s.robot.AddAddress("eth0", farAddress+"/24")
	s.robot.AddRoute("default", "198.51.100.1")
}

func TestMulticastBlocked(t *testing.T) {
	try(t, []fault{
		{name: "a firewall parts two local processes", code: "multicast_blocked", stage: "discovered", says: []string{"firewall of this host", "ufw"},
			plant: func(s *scene) {
				s.cable()
				s.firewall(s.pc, "reject with icmpx admin-prohibited")
				s.pair(on(s.pc, cyclone), on(s.pc, cyclone), reliable)
			}},
		{name: "a firewall drops all from the robot", code: "multicast_blocked", says: []string{"firewall of this host", robotAddress},
			plant: func(s *scene) {
				s.cable()
				s.firewall(s.pc, "drop")
				s.pair(on(s.robot, fast), on(s.pc, fast), reliable)
			}},
		{name: "the robot's firewall, seen on the robot", code: "multicast_blocked", says: []string{"firewall of this host, robot"},
			plant: func(s *scene) {
				s.cable()
				s.firewall(s.robot, "drop")
				s.pair(on(s.robot, cyclone), on(s.pc, fast3), bestEffort)
				s.at = s.robot
			}},
		{name: "a router, and many processes with random ports", code: "multicast_blocked", stage: "discovered", says: []string{"router", `<Peer address="` + farAddress},
			plant: func(s *scene) {
				s.router()
				config := xml(either(s, "", peers(pcAddress, farAddress)))
				s.pair(on(s.robot, cyclone, config...), on(s.pc, cyclone, config...), reliable)
				for range 4 {
					on(s.robot, cyclone).start("bystander")
				}
				s.args = []string{"--peer", farAddress}
			}},
		{name: "a router, and a peer whose ports are not the well-known ones", code: "multicast_blocked", stage: "discovered", says: []string{"ParticipantIndex"},
			plant: func(s *scene) {
				s.router()
				s.pair(on(s.robot, cyclone, xml(either(s, "", peers(pcAddress)))...), on(s.pc, cyclone, xml(peers(farAddress))...), reliable)
			}},
		{name: "an access point, between two vendors", code: "multicast_blocked", stage: "discovered", says: []string{"access point", "initialPeersList"},
			plant: func(s *scene) {
				s.accessPoint().Filter("bridge", "forward", "ip daddr 224.0.0.0/4 "+either(s, "drop", "accept"))
				s.pair(on(s.robot, cyclone), on(s.pc, fast), bestEffort)
				s.args = []string{"--peer", robotAddress}
			}},
	})
}

const localRange = "<General><AllowMulticast>false</AllowMulticast></General>"

func TestDiscoveryConfined(t *testing.T) {
	try(t, []fault{
		{name: "a range of localhost", code: "discovery_confined", stage: "discovered", says: []string{"planner", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"},
			plant: func(s *scene) {
				s.cable()
				flags := either(s, []string{"--config", localRange + peers("localhost"), "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"}, nil)
				s.pair(on(s.robot, cyclone), on(s.pc, cyclone, flags...), reliable)
			}},
		{name: "the writer's range, against Fast DDS", code: "discovery_confined", stage: "discovered", says: []string{"lidar", "ROS_STATIC_PEERS"},
			plant: func(s *scene) {
				s.cable()
				flags := either(s, []string{"--config", localRange + peers("localhost"), "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"}, nil)
				s.pair(on(s.robot, cyclone, flags...), on(s.pc, fast), bestEffort)
				s.at = s.robot
			}},
		{name: "a list of peers that lacks the robot", code: "discovery_confined", stage: "discovered", says: []string{"AllowMulticast false in CYCLONEDDS_URI"},
			plant: func(s *scene) {
				s.cable()
				s.pair(on(s.robot, fast), on(s.pc, cyclone, xml(localRange+peers("localhost", either(s, "192.0.2.21", robotAddress)))...), reliable)
			}},
		{name: "localhost only, which one does not obey", code: "discovery_confined", stage: "discovered", says: []string{"planner (pid", "ROS_LOCALHOST_ONLY=1"},
			plant: func(s *scene) {
				s.cable()
				flags := either(s, []string{"--interface", "127.0.0.1", "ROS_LOCALHOST_ONLY=1"}, nil)
				s.pair(on(s.pc, fast, "ROS_LOCALHOST_ONLY=1"), on(s.pc, fast, flags...), reliable)
			}},
		{name: "localhost only against another host, with no capture", code: "discovery_confined", stage: "discovered", says: []string{"ROS_LOCALHOST_ONLY=1"},
			plant: func(s *scene) {
				s.cable()
				s.pair(on(s.robot, fast), on(s.pc, cyclone, either(s, []string{"--interface", "127.0.0.1", "ROS_LOCALHOST_ONLY=1"}, nil)...), reliable)
				s.args = []string{"--set", "capture.enabled=false"}
			}},
		{name: "bound to loopback in its code", code: "discovery_confined", stage: "discovered", says: []string{"binds it to 127.0.0.1"},
			plant: func(s *scene) {
				s.cable()
				s.pair(on(s.robot, cyclone), on(s.pc, fast3, either(s, []string{"--interface", "127.0.0.1"}, nil)...), reliable)
			}},
		{name: "only one is a server's client", code: "discovery_confined", stage: "discovered", says: []string{"ROS_DISCOVERY_SERVER=" + robotAddress},
			plant: func(s *scene) {
				s.cable()
				s.server(robotAddress, 11811)
				client := "ROS_DISCOVERY_SERVER=" + robotAddress + ":11811"
				s.pair(on(s.robot, fast, either(s, nil, []string{client})...), on(s.pc, fast, client), reliable)
			}},
	})
}

func (s *scene) server(address string, port int) {
	s.robot.Command("fast-discovery-server", "-i", "0", "-l", address, "-p", fmt.Sprint(port)).Start()
}

func TestDiscoveryServerUnreachable(t *testing.T) {
	clients := func(s *scene, flags ...string) {
		s.pair(on(s.pc, fast, flags...), on(s.pc, fast, flags...), reliable)
	}
	const named = "ROS_DISCOVERY_SERVER=" + robotAddress + ":11811"
	try(t, []fault{
		{name: "its host is off", code: "discovery_server_unreachable", says: []string{robotAddress, "lidar", "planner"},
			plant: func(s *scene) {
				s.cable()
				if s.faulty {
					s.robot.RemoveAddresses("eth0")
				} else {
					s.server(robotAddress, 11811)
				}
				clients(s, named)
			}},
		{name: "it has another port", code: "discovery_server_unreachable", says: []string{robotAddress + ":11811"},
			plant: func(s *scene) {
				s.cable()
				s.server(robotAddress, either(s, 11888, 11811))
				clients(s, named)
			}},
		{name: "it should run on this host", code: "discovery_server_unreachable", says: []string{"127.0.0.1:11811"},
			plant: func(s *scene) {
				s.cable()
				if !s.faulty {
					s.pc.Command("fast-discovery-server", "-i", "0", "-l", "127.0.0.1", "-p", "11811").Start()
				}
				clients(s, "ROS_DISCOVERY_SERVER=127.0.0.1:11811")
			}},
	})
}
