package links

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// Each vendor writes to each, busy and idle, from this host and from another, and between two others. One ddsmond sees
// them start, and one comes late and watches for longer than every period of theirs.
func TestNoHealthyLinkIsBroken(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			here := network.AddHost("here")
			there := network.AddHost("there")
			yonder := network.AddHost("yonder")
			early := here.Daemon()
			defaults := func(host *harness.Host, vendor harness.Vendor) part {
				if vendor == fast || vendor == fast3 {
					return on(host, vendor, "--transport", "default")
				}
				return on(host, vendor)
			}
			// A writer has one topic, so that those of the idle ones say nothing else to their readers.
			var writers []*harness.Peer
			var reads []string
			for i, host := range []*harness.Host{here, there} {
				for _, spec := range []string{reliable + ",rate=10", bestEffort + ",rate=10", reliable, bestEffort} {
					topic := fmt.Sprintf("topic=t%d_%d,", i, len(writers))
					writers = append(writers, defaults(host, vendor).start("writer", "--writer", topic+spec))
					reads = append(reads, "--reader", topic+spec)
				}
			}
			readers := []*harness.Peer{defaults(yonder, vendor).start("far", reads...)}
			for _, other := range harness.AllVendors {
				readers = append(readers, defaults(here, other).start("reader", reads...))
			}
			for _, reader := range readers {
				for i := range writers {
					reader.AwaitMatches(i, 1)
				}
			}
			late := harness.ParseReport(t, here.Ddsmond("doctor", "--json", "--duration", "14s").Run().Stdout())
			for name, r := range map[string]harness.Report{"early": early.Report(), "late": late} {
				if troubles := r.Troubles(); len(troubles) > 0 || r.Coverage.Broken > 0 || r.Coverage.Links != len(readers)*len(writers) {
					t.Errorf("%s: %+v, with %q", name, r.Coverage, troubles)
				}
				for at, reader := range readers {
					for i, guid := range reader.GUIDs {
						link := r.Endpoint(guid).Links[0]
						busy := i%4 < 2
						// Shared memory has tests of its own, and what passes between two other hosts cannot be seen.
						onWire := at > 0 && (i >= 4 || vendor != harness.AllVendors[at-1] || vendor != fast && vendor != fast3) || at == 0 && i < 4
						allowed := []string{report.Idle, report.Unverified}
						if busy && onWire {
							allowed = []string{report.Delivering}
						} else if busy {
							allowed = []string{report.Delivering, report.Unverified}
						}
						if !slices.Contains(allowed, link.State) {
							t.Errorf("%s: reader %d has %d samples of writer %d, and the link %+v", name, at, reader.Progress(i).Count, i, link)
						}
					}
				}
			}
			if log := early.Stderr(); strings.Contains(log, "finding_raised") {
				t.Errorf("a finding came and went:\n%s", log)
			}
		})
	}
}
