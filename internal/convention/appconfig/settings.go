package appconfig

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/hostport"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Settings are those of one process. What its code sets is not among them, and it need not obey them.
type Settings struct {
	environment      map[string]string
	cyclone, fastDDS []entry
}

// Read takes a process's variables, the XML of its CYCLONEDDS_URI, and that of its Fast DDS profiles.
func Read(environment map[string]string, cyclone, fastDDS []Document) *Settings {
	return &Settings{environment, flatten(cyclone), flatten(fastDDS)}
}

// A Scope is how far a participant looks for others.
type Scope uint8

// The scopes.
const (
	Everywhere Scope = iota
	ToHost
	ToPeers
	ToServers
)

// A Confinement is a setting that narrows discovery.
type Confinement struct {
	Scope Scope
	// Setting names it with its value or its file, and Undo is a sentence on how to lift it, with no full stop.
	Setting, Undo string
}

// Reach is where a participant looks for others.
type Reach struct {
	Confinement
	// Peers and Servers are hosts on UDP and IPv4, each with an optional port.
	Peers, Servers []string
	// Interfaces are the names or addresses that it is held to.
	Interfaces []string
	// File names the XML that is in force, if any.
	File string
}

// confine keeps the first, so the environment comes before the XML that follows from it.
func (r *Reach) confine(c Confinement) {
	if r.Scope == Everywhere {
		r.Confinement = c
	}
}

// Reach returns what the settings mean for a vendor's participant in a domain. Nil settings mean nothing.
func (s *Settings) Reach(vendor wire.VendorID, domain int) (r Reach) {
	if s == nil {
		return r
	}
	if vendor == wire.VendorFastDDS {
		s.readServers(&r, domain)
	}
	s.readROS(&r)
	switch vendor {
	case wire.VendorCyclone:
		s.readCyclone(&r, domain)
	case wire.VendorFastDDS:
		s.readFastDDS(&r)
	}
	return r
}

func (s *Settings) readROS(r *Reach) {
	for peer := range strings.SplitSeq(s.environment["ROS_STATIC_PEERS"], ";") {
		r.Peers = addHost(r.Peers, peer)
	}
	switch scope := strings.ToUpper(s.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"]); {
	case s.environment["ROS_LOCALHOST_ONLY"] == "1":
		r.confine(Confinement{ToHost, "ROS_LOCALHOST_ONLY=1", "Start it with ROS_LOCALHOST_ONLY=0, or hold the other to loopback on this host too"})
	case scope == "OFF":
		r.confine(Confinement{ToHost, "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF", "Start it with ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"})
	case scope == "LOCALHOST":
		c := Confinement{ToHost, "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "Start it with ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET, or add the other's host to ROS_STATIC_PEERS"}
		if len(r.Peers) > 0 {
			c.Scope = ToPeers
			c.Setting += " and ROS_STATIC_PEERS=" + s.environment["ROS_STATIC_PEERS"]
		}
		r.confine(c)
	}
}

func (s *Settings) readServers(r *Reach, domain int) {
	for _, name := range []string{"ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE"} {
		value := s.environment[name]
		if value == "" || r.Scope != Everywhere {
			continue
		}
		servers, _ := ParseServers(value)
		if name == "ROS2_EASY_MODE" {
			// Each host runs a server of its own for each domain, which links up with the one that is named.
			const serverOffset = 2
			servers = []string{fmt.Sprint("127.0.0.1:", wire.DiscoveryMulticastPort(domain)+serverOffset)}
		}
		for _, server := range servers {
			r.Servers = addHost(r.Servers, server)
		}
		r.confine(Confinement{ToServers, name + "=" + value, "Start the other with the same " + name + ", or this one without it"})
	}
}

// addHost adds a host that can be announced to. Cyclone DDS may put a transport before it.
func addHost(hosts []string, host string) []string {
	host = strings.TrimPrefix(strings.TrimSpace(host), "udp/")
	name, _, err := hostport.Split(host)
	if err != nil || host == "" || isMulticast(name) || strings.ContainsAny(host, "/$[") || slices.Contains(hosts, host) || len(hosts) >= maxHosts {
		return hosts
	}
	return append(hosts, host)
}

func isMulticast(host string) bool {
	address, _ := netip.ParseAddr(host)
	return address.IsMulticast()
}

func isLoopback(nameOrAddress string) bool {
	address, _ := netip.ParseAddr(nameOrAddress)
	return address.IsLoopback() || nameOrAddress == "lo" || strings.EqualFold(nameOrAddress, "localhost")
}
