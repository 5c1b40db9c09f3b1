package doctor

import (
	"errors"
	"fmt"
	"slices"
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
				// Fast DDS cannot create a reader that orders by source.
				differences := slices.DeleteFunc(slices.Clone(differences), func(d difference) bool { return d.name == "order" && to.IsFastDDS() })
				for _, d := range differences {
					writers = append(writers, "--writer", "topic="+d.name+",rate=5,"+d.writer)
					readers = append(readers, "--reader", "topic="+d.name+",count=15,"+d.reader)
				}
				reader := start(host, "planner", to, readers...)
				c.AwaitEndpoints(reader, start(host, "lidar", from, writers...))
				reader.AwaitOn(len(differences)-1, "received")
				c.Await(func(r harness.Report) (err error) {
					for i, d := range differences {
						flows := reader.Progress(i).Count > 0
						found := slices.ContainsFunc(r.Findings, func(f report.Finding) bool { return f.Topic == d.name && f.Severity != report.Info })
						if flows == found {
							err = errors.Join(err, fmt.Errorf("%s: the reader gets samples: %t; there is a finding: %t", d.name, flows, found))
						}
					}
					return err
				})
			})
		}
	}
}
