package links

import (
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// secondNetwork gives the pc another interface, with something behind it.
func (s *scene) secondNetwork(name string) {
	s.pc.Wire(name, s.host("stub"), "eth0")
	s.pc.AddAddress(name, "198.51.100.1/24")
}

func TestWrongInterface(t *testing.T) {
	try(t, []fault{
		{name: "a container bridge", code: "wrong_interface", stage: "discovered", says: []string{"only docker0", `name="eth0"`},
			plant: func(s *scene) {
				s.secondNetwork("docker0")
				s.cable()
				s.pair(on(s.robot, cyclone), on(s.pc, cyclone, "--interface", either(s, "198.51.100.1", pcAddress)), reliable)
			}},
		{name: "the Wi-Fi, which has the gateway", code: "wrong_interface", stage: "discovered", says: []string{"only wlan0", "interfaceWhiteList"},
			plant: func(s *scene) {
				s.secondNetwork("wlan0")
				s.cable()
				s.pc.Sh("ip route replace default via 198.51.100.254")
				s.pair(on(s.robot, cyclone), on(s.pc, fast, "--interface", either(s, "198.51.100.1", pcAddress)), reliable)
			}},
		{name: "started before the network", code: "wrong_interface", stage: "discovered", says: []string{"only lo", "before the network was up"},
			plant: func(s *scene) {
				if !s.faulty {
					s.cable()
				}
				s.reader = on(s.pc, cyclone).start("planner", "--reader", "topic=scan")
				if s.faulty {
					s.cable()
				}
				s.writer = on(s.robot, fast).start("lidar", "--writer", "topic=scan,rate=20")
			}},
	})
}

func TestAnAddressThatIsGoneOrWrong(t *testing.T) {
	try(t, []fault{
		{name: "the Wi-Fi went away", code: "unreachable_locator", gets: true, says: []string{pcAddress, "no longer has"},
			plant: func(s *scene) {
				s.cable()
				s.pc.SetMulticast(true)
				flags := []string{"--interface", either(s, pcAddress, "127.0.0.1")}
				s.pair(on(s.pc, cyclone, flags...), on(s.pc, cyclone, flags...), bestEffort)
				s.awaitSamples()
				s.pc.RemoveAddresses("eth0")
			}},
		{name: "a new lease", code: "unreachable_locator", gets: true, says: []string{pcAddress, "no longer has"},
			plant: func(s *scene) {
				s.cable()
				s.pair(on(s.robot, fast), on(s.pc, harness.Cyclone0105), bestEffort)
				s.awaitSamples()
				if s.faulty {
					s.pc.RemoveAddresses("eth0")
				}
				s.pc.AddAddress("eth0", "192.0.2.77/24")
			}},
		{name: "Cyclone DDS chooses the address of a container bridge that both hosts have", code: "unreachable_locator",
			says: []string{"203.0.113.1", "only " + pcAddress},
			plant: func(s *scene) {
				s.pc.AddDeadEnd("docker0", "203.0.113.1/24")
				s.cable()
				s.robot.AddDeadEnd("docker0", "203.0.113.1/24")
				s.pair(on(s.robot, cyclone, "--interface", robotAddress), on(s.pc, fast, either(s, nil, []string{"--interface", pcAddress})...), reliable)
			}},
		{name: "the robot is on another subnet of the link", code: "unreachable_locator", says: []string{"203.0.113.20", "no route"},
			plant: func(s *scene) {
				s.pc.Wire("eth0", s.robot, "eth0")
				s.pc.AddAddress("eth0", pcAddress+"/24")
				s.robot.AddAddress("eth0", either(s, "203.0.113.20", robotAddress)+"/24")
				s.pc.Sh("sysctl -w net.ipv4.conf.all.rp_filter=1")
				s.pair(on(s.robot, fast), on(s.pc, fast), reliable)
			}},
	})
}

// The twins of TestWrongInterface show that Cyclone DDS answers ddsmond on a host with two networks. This shows why.
func TestEachInterfaceCarriesOnlyItsOwnAddress(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := newScene(t, false)
	s.secondNetwork("docker0")
	s.cable()
	recording := s.robot.Record("eth0")
	s.pc.Daemon("--set", "monitoring.enabled=false").AwaitEndpoints(on(s.robot, cyclone).start("lidar", "--writer", "topic=scan"))
	announcements := harness.Tshark(t, recording.Stop(), "ip.src == "+pcAddress+" && rtps.sm.wrEntityId == 0x000100c2 && rtps.locator.ipv4", "rtps.locator.ipv4")
	for _, addresses := range announcements {
		if addresses[0] != pcAddress+","+pcAddress {
			t.Errorf("it announces %s", addresses[0])
		}
	}
	if len(announcements) < 2 {
		t.Errorf("%d announcements were recorded", len(announcements))
	}
}
