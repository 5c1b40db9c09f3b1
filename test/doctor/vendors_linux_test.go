package doctor

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A difference is a way in which a writer and a reader differ. Whether they then match depends on the vendors.
type difference struct{ name, writer, reader string }

var differences = []difference{
	{"renamed", "type=m::Scan", "type=m::Cloud"},
	{"rebuilt", "type=m::Rebuilt", "type=m::Rebuilt,kind=other"},
	{"unrelated", "kind=plain", "kind=other"},
	{"keyed", "type=m::Keyed,kind=keyed", "type=m::Keyed"},
	{"undescribed", "type=m::Bare,type_info=0", "type=m::Bare"},
	{"xcdr2", "type=m::Second,representation=xcdr2", "type=m::Second"},
	{"wildcard", "partition=fr*", "partition=front"},
	{"wildcards", "partition=fr*", "partition=fr*"},
	{"star", "partition=*", "kind=plain"},
	{"star_read", "kind=plain", "partition=*"},
	{"star_empty", "partition=*", "partition="},
	{"empty", "partition=", "kind=plain"},
	{"brackets", "partition=bay[12]", "partition=bay1"},
	{"same_brackets", "partition=bay[12]", "partition=bay[12]"},
	{"order", "order=reception", "order=source"},
	{"presentation", "scope=instance", "scope=topic"},
	{"latency", "latency_budget=200", "latency_budget=100"},
	{"order_offered", "order=source", "order=reception"},
	{"coherent", "scope=topic", "scope=topic,coherent=1"},
	{"ordered", "scope=topic", "scope=topic,ordered=1"},
	{"reliability", "reliability=best_effort", "reliability=reliable"},
	{"reliability_offered", "reliability=reliable", "reliability=best_effort"},
	{"durability", "durability=volatile", "durability=transient_local"},
	{"durability_offered", "durability=transient_local", "durability=volatile"},
	{"deadline", "deadline=90000", "deadline=60000"},
	{"deadline_offered", "deadline=60000", "deadline=90000"},
	{"liveliness", "liveliness=automatic", "liveliness=manual_by_topic"},
	{"liveliness_offered", "liveliness=manual_by_topic", "liveliness=automatic"},
	{"lease", "lease=90000", "lease=60000"},
	{"lease_offered", "lease=60000", "lease=90000"},
	{"ownership", "ownership=exclusive", "ownership=shared"},
	{"ownership_asked", "ownership=shared", "ownership=exclusive"},
	{"xcdr1", "type=m::First,representation=xcdr1", "type=m::First,representation=xcdr2"},
	{"no_acks", "reliability=reliable", "reliability=reliable,positive_acks=0"},
	{"no_acks_offered", "reliability=reliable,positive_acks=0", "reliability=reliable"},
	{"no_acks_both", "reliability=reliable,positive_acks=0", "reliability=reliable,positive_acks=0"},
	{"alike", "kind=plain", "kind=plain"}, // last, so that all others are decided once it works
}

// The peers' own account says which readers get samples. Just the others must have a finding.
func TestMatchingIsJudgedAsEachPairOfVendorsDoes(t *testing.T) {
	for _, from := range harness.AllVendors {
		for _, to := range harness.AllVendors {
			t.Run(fmt.Sprint(from, "_to_", to), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				host := harness.Local(t)
				c := open(t, host)
				writers := []string{"--transport", "default"}
				readers := []string{"--transport", "default"}
				differences := slices.DeleteFunc(slices.Clone(differences), func(d difference) bool { return !supports(from, d.writer) || !supports(to, d.reader) })
				for _, d := range differences {
					writers = append(writers, "--writer", "topic="+d.name+",rate=5,"+d.writer)
					readers = append(readers, "--reader", "topic="+d.name+",count=15,"+d.reader)
				}
				reader := start(host, "planner", to, readers...)
				writer := start(host, "lidar", from, writers...)
				c.AwaitEndpoints(reader, writer)
				reader.AwaitOn(len(differences)-1, "received")
				c.Await(func(r harness.Report) (err error) {
					for i, d := range differences {
						flows := reader.Progress(i).Count > 0
						found := slices.ContainsFunc(r.Findings, func(f report.Finding) bool { return f.Topic == d.name && f.Severity != report.Info })
						if flows == found {
							err = errors.Join(err, fmt.Errorf("%s: the reader gets samples: %t; there is a finding: %t", d.name, flows, found))
						}
						theirs := hasMatched(writer, i) && hasMatched(reader, i)
						if ours := len(r.Endpoint(reader.GUIDs[i]).Matched) > 0; ours != theirs {
							err = errors.Join(err, fmt.Errorf("%s: the peers both match: %t; we say %t", d.name, theirs, ours))
						}
					}
					return err
				})
			})
		}
	}
}

// supports reports whether a vendor can create such an endpoint. Fast DDS refuses to order by source, and only it can do without positive acks.
func supports(vendor harness.Vendor, spec string) bool {
	if vendor.IsFastDDS() {
		return !strings.Contains(spec, "order=source")
	}
	return !strings.Contains(spec, "positive_acks")
}

func hasMatched(peer *harness.Peer, endpoint int) bool {
	return slices.ContainsFunc(peer.Events("matched"), func(e harness.Event) bool { return e.Endpoint == endpoint })
}
