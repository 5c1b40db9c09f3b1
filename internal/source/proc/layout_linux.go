package proc

import (
	"encoding/binary"
	"encoding/hex"
	"maps"
	"math/bits"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// readRoutes reads the routes that lead to other hosts, from a process's directory.
func readRoutes(dir string) (routes []fact.Route) {
	fs, err := procfs.NewFS(dir)
	if err != nil {
		return nil
	}
	lines, _ := fs.NetRoute()
	for _, l := range lines {
		if l.Flags&unix.RTF_REJECT == 0 && l.Iface != "*" {
			routes = append(routes, newRoute(addrOf(l.Destination), bits.OnesCount32(l.Mask), addrOf(l.Gateway), l.Iface))
		}
	}
	for _, f := range fieldsOfLines(dir + "/net/ipv6_route") {
		if len(f) == 10 && hexNumber(f[8])&(unix.RTF_REJECT|unix.RTF_LOCAL) == 0 {
			routes = append(routes, newRoute(hexAddr(f[0]), int(hexNumber(f[1])), hexAddr(f[4]), f[9]))
		}
	}
	return routes
}

func newRoute(destination netip.Addr, bits int, gateway netip.Addr, device string) fact.Route {
	if gateway.IsUnspecified() {
		gateway = netip.Addr{}
	}
	return fact.Route{Destination: netip.PrefixFrom(destination, bits), Gateway: gateway, Interface: device}
}

// readInterfaces does without netlink. /proc does not say which interface has an
// IPv4 address, so that follows from the route to its network.
func readInterfaces(dir string, routed *fact.Network) (interfaces []fact.Interface) {
	addresses := map[string][]netip.Prefix{}
	if fs, err := procfs.NewFS(dir); err == nil {
		devices, _ := fs.NetDev()
		for name := range devices {
			addresses[name] = nil
		}
	}
	var leaf netip.Addr
	for _, f := range fieldsOfLines(dir + "/net/fib_trie") {
		if len(f) == 2 && f[0] == "|--" {
			leaf, _ = netip.ParseAddr(f[1])
		}
		if !slices.Equal(f, []string{"/32", "host", "LOCAL"}) {
			continue
		}
		name := ""
		prefix := netip.PrefixFrom(leaf, 32)
		if route, ok := routed.RouteTo(leaf); leaf.IsLoopback() {
			name = "lo"
			prefix = netip.PrefixFrom(leaf, 8)
		} else if ok && !route.Gateway.IsValid() {
			name = route.Interface
			prefix = netip.PrefixFrom(leaf, route.Destination.Bits())
		}
		if !slices.Contains(addresses[name], prefix) {
			addresses[name] = append(addresses[name], prefix)
		}
	}
	for _, f := range fieldsOfLines(dir + "/net/if_inet6") {
		if len(f) == 6 {
			addresses[f[5]] = append(addresses[f[5]], netip.PrefixFrom(hexAddr(f[0]), int(hexNumber(f[2]))))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(addresses)) {
		interfaces = append(interfaces, fact.Interface{Name: name, Addresses: addresses[name]})
	}
	return interfaces
}

func fieldsOfLines(path string) (lines [][]string) {
	content, _ := os.ReadFile(path)
	for line := range strings.Lines(string(content)) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func addrOf(word uint32) netip.Addr {
	return netip.AddrFrom4([4]byte(binary.NativeEndian.AppendUint32(nil, word)))
}

func hexAddr(digits string) netip.Addr {
	b, _ := hex.DecodeString(digits)
	addr, _ := netip.AddrFromSlice(b)
	return addr
}

func hexNumber(digits string) uint64 {
	n, _ := strconv.ParseUint(digits, 16, 64)
	return n
}
