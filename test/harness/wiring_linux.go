package harness

import (
	"fmt"
	"net/netip"
	"strings"
)

// Wire joins an interface of this host to one of another, as a cable does. Both are up and have no address.
// It is for layouts that a [Network] cannot make.
func (h *Host) Wire(link string, other *Host, otherLink string) {
	h.t.Helper()
	Local(h.t).Sh("ip link add %s netns %d type veth peer name %s netns %d", link, h.pid(), otherLink, other.pid())
	h.bringUp(link)
	other.bringUp(otherLink)
	h.awaitCarrier(link)
	other.awaitCarrier(otherLink)
}

// AddBridge makes a bridge that floods multicast among the given interfaces of the host.
func (h *Host) AddBridge(name string, ports ...string) {
	h.t.Helper()
	h.Sh("ip link add name %s type bridge mcast_snooping 0", name)
	for _, port := range ports {
		h.Sh("ip link set %s master %s", port, name)
	}
	h.bringUp(name)
	if len(ports) > 0 {
		h.awaitCarrier(name)
	}
}

// AddAddress gives an interface an address, such as "192.0.2.10/24". The first of each family becomes
// [Host.Addr] or [Host.Addr6].
func (h *Host) AddAddress(link, address string) {
	h.t.Helper()
	prefix, err := netip.ParsePrefix(address)
	must(h.t, err)
	h.Sh("ip addr add %s dev %s", prefix, link)
	first := &h.Addr
	if prefix.Addr().Is6() {
		first = &h.Addr6
	}
	if first.IsLoopback() {
		*first = prefix.Addr()
	}
}

// RemoveAddresses takes every address from an interface, and the routes that need them.
func (h *Host) RemoveAddresses(link string) {
	h.t.Helper()
	h.Sh("ip addr flush dev %s", link)
}

// SetLink switches an interface on or off.
func (h *Host) SetLink(link string, up bool) {
	h.t.Helper()
	if up {
		h.Sh("ip link set %s up", link)
	} else {
		h.Sh("ip link set %s down", link)
	}
}

// AddRoute sends a prefix, or "default", by way of a gateway. The default route carries multicast too.
func (h *Host) AddRoute(destination, gateway string) {
	h.t.Helper()
	h.Sh("ip route replace %s via %s", destination, gateway)
}

// Forward makes the host a router. It passes on unicast, and no multicast.
func (h *Host) Forward() {
	h.t.Helper()
	h.Sh("echo 1 > /proc/sys/net/ipv4/ip_forward; echo 1 > /proc/sys/net/ipv6/conf/all/forwarding")
}

// Filter adds nftables rules to a hook until the returned function is called, as in
// Filter("inet", "input", "ct state established accept", "reject"). The family "bridge" sees bridged frames.
func (h *Host) Filter(family, hook string, rules ...string) (restore func()) {
	h.t.Helper()
	return h.addChain(family, hook, 0, rules)
}

func (h *Host) addChain(family, hook string, priority int, rules []string) (restore func()) {
	h.t.Helper()
	table := fmt.Sprintf("%s test%d", family, serial.Add(1))
	chain := fmt.Sprintf("type filter hook %s priority %d; %s;", hook, priority, strings.Join(rules, "; "))
	h.Command("nft", fmt.Sprintf("table %s { chain rules { %s }; }", table, chain)).Output()
	return func() { h.Sh("nft delete table %s", table) }
}

// bringUp turns off duplicate address detection, so that an IPv6 address works at once.
func (h *Host) bringUp(link string) {
	h.t.Helper()
	h.Sh("echo 0 > /proc/sys/net/ipv6/conf/%s/accept_dad; ip link set %[1]s up", link)
}
