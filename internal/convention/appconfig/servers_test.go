package appconfig

import (
	"slices"
	"testing"
)

func TestParseServers(t *testing.T) {
	servers, unsupported := ParseServers(";192.0.2.1:11888; hub ;;UDPv4:[hub]:7;TCPv4:[192.0.2.1]:42100;[::1]:11811;2001:db8::1;")
	if !slices.Equal(servers, []string{"192.0.2.1:11888", "hub", "hub:7"}) || len(unsupported) != 3 {
		t.Errorf("got %q and %q", servers, unsupported)
	}
}
