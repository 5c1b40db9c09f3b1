package harness_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestDebian13PeersRunOnItsLibraries(t *testing.T) {
	libraries := map[harness.Vendor]string{harness.Cyclone0105: "libddsc.so.0.10.5", harness.FastDDS3: "libfastdds.so.3.1"}
	for vendor, library := range libraries {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			reader := host.Peer(vendor, "--reader", lossless+",count=5")
			host.Peer(vendor, "--writer", lossless+",count=5")
			reader.AwaitOn(0, "received")
			mapped, err := os.ReadFile(fmt.Sprintf("/proc/%d/maps", reader.Pid))
			if err != nil || !strings.Contains(string(mapped), library) || strings.Contains(string(mapped), " /usr/lib") {
				t.Errorf("want %s and no library of the machine (%v):\n%s", library, err, mapped)
			}
		})
	}
}

func TestDebian13ToolsRun(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	if got := harness.Local(t).Debian13Command("idlc", "-v").Output(); !strings.Contains(got, "0.10.5") {
		t.Errorf("idlc says %q", got)
	}
}
