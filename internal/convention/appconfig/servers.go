package appconfig

import (
	"regexp"
	"strings"
)

// withTransport matches the long form of a server's address, such as UDPv4:[192.0.2.1]:11811.
var withTransport = regexp.MustCompile(`(?i)^UDPv4:\[([^\]]+)\](:\d+)?$`)

// ParseServers reads a value of ROS_DISCOVERY_SERVER into addresses, each a host
// with an optional port. Servers on TCP or IPv6 are returned apart.
func ParseServers(value string) (servers, unsupported []string) {
	// An entry's place is its server's id, so some may be empty. The server tells its id itself.
	for entry := range strings.SplitSeq(value, ";") {
		entry = strings.TrimSpace(entry)
		switch address := withTransport.ReplaceAllString(entry, "$1$2"); {
		case entry == "":
		case strings.Contains(address, "[") || strings.Count(address, ":") > 1:
			unsupported = append(unsupported, entry)
		default:
			servers = append(servers, address)
		}
	}
	return servers, unsupported
}
