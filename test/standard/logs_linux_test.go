package standard

import (
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func logged(application, facility, level, id string) func(report.Record) bool {
	return func(r report.Record) bool {
		return r.Log != nil && strings.HasPrefix(string(r.Path), "/applications/"+application+"(") &&
			r.Log.Facility == facility && r.Log.Level == level && r.Log.ID == id
	}
}

// A rcl_interfaces/msg/Log of the level 30, from line 42 of a.c.
const warning = "00f15365" + "00000000" + "1e000000" + "05000000" + "6e6f646500000000" + "04000000" + "6c6f7700" +
	"04000000" + "612e6300" + "02000000" + "66000000" + "2a000000"

func TestAnApplicationsLogAndTheAgentsFarewell(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--set", "monitoring.rosout=true")
	collector := host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	watch := host.Ddsmond("watch", "--json").Start()
	awaitRecord(watch, "the agent", func(r report.Record) bool { return r.Class == "agent" })

	var nodes []*harness.Peer
	for _, vendor := range harness.Vendors {
		rosout := harness.ROSNode("/node").Publishes("/rosout", "rcl_interfaces/msg/Log", "durability=transient_local,count=1,raw="+warning)
		nodes = append(nodes, host.ROSPeer(vendor, rosout).With(harness.Named(string(vendor))).StartPeer())
		r := harness.WaitJSON(watch, "its record", logged(string(vendor), "user", "warning", "rosout"))
		if r.Log.Message != "low" || r.Log.Fields["logger"] != "node" || r.Log.Fields["line"] != "42" || r.Time.Unix() != 1700000000 {
			t.Errorf("the record is %+v, at %v", r.Log, r.Time)
		}
	}
	if strings.Contains(daemon.Stderr(), "a.c") {
		t.Error("a node's record is in the daemon's own log")
	}

	host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort").With(harness.Named("lidar")).StartPeer()
	planner := host.PeerCommand(harness.Cyclone, "--lease", "2000", "--reader", "topic=scan,reliability=reliable").With(harness.Named("planner")).StartPeer()
	awaitRecord(watch, "the finding under the writer", logged("lidar", "middleware", "error", "subject_of_finding"))
	awaitRecord(watch, "the finding under the reader", logged("planner", "middleware", "error", "subject_of_finding"))
	planner.Signal(syscall.SIGKILL)
	awaitRecord(watch, "the loss", logged("planner", "middleware", "error", "application_lost"))

	collector.AwaitEndpoints(nodes...)
	daemon.Stop()
	for _, class := range []string{"application", "data_writer", "agent"} {
		awaitRecord(watch, "the deletion of a "+class, func(r report.Record) bool {
			return r.Kind == "deleted" && r.Class == class && (class == "agent" || strings.Contains(string(r.Path), "lidar"))
		})
	}
	collector.AwaitFinding("agent_stale")
	if all := collector.Report().Applications; !slices.ContainsFunc(all, func(a report.Application) bool { return a.Name == "lidar" && a.State == "stale" }) {
		t.Errorf("the collector shows %+v", all)
	}
}
