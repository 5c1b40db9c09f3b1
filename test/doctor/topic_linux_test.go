package doctor

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// clashes has, for each policy, an offer that falls short of a request.
var clashes = []struct{ policy, less, more string }{
	{"RELIABILITY", "reliability=best_effort", "reliability=reliable"},
	{"DURABILITY", "durability=volatile", "durability=transient_local"},
	{"DEADLINE", "deadline=900000", "deadline=600000"},
	{"LATENCY_BUDGET", "latency_budget=200", "latency_budget=100"},
	{"LIVELINESS", "liveliness=automatic,lease=900000", "liveliness=automatic,lease=600000"},
	{"OWNERSHIP", "ownership=shared", "ownership=exclusive"},
	{"DESTINATION_ORDER", "order=reception", "order=source"},
	{"PRESENTATION", "scope=instance", "scope=topic"},
	{"DATA_REPRESENTATION", "representation=xcdr2", "representation=xcdr1"},
}

func TestQoSIncompatible(t *testing.T) {
	for _, vendors := range [][2]harness.Vendor{
		{harness.Cyclone, harness.Cyclone}, {harness.Cyclone, harness.FastDDS}, {harness.FastDDS, harness.Cyclone},
		{harness.Cyclone0105, harness.FastDDS3}, {harness.FastDDS3, harness.Cyclone0105},
	} {
		t.Run(fmt.Sprint(vendors[0], "_to_", vendors[1]), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			var offers, requests, twinOffers, twinRequests, policies []string
			for _, c := range clashes {
				// Fast DDS cannot create an endpoint with these.
				if vendors[0] != vendors[1] && slices.Contains([]string{"DESTINATION_ORDER", "DATA_REPRESENTATION"}, c.policy) {
					continue
				}
				policies = append(policies, c.policy)
				offers = append(offers, "--writer", "topic="+c.policy+","+c.less)
				requests = append(requests, "--reader", "topic="+c.policy+","+c.more)
				twinOffers = append(twinOffers, "--writer", "topic=twin"+c.policy+","+c.more)
				twinRequests = append(twinRequests, "--reader", "topic=twin"+c.policy+","+c.more)
			}
			c := open(t, host)
			start(host, "twin-writer", vendors[0], twinOffers...)
			twin := start(host, "twin-reader", vendors[1], twinRequests...)
			writer := start(host, "lidar", vendors[0], offers...)
			reader := start(host, "planner", vendors[1], requests...)
			r := c.Await(func(r harness.Report) error {
				if found := len(r.Coded("qos_incompatible")); found < len(policies) {
					return fmt.Errorf("%d of %d clashes are found", found, len(policies))
				}
				return nil
			})
			for i, policy := range policies {
				twin.AwaitMatches(i, 1)
				cyclone := map[bool]*harness.Peer{true: reader, false: writer}[vendors[1].IsCyclone()]
				own := cyclone.AwaitOn(i, "incompatible")
				f := r.Findings[slices.IndexFunc(r.Findings, func(f report.Finding) bool { return f.Topic == policy })]
				assertSays(t, f, `"policy":"`+policy+`"`, `"cut_off_from":"all"`, fmt.Sprintf("lidar (pid %d)", writer.Pid), fmt.Sprintf("planner (pid %d)", reader.Pid))
				if status := r.Endpoint(cyclone.GUIDs[i]).Statuses["incompatible_qos"]; status.Count != int64(own.Total) || status.Origin != "discovery" {
					t.Errorf("%s: the status is %+v, and the peer counts %d", policy, status, own.Total)
				}
			}
			c.raisedOnly("qos_incompatible")
		})
	}
}

func TestAFindingChangesAndClearsWithItsFault(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	watch := host.Ddsmond("watch", "--json", "//findings/qos*").Start()
	start(host, "planner", harness.Cyclone, "--user-data", "enclave=/;", "--reader", "topic=rt/scan,reliability=reliable")
	bad := start(host, "lidar", harness.FastDDS, "--writer", "topic=rt/scan,reliability=best_effort")
	f := c.expect("qos_incompatible", "on /scan", "rclcpp", "qos.reliability().kind = RELIABLE_RELIABILITY_QOS")
	if f.Topic != "rt/scan" || f.Severity != "error" || len(f.Subjects) != 2 {
		t.Errorf("the finding is %+v", f)
	}
	if want := `ddsmond_finding_active{application="planner",code="qos_incompatible",domain="0",host="testhost",index="0",severity="error",topic="rt/scan"} 1`; !strings.Contains(c.Get("/metrics"), want) {
		t.Errorf("the metrics lack %s", want)
	}
	for _, from := range [][]string{{"--agent", c.URL}, {"--duration", "4s"}} {
		harness.Until(t, func() error {
			p := host.Ddsmond(append([]string{"doctor"}, from...)...).Run()
			if p.Wait() != 1 || !strings.Contains(p.Stdout(), "error qos_incompatible on /scan") {
				return fmt.Errorf("doctor %v: exit code %d, %s", from, p.Wait(), p.Stdout())
			}
			return nil
		})
	}
	start(host, "radar", harness.Cyclone, "--writer", "topic=rt/scan,reliability=reliable")
	c.Await(func(r harness.Report) error {
		if evidence := string(r.Coded("qos_incompatible")[0].Evidence); !strings.Contains(evidence, `"some"`) {
			return fmt.Errorf("the evidence is still %s", evidence)
		}
		return nil
	})
	bad.Stop()
	c.AwaitQuiet()
	harness.WaitJSON(watch, "the event", func(r report.Record) bool { return r.Kind == "deleted" })
	harness.WaitJSON(watch, "the log record", func(r report.Record) bool { return r.Log != nil && r.Log.ID == "finding_cleared" })
	host.Ddsmond("doctor", "--agent", c.URL).Output()
}

func TestMismatchesOfPartitionTypeAndDomain(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	recording := host.Record("lo")
	c := open(t, host)
	start(host, "twin-writer", harness.FastDDS, "--writer", "topic=twin,partition=left", "--writer", "topic=twin,partition=right")
	twin := start(host, "twin-reader", harness.Cyclone, "--reader", "topic=twin,partition=l*")
	start(host, "twin-elsewhere", harness.Cyclone, "--domain", "10", "--writer", "topic=twin", "--reader", "topic=twin")
	twin.AwaitMatches(0, 1)
	start(host, "lidar", harness.Cyclone, "--writer", "topic=apart,partition=front", "--writer", "topic=renamed,type=m::Scan",
		"--writer", "topic=rebuilt,type=m::Scan", "--writer", "topic=rt/hashed,user_data=typehash=RIHS01_aa;", "--writer", "topic=unread")
	start(host, "stray", harness.FastDDS, "--domain", "10", "--writer", "topic=nowhere")
	start(host, "mapper", harness.FastDDS, "--reader", "topic=apart,partition=rear", "--reader", "topic=renamed,type=m::Cloud", "--reader", "topic=nowhere", "--reader", "topic=unwritten")
	planner := start(host, "planner", harness.Cyclone, "--reader", "topic=rebuilt,type=m::Scan,kind=other", "--reader", "topic=rt/hashed,user_data=typehash=RIHS01_bb;")

	want := map[string][]string{
		"partition_mismatch apart": {`"rear"`, `"front"`, "push_back", "mapper", "lidar"},
		"type_mismatch renamed":    {"m::Scan", "m::Cloud"},
		"type_mismatch rebuilt":    {`"member":`, "planner"},
		"type_mismatch rt/hashed":  {"ROS 2 type hashes"},
		"domain_mismatch nowhere":  {"domain 0", "domain 10", "stray", "create_participant"},
		"no_reader unread":         {"lidar"},
		"no_writer unwritten":      {"mapper"},
	}
	check := func(r harness.Report) error {
		var got []string
		for _, f := range r.Findings {
			got = append(got, f.Code+" "+f.Topic)
		}
		slices.Sort(got)
		if !slices.Equal(got, slices.Sorted(maps.Keys(want))) {
			return fmt.Errorf("the findings are %q", got)
		}
		return nil
	}
	for _, f := range c.Await(check).Findings {
		assertSays(t, f, want[f.Code+" "+f.Topic]...)
	}
	if slices.ContainsFunc(planner.Events("matched"), func(e harness.Event) bool { return e.Endpoint == 0 }) {
		t.Error("Cyclone matches the types that ddsmond calls different")
	}
	c.raisedOnly("partition_mismatch", "type_mismatch", "domain_mismatch")

	fromFile := host.Ddsmond("doctor", "--json", "--pcap", recording.Stop()).Run()
	r := harness.ParseReport(t, fromFile.Stdout())
	if err := check(r); err != nil || fromFile.Wait() != 1 {
		t.Errorf("from a capture file: exit code %d, %v", fromFile.Wait(), err)
	}
	if !slices.ContainsFunc(r.SkippedChecks, func(s report.SkippedCheck) bool { return s.Code == "socket_overflow" && s.Reason != "" }) {
		t.Errorf("from a capture file these checks are said to be skipped: %v", r.SkippedChecks)
	}
}
