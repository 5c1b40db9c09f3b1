package watch

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// followHolders goes after the local processes that hold DDS sockets: it knocks at those that have not
// been heard, and looks where they look. A service has none of the variables of the user's shell.
func (w *Watcher) followHolders() {
	holders := slices.DeleteFunc(w.proc.Holders(w.graph.LocalDomains), func(h fact.Holder) bool {
		return !slices.ContainsFunc(h.Domains, func(id int) bool { return w.domains[id] != nil })
	})
	w.graph.Hold(holders)
	config := &w.options.Participant
	w.graph.Listening = !w.options.Passive && !config.NoMulticast && !config.LoopbackOnly && len(config.Interfaces) == 0
	clear(w.graph.Applied)
	for _, d := range w.domains {
		if d.participant == nil {
			continue
		}
		var peers, servers []string
		for _, h := range holders {
			if !slices.Contains(h.Domains, d.id) {
				continue
			}
			if !w.graph.Hears(h.Process.ID) {
				knock(d, h)
			}
			if w.options.FollowApplications {
				reach := h.Process.Settings.Reach(h.Vendor, d.id)
				peers = append(peers, reach.Peers...)
				servers = append(servers, reach.Servers...)
			}
		}
		w.followHosts(d, settled(peers, config.Peers), settled(servers, config.Servers))
		for _, server := range slices.Concat(config.Servers, d.servers) {
			w.graph.Applied[server] = !config.LoopbackOnly
		}
	}
}

func knock(d *domain, h fact.Holder) {
	for _, door := range h.Doors {
		if door.Addr().IsUnspecified() {
			door = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), door.Port())
		}
		d.participant.Announce(door)
	}
}

// settled returns the hosts that are not configured already, each once and in order.
func settled(hosts, configured []string) []string {
	hosts = slices.DeleteFunc(hosts, func(host string) bool {
		return slices.Contains(configured, host) || host == "localhost" || host == "127.0.0.1"
	})
	slices.Sort(hosts)
	hosts = slices.Compact(hosts)
	return hosts[:min(len(hosts), maxFollowedHosts)]
}

func (w *Watcher) followHosts(d *domain, peers, servers []string) {
	if slices.Equal(peers, d.peers) && slices.Equal(servers, d.servers) {
		return
	}
	d.peers = peers
	d.servers = servers
	w.selfDue = true
	config := &w.options.Participant
	if err := d.participant.SetHosts(slices.Concat(config.Peers, peers), slices.Concat(config.Servers, servers)); err != nil {
		w.options.Log.Warn().Err(err).Msg("cannot follow the peers of local applications")
		return
	}
	w.options.Log.Info().Int("domain", d.id).Strs("peers", peers).Strs("servers", servers).Msg("looking where local applications look")
}

// searched says where ddsmond looks for participants, a clause for each way.
func (w *Watcher) searched() (ways []string) {
	config := &w.options.Participant
	var interfaces []string
	peers := slices.Clone(config.Peers)
	servers := slices.Clone(config.Servers)
	for _, id := range slices.Sorted(maps.Keys(w.domains)) {
		d := w.domains[id]
		peers = append(peers, d.peers...)
		servers = append(servers, d.servers...)
		if d.participant != nil {
			interfaces = d.participant.Stats().Interfaces
		}
	}
	add := func(when bool, format string, names []string) {
		if when && len(names) > 0 {
			slices.Sort(names)
			ways = append(ways, fmt.Sprintf(format, text.List(slices.Compact(names))))
		}
	}
	active := !w.options.Passive
	add(active && !config.NoMulticast, "by multicast on %s", interfaces)
	add(active, "at the ports of %s", append([]string{"this host"}, peers...))
	add(active, "through the Discovery Server %s", servers)
	if w.graph.Capture.Works() {
		ways = append(ways, "in captured packets")
	}
	return ways
}
