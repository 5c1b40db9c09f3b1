package harness

import (
	"fmt"
	"net/netip"
	"sync/atomic"
	"testing"
)

// subnets are those set aside for documentation, which no real network routes.
var subnets = []string{"192.0.2", "198.51.100", "203.0.113"}

var serial, networks atomic.Int32

// Network is an Ethernet switch that floods multicast.
type Network struct {
	t      testing.TB
	hub    *Host
	number int
	mtu    int
	ports  map[*Host]string
}

// NewNetwork returns a switch with no host on it. A test's first network is 192.0.2.0/24 and 2001:db8:0::/64.
func NewNetwork(t testing.TB, mtu int) *Network {
	t.Helper()
	n := &Network{t: t, hub: NewHost(t, "switch"), mtu: mtu, ports: map[*Host]string{}}
	n.number = int(networks.Add(1)-1) % len(subnets)
	n.hub.Sh("ip link add name switch type bridge mcast_snooping 0; ip link set switch up")
	return n
}

// AddHost returns a new host on this network.
func (n *Network) AddHost(name string) *Host {
	n.t.Helper()
	return n.Join(NewHost(n.t, name))
}

// Join plugs a host in and returns it. Its interfaces are eth0, eth1 and so on, and its address ends in its place
// on the network, from 1. Multicast leaves by eth0.
func (n *Network) Join(h *Host) *Host {
	n.t.Helper()
	place := len(n.ports) + 1
	port, link := fmt.Sprint("port", place), fmt.Sprint("eth", h.links)
	addr := netip.MustParseAddr(fmt.Sprintf("%s.%d", subnets[n.number], place))
	addr6 := netip.MustParseAddr(fmt.Sprintf("2001:db8:%d::%d", n.number, place))
	Local(n.t).Sh("ip link add %s mtu %d netns %d type veth peer name %s mtu %[2]d netns %[5]d", link, n.mtu, h.pid(), port, n.hub.pid())
	n.hub.Sh("ip link set %s master switch up", port)
	h.Sh(`echo 0 > /proc/sys/net/ipv6/conf/%s/accept_dad; ip addr add %s/24 dev %[1]s; ip addr add %[3]s/64 dev %[1]s
		ip link set %[1]s up`, link, addr, addr6)
	if h.links == 0 {
		h.Addr, h.Addr6 = addr, addr6
		h.Sh("ip route replace 224.0.0.0/4 dev %s", link)
	}
	h.awaitCarrier(link)
	n.hub.awaitCarrier(port)
	h.links++
	n.ports[h] = port
	return h
}

// Drop discards, inside the switch, the frames from one host to another that an nftables expression selects, until
// the returned function is called. An empty expression selects all.
func (n *Network) Drop(from, to *Host, expression string) (restore func()) {
	n.t.Helper()
	return n.hub.dropRules("bridge", "forward", n.between(from, to)+expression)
}

// Lose discards a share of the UDP frames between two hosts, both ways. Each IP fragment is a frame.
func (n *Network) Lose(a, b *Host, percent int) (restore func()) {
	n.t.Helper()
	loss := "meta l4proto udp " + randomly(percent)
	return n.hub.dropRules("bridge", "forward", n.between(a, b)+loss, n.between(b, a)+loss)
}

// Cut discards everything between two hosts. Their links stay up.
func (n *Network) Cut(a, b *Host) (restore func()) {
	n.t.Helper()
	return n.hub.dropRules("bridge", "forward", n.between(a, b), n.between(b, a))
}

func (n *Network) between(from, to *Host) string {
	return fmt.Sprintf("iifname %q oifname %q ", n.ports[from], n.ports[to])
}
