package appconfig

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// cycloneKey reports whether a path ends in these names. Cyclone DDS takes any beginning of a name.
func cycloneKey(path []string, names ...string) bool {
	if len(path) < len(names) {
		return false
	}
	return slices.EqualFunc(path[len(path)-len(names):], names, func(given, name string) bool { return strings.HasPrefix(name, given) })
}

// expand fills in ${NAME} and ${NAME:-default}. Only the variables that steer DDS are known, so others give their default.
func (s *Settings) expand(value string) string {
	return os.Expand(value, func(expression string) string {
		name, fallback, _ := strings.Cut(expression, ":-")
		return cmp.Or(s.environment[name], fallback)
	})
}

func (s *Settings) readCyclone(r *Reach, domain int) {
	otherDomain := map[int]bool{}
	var multicast, loopback *entry
	beyondLoopback := false
	for i := range s.cyclone {
		e := &s.cyclone[i]
		value := s.expand(e.value)
		if id, err := strconv.Atoi(value); err == nil && id != domain && cycloneKey(e.path, "domain", "id") {
			otherDomain[e.scopeOf("domain")] = true
		}
		if otherDomain[e.scopeOf("domain")] {
			continue
		}
		r.File = e.document
		switch {
		case cycloneKey(e.path, "peer", "address"):
			r.Peers = addHost(r.Peers, value)
		case cycloneKey(e.path, "general", "allowmulticast"):
			multicast = e
		case cycloneKey(e.path, "networkinterface", "name"), cycloneKey(e.path, "networkinterface", "address"),
			cycloneKey(e.path, "general", "networkinterfaceaddress"):
			r.Interfaces = append(r.Interfaces, value)
			beyondLoopback = beyondLoopback || !isLoopback(value)
			loopback = e
		}
	}
	switch {
	case loopback != nil && !beyondLoopback:
		r.confine(Confinement{
			Scope: ToHost, Setting: fmt.Sprintf("the interface %s in %s", s.expand(loopback.value), loopback.document),
			Undo: "Name an interface that leads to the other in General/Interfaces of " + loopback.document,
		})
	case multicast != nil && strings.EqualFold(s.expand(multicast.value), "false"):
		r.confine(Confinement{
			Scope: ToPeers, Setting: "AllowMulticast false in " + multicast.document,
			Undo: "Set General/AllowMulticast to spdp in " + multicast.document + ", or list the other's host under Discovery/Peers there",
		})
	}
}
