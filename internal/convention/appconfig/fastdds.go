package appconfig

import (
	"cmp"
	"net"
	"slices"
	"strings"
)

// inForce returns the entries of the default participant profile, and of the transports that it uses.
func (s *Settings) inForce() (entries []*entry) {
	profile := 0
	for i := range s.fastDDS {
		if e := &s.fastDDS[i]; e.last() == "is_default_profile" && strings.EqualFold(e.value, "true") && e.scopeOf("participant") != 0 {
			profile = e.scopeOf("participant")
		}
	}
	var used []string
	for i := range s.fastDDS {
		if e := &s.fastDDS[i]; profile != 0 && e.scopeOf("participant") == profile {
			entries = append(entries, e)
			if e.last() == "transport_id" {
				used = append(used, e.value)
			}
		}
	}
	transports := map[int]bool{}
	for i := range s.fastDDS {
		if e := &s.fastDDS[i]; e.last() == "transport_id" && e.scopeOf("transport_descriptor") != 0 && slices.Contains(used, e.value) {
			transports[e.scopeOf("transport_descriptor")] = true
		}
	}
	for i := range s.fastDDS {
		if e := &s.fastDDS[i]; transports[e.scopeOf("transport_descriptor")] {
			entries = append(entries, e)
		}
	}
	return entries
}

func (s *Settings) readFastDDS(r *Reach) {
	entries := s.inForce()
	ports := map[int]string{}
	for _, e := range entries {
		if e.last() == "port" {
			ports[e.scopeOf("locator")] = e.value
		}
	}
	var client, ownLocators, ownGroups, peersGroup bool
	var servers []string
	for _, e := range entries {
		r.File = e.document
		isAddress := e.last() == "address" && e.scopeOf("udpv4") != 0
		switch {
		case e.last() == "discoveryprotocol":
			client = strings.HasSuffix(strings.ToUpper(e.value), "CLIENT")
		case isAddress && e.scopeOf("discoveryserverslist") != 0:
			servers = addHost(servers, net.JoinHostPort(e.value, cmp.Or(ports[e.scopeOf("locator")], "11811")))
		case isAddress && e.scopeOf("initialpeerslist") != 0:
			peersGroup = peersGroup || isMulticast(e.value)
			r.Peers = addHost(r.Peers, e.value)
		case e.scopeOf("interfacewhitelist") != 0, e.scopeOf("allowlist") != 0 && e.last() == "name":
			r.Interfaces = append(r.Interfaces, e.value)
		case e.scopeOf("metatrafficunicastlocatorlist") != 0:
			ownLocators = true
		case e.scopeOf("metatrafficmulticastlocatorlist") != 0:
			ownGroups = true
		}
	}
	switch {
	case client && len(servers) > 0:
		r.Servers = servers
		r.confine(Confinement{
			Scope: ToServers, Setting: "the discoveryServersList in " + r.File,
			Undo: "Make the other a client of the same server, or set discoveryProtocol to SIMPLE in " + r.File,
		})
	case len(r.Interfaces) > 0 && !slices.ContainsFunc(r.Interfaces, func(name string) bool { return !isLoopback(name) }):
		r.confine(Confinement{
			Scope: ToHost, Setting: "the interfaceWhiteList in " + r.File,
			Undo: "Add an address that the other can reach to the interfaceWhiteList in " + r.File,
		})
	case len(r.Peers) > 0 && !peersGroup && ownLocators && !ownGroups:
		r.confine(Confinement{Scope: ToPeers, Setting: "the initialPeersList in " + r.File, Undo: "Add the other's host to the initialPeersList in " + r.File})
	}
}
