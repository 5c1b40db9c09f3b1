package doctor

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

var (
	//go:embed testdata/node.idl
	nodeTypes string
	//go:embed testdata/node.c
	nodeSource string
)

func TestROSNamesAndAMixOfDistributions(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	program := harness.BuildC(t, "node", map[string]string{"node.idl": nodeTypes, "main.c": nodeSource})
	node := func(distro, domain, name string) {
		host.Command(program, distro, domain, name).With(harness.Named(name)).Start()
	}
	node("humble", "0", "lidar")
	node("iron", "1", "twin")
	node("iron", "1", "twin2")
	recording := host.Record("lo")
	c := open(t, host)
	named := func(r harness.Report) error {
		var nodes []string
		for _, e := range r.Endpoints {
			if e.Topic == "rt/scan" && *e.ROS == (report.ROS{Kind: "topic", Name: "/scan", Type: "sensor_msgs/msg/LaserScan", Node: e.ROS.Node}) {
				nodes = append(nodes, e.ROS.Node)
			}
		}
		slices.Sort(nodes)
		if !slices.Equal(nodes, []string{"/front/lidar", "/front/twin", "/front/twin2"}) {
			return fmt.Errorf("/scan is written by the nodes %q", nodes)
		}
		return nil
	}
	c.Await(named)
	if err := named(harness.ParseReport(t, host.Ddsmond("status", "--json", "--pcap", recording.Stop()).Output())); err != nil {
		t.Errorf("from a capture file: %v", err)
	}
	tree := host.Ddsmond("status", "--agent", c.URL, "--domain", "0").Output()
	if !strings.Contains(tree, "/front/lidar") || strings.Count(tree, "serves  /reset") != 1 || strings.Contains(tree, "/rosout") {
		t.Errorf("status shows:\n%s", tree)
	}
	if all := host.Ddsmond("status", "--agent", c.URL, "--all").Output(); !strings.Contains(all, "/rosout") || !strings.Contains(all, "/reset (request)") {
		t.Errorf("status --all shows:\n%s", all)
	}

	node("iron", "0", "planner")
	c.expect("ros_distro_mix", "Domain 0", "lidar", "planner", "ROS_DOMAIN_ID=1")
	c.expect("no_reader", "/scan", "node /front/")
	for _, f := range c.Report().Findings {
		if f.Severity == report.Info && f.Topic != "rt/scan" {
			t.Errorf("a note on plumbing, or on an idle service: %s", f.Summary)
		}
	}
	c.raisedOnly("ros_distro_mix")
}
