package hostport

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// Split takes "host" or "host:port" apart. The port is 0 if there is none.
func Split(entry string) (host string, port uint16, err error) {
	host, digits, hasPort := strings.Cut(strings.TrimSpace(entry), ":")
	number, err := strconv.ParseUint(digits, 10, 16)
	badPort := hasPort && (err != nil || number == 0)
	address, err := netip.ParseAddr(host)
	isAddress := err == nil && !address.IsUnspecified()
	isName := strings.Trim(host, "0123456789.") != "" && !strings.ContainsAny(host, " /,;@[]")
	if badPort || !isAddress && !isName {
		return "", 0, fmt.Errorf("%q is not an IPv4 address or a host name, with an optional :port", entry)
	}
	return host, uint16(number), nil
}
