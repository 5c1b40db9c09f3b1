package proc

import (
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	// firstEphemeralPort starts the range from which Linux hands ports to anybody.
	firstEphemeralPort = 32768
	// likelyIndexes is where the lowest taken index of a domain in use lies. A lone
	// pair of ports past it is more likely another program's.
	likelyIndexes = 32
)

// Domains returns the domains that other processes of our network namespace are
// in, by the well-known ports that they hold, in rising order.
func (s *Source) Domains() []fact.LocalDomain {
	if s.failure != nil {
		return nil
	}
	table, _ := s.own.sockets()
	s.table = table
	var ours []uint64
	listed := false
	verdicts := map[uint64]bool{}
	bound := map[int]int{}
	for _, socket := range table {
		port := int(socket.Address.Port())
		if _, ok := wire.DomainOfPort(port); !ok || socket.connected {
			continue
		}
		own, known := s.ownSockets[socket.Inode]
		if !known {
			if !listed {
				ours, _ = socketsOf(s.own.dir + "/fd")
				listed = true
			}
			own = slices.Contains(ours, socket.Inode)
		}
		verdicts[socket.Inode] = own
		if !own {
			bound[port]++
		}
	}
	s.ownSockets = verdicts
	return domainsOf(bound)
}

func domainsOf(bound map[int]int) (domains []fact.LocalDomain) {
	candidates := map[int]bool{}
	for port := range bound {
		domain, _ := wire.DomainOfPort(port)
		candidates[domain] = true
	}
	for _, domain := range slices.Sorted(maps.Keys(candidates)) {
		base := wire.DiscoveryMulticastPort(domain)
		d := fact.LocalDomain{Domain: domain, Multicast: bound[base] > 0, Listeners: bound[base]}
		for index := range wire.MaxParticipantIndex + 1 {
			if port := wire.DiscoveryUnicastPort(domain, index); bound[port] > 0 && bound[port+1] > 0 {
				d.Indexes = append(d.Indexes, index)
			} else if bound[port] > 0 && index >= likelyIndexes {
				d.Unpaired++
			}
		}
		paired := len(d.Indexes) > 0
		inUse := d.Multicast || paired && d.Indexes[0] < likelyIndexes
		if base >= firstEphemeralPort {
			// Any socket may land on one of these ports by chance, so it takes more.
			inUse = d.Multicast && (paired || bound[base+1] > 0) || paired && d.Indexes[0] == 0
		}
		if inUse {
			domains = append(domains, d)
		}
	}
	return domains
}
