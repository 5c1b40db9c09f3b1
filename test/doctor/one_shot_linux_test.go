package doctor

import (
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestOneShotFindsAWriterThatIsSilentAlready(t *testing.T) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			flowing(host, host, vendor, "deadline=3000")
			reader := start(host, "planner", vendor, "--reader", "topic=scan,deadline=200")
			start(host, "lidar", vendor, "--writer", "topic=scan,deadline=200,rate=20,count=20,wait=1")
			reader.Await("deadline_missed", func(e harness.Event) bool { return e.Total >= 8 })
			r := harness.ParseReport(t, host.Ddsmond("doctor", "--json").Output())
			if troubles := r.Troubles(); len(troubles) != 1 || !strings.Contains(troubles[0], "deadline of 200ms on scan") {
				t.Errorf("the findings are %q", troubles)
			}
		})
	}
}

func TestAReaderThatSendsNoPositiveAcksIsHealthy(t *testing.T) {
	t.Parallel()
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			_, reader := flowing(host, host, vendor, "reliability=reliable,positive_acks=0")
			harness.Eventually(t, "seven seconds of samples", func() bool {
				if r := c.Report(); r.Coverage.Broken > 0 {
					t.Fatalf("a link is broken: %+v", r.Endpoint(reader.GUIDs[0]).Links)
				}
				return reader.Progress(0).Count >= 140
			})
			c.raisedOnly()
		})
	}
}
