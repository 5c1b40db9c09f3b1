package dds

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// serverPort is where a Fast DDS Discovery Server listens unless told otherwise.
const serverPort = 11811

// host is an entry of Config.Peers or Config.Servers.
type host struct {
	name      string // empty for a literal address
	port      uint16
	server    bool
	addresses []netip.Addr
}

func parseHosts(config *Config) (hosts []host, err error) {
	for i, entry := range slices.Concat(config.Peers, config.Servers) {
		h, role := host{server: i >= len(config.Peers)}, "peer"
		if h.server {
			h.port, role = serverPort, "server"
		}
		name, port, hasPort := strings.Cut(strings.TrimSpace(entry), ":")
		if hasPort {
			number, err := strconv.ParseUint(port, 10, 16)
			if h.port = uint16(number); err != nil || number == 0 {
				name = ""
			}
		}
		address, err := netip.ParseAddr(name)
		switch {
		case err == nil && !address.IsUnspecified():
			h.addresses = []netip.Addr{address}
		case strings.EqualFold(name, "localhost"):
			h.addresses = []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}
		case strings.Trim(name, "0123456789.") == "" || strings.ContainsAny(name, " /,;@[]"):
			return nil, fmt.Errorf("%s %q is not an IPv4 address or a host name, with an optional :port", role, entry)
		default:
			h.name = name
		}
		hosts = append(hosts, h)
	}
	return hosts, nil
}

func (p *Participant) useHosts(hosts []host) {
	var peers, servers []netip.AddrPort
	for _, h := range hosts {
		for _, address := range h.addresses {
			if to := netip.AddrPortFrom(address, h.port); h.server {
				servers = append(servers, to)
			} else {
				peers = append(peers, to)
			}
		}
	}
	p.engine.SetPeers(peers)
	p.engine.SetServers(servers)
}

// resolve follows host names, which may come to exist, or move, after the start.
func (p *Participant) resolve(ctx context.Context, hosts []host) {
	for {
		changed := false
		for i, h := range hosts {
			if h.name == "" {
				continue
			}
			addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", h.name)
			for j := range addresses {
				addresses[j] = addresses[j].Unmap()
			}
			if slices.SortFunc(addresses, netip.Addr.Compare); err == nil && !slices.Equal(addresses, h.addresses) {
				hosts[i].addresses, changed = addresses, true
			}
		}
		if changed {
			p.do(func() { p.useHosts(hosts) })
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(resolvePeriod):
		}
	}
}
