package watch

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestOnlySomeOfManyHostsAreFollowed(t *testing.T) {
	testlimit.CapMemory(t, 8)
	hosts := []string{"localhost", "named", "a", "a"}
	for n := range 2 * maxFollowedHosts {
		hosts = append(hosts, fmt.Sprint("host", n))
	}
	got := settled(hosts, []string{"named"})
	if len(got) != maxFollowedHosts || got[0] != "a" || got[1] == "a" || slices.Contains(got, "named") {
		t.Errorf("%d hosts: %q", len(got), got)
	}
}
