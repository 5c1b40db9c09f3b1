package links

import (
	"crypto/md5"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// hostID is what Fast DDS 2 takes for the identity of a host with these addresses.
func hostID(addresses ...netip.Addr) (id uint16) {
	hash := md5.New()
	for _, address := range addresses {
		hash.Write(append(make([]byte, 12), address.AsSlice()...))
	}
	for pair := range slices.Chunk(hash.Sum(nil), 2) {
		id ^= binary.BigEndian.Uint16(pair)
	}
	return id
}

// twinIdentity gives the robot a further address, which in the faulty scene makes Fast DDS take it for the pc.
func (s *scene) twinIdentity() {
	address := netip.MustParseAddr("198.18.0.1")
	for s.faulty && hostID(netip.MustParseAddr(robotAddress), address) != hostID(netip.MustParseAddr(pcAddress)) {
		address = address.Next()
	}
	s.robot.AddAddress("eth0", address.String()+"/32")
}

// container returns a host behind a bridge of another, which masquerades for it as Docker does.
func (s *scene) container(of *harness.Host) *harness.Host {
	inside := s.host("container")
	of.Wire("docker0", inside, "eth0")
	of.AddAddress("docker0", "203.0.113.1/24")
	inside.AddAddress("eth0", "203.0.113.2/24")
	inside.AddRoute("default", "203.0.113.1")
	of.Forward()
	of.Sh(`nft 'add table ip nat; add chain ip nat out { type nat hook postrouting priority 100; }; add rule ip nat out ip saddr 203.0.113.0/24 oifname eth0 masquerade'`)
	return inside
}

var defaultTransports = []string{"--transport", "default"}

// Each of these rebuilds what a user has reported in public.
func TestReportedFaults(t *testing.T) {
	try(t, []fault{
		// eProsima/Fast-DDS#6524
		{name: "two hosts have one host id", code: "shm_inaccessible", stage: "sent", says: []string{"host id"},
			plant: func(s *scene) {
				s.cable()
				s.twinIdentity()
				s.pair(on(s.robot, fast, defaultTransports...), on(s.pc, fast, defaultTransports...), reliable)
			}},
		// eProsima/Fast-DDS#2624
		{name: "containers share the network and not their memory", code: "shm_inaccessible", says: []string{"--ipc=host"},
			plant: func(s *scene) {
				s.cable()
				s.reader = on(s.pc, fast3, defaultTransports...).start("planner", "--reader", "topic=scan")
				writer := s.pc.PeerCommand(fast3, "--transport", "default", "--writer", "topic=scan,rate=20")
				s.writer = writer.With(either(s, []harness.Option{harness.OwnSharedMemory("64m")}, nil)...).StartPeer()
			}},
		// eProsima/Fast-DDS#5313
		{name: "the network came up between two that have only shared memory", code: "shm_inaccessible", unlisted: true, says: []string{"host id"},
			plant: func(s *scene) {
				if !s.faulty {
					s.cable()
				}
				s.reader = on(s.pc, fast, "--transport", "shm").start("planner", "--reader", "topic=scan")
				if s.faulty {
					s.cable()
				}
				s.writer = on(s.pc, fast, "--transport", "shm").start("lidar", "--writer", "topic=scan,rate=20")
			}},
		// eclipse-cyclonedds/cyclonedds#1158
		{name: "the peer is behind a tunnel, and Cyclone took the other interface", code: "wrong_interface", says: []string{`name="wg0"`},
			plant: func(s *scene) {
				s.secondNetwork("eth0")
				s.pc.AddRoute("default", "198.51.100.254")
				s.pc.Wire("wg0", s.robot, "wg0")
				for host, address := range map[*harness.Host]string{s.pc: pcAddress, s.robot: robotAddress} {
					host.AddAddress("wg0", address+"/24")
					host.Sh("ip link set wg0 multicast off")
				}
				config := xml(peers(pcAddress, robotAddress))
				s.pair(on(s.robot, cyclone, config...), on(s.pc, cyclone, append(config, "--interface", either(s, "198.51.100.1", pcAddress))...), reliable)
			}},
		// ros2/rmw_cyclonedds#462
		{name: "the reader is in a container behind a NAT", code: "multicast_blocked", stage: "discovered", says: []string{"--network host"},
			plant: func(s *scene) {
				s.pc = harness.Local(s.t)
				if !s.faulty {
					s.pc = s.host("other")
				}
				s.at = s.pc
				s.cable()
				s.pair(on(s.robot, cyclone), on(either(s, s.container(s.pc), s.pc), cyclone, either(s, nil, []string{"--interface", pcAddress})...), reliable)
			}},
		// eclipse-cyclonedds/cyclonedds#677
		{name: "the writer is behind a NAT, and lists its peer", code: "unreachable_locator", says: []string{"203.0.113.2", robotAddress},
			plant: func(s *scene) {
				s.cable()
				config := xml(peers(pcAddress))
				s.pair(on(either(s, s.container(s.robot), s.robot), cyclone, append(config, either(s, nil, []string{"--interface", robotAddress})...)...), on(s.pc, cyclone, config...), reliable)
			}},
		// SICKAG/sick_scan_xd#31 and ros2/ros2cli#412, which name no cause. Frames that are too large for the path give their symptom.
		{name: "small topics cross and large ones do not", code: "undelivered", says: []string{"MTU"},
			plant: func(s *scene) {
				s.accessPoint().Filter("bridge", "forward", "ip length > 1420 "+either(s, "drop", "accept"))
				s.pair(on(s.robot, fast), on(s.pc, fast), reliable+",size=30000")
			}},
		// eProsima/Fast-DDS#5019
		{name: "samples expire by a clock that is behind", code: "undelivered", also: "clock_skew", stage: "taken", says: []string{"lifespan"},
			plant: func(s *scene) {
				s.cable()
				s.reader = on(s.pc, fast).start("planner", "--reader", "topic=scan,lifespan=1000,"+reliable)
				writer := s.robot.PeerCommand(fast, "--writer", "topic=scan,rate=20,lifespan=1000,"+reliable)
				s.writer = writer.With(harness.ClockOffset(either(s, "-30", "+0"))).StartPeer()
			}},
		// eclipse-cyclonedds/cyclonedds#1332 has such a pair of writers.
		{name: "a stronger writer owns the topic", code: "ownership_outranked", gets: true, says: []string{"lidar", "strength"},
			plant: func(s *scene) {
				s.cable()
				ownership := reliable + ",ownership=" + either(s, "exclusive", "shared")
				on(s.robot, cyclone).start("simulator", "--writer", "topic=scan,rate=20,strength=10,"+ownership)
				s.pair(on(s.robot, cyclone), on(s.pc, cyclone), ownership)
			}},
		// eProsima/Fast-DDS#4879
		{name: "one host id, and a whitelist", code: "shm_inaccessible", stage: "sent", says: []string{"host id"},
			plant: func(s *scene) {
				s.cable()
				s.twinIdentity()
				s.pair(on(s.robot, fast, "--interface", robotAddress, "--transport", "default"), on(s.pc, fast, "--interface", pcAddress, "--transport", "default"), bestEffort)
			}},
	})
}
