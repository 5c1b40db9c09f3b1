package dds

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/hostport"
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
		h := host{server: i >= len(config.Peers)}
		role := "peer"
		if h.server {
			h.port = serverPort
			role = "server"
		}
		name, port, err := hostport.Split(entry)
		if err != nil {
			return nil, fmt.Errorf("%s %w", role, err)
		}
		h.port = cmp.Or(port, h.port)
		address, err := netip.ParseAddr(name)
		switch {
		case err == nil:
			h.addresses = []netip.Addr{address}
		case strings.EqualFold(name, "localhost"):
			h.addresses = []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}
		default:
			h.name = name
		}
		hosts = append(hosts, h)
	}
	return hosts, nil
}

// SetHosts replaces [Config.Peers] and [Config.Servers].
func (p *Participant) SetHosts(peers, servers []string) error {
	hosts, err := parseHosts(&Config{Peers: peers, Servers: servers})
	if err != nil {
		return err
	}
	err = ErrClosed
	p.do(func() {
		err = nil
		p.stop()
		ctx, stop := context.WithCancel(context.Background())
		p.stop = stop
		p.useHosts(hosts)
		go p.resolve(ctx, hosts)
	})
	return err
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
	if len(servers) > 0 && !p.isClient {
		p.isClient = true
		for _, e := range p.endpoints() {
			_ = e.announce() // it has fitted before, and a server needs little more
		}
	}
}

// resolve follows host names, which may come to exist, or move, after the start.
func (p *Participant) resolve(ctx context.Context, hosts []host) {
	for slices.ContainsFunc(hosts, func(h host) bool { return h.name != "" }) {
		changed := false
		for i, h := range hosts {
			if h.name == "" {
				continue
			}
			addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", h.name)
			for j := range addresses {
				addresses[j] = addresses[j].Unmap()
			}
			slices.SortFunc(addresses, netip.Addr.Compare)
			if err == nil && !slices.Equal(addresses, h.addresses) {
				hosts[i].addresses = addresses
				changed = true
			}
		}
		if changed {
			p.do(func() {
				if ctx.Err() == nil {
					p.useHosts(hosts)
				}
			})
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(resolvePeriod):
		}
	}
}
