package report_test

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/monitoring"
)

// hasJSON checks that a value's JSON has the members of want, and leaves others alone.
func hasJSON(t *testing.T, value any, want string) {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	var got, wanted map[string]any
	if err := json.Unmarshal(text, &got); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(want), &wanted); err != nil {
		t.Fatal(err)
	}
	for name, member := range wanted {
		if actual, present := got[name]; !present || !reflect.DeepEqual(actual, member) {
			t.Errorf("%s is %v (present: %t), want %v", name, actual, present, member)
		}
	}
}

func endpointOf(t *testing.T, r *report.Report, e *graphtest.Endpoint) *report.Endpoint {
	t.Helper()
	at := slices.IndexFunc(r.Endpoints, func(found report.Endpoint) bool { return found.GUID == e.Data.GUID.String() })
	if at < 0 {
		t.Fatalf("the report lacks %v", e.Data.GUID)
	}
	return &r.Endpoints[at]
}

func TestAnEmptyReportHasListsAndNoNulls(t *testing.T) {
	r := report.Build(monitoring.NewRegistry(monitoring.BuiltinModel()), time.Unix(0, 0))
	hasJSON(t, r, `{"schema": 1, "time": "1970-01-01T00:00:00Z", "sources": {}, "agents": [], "hosts": [], "applications": [],
		"participants": [], "endpoints": [], "services": [], "findings": [], "skipped_checks": [], "resources": []}`)
}

func TestALocalProcessHasFiguresAndARemoteOneAReason(t *testing.T) {
	s := graphtest.New(t)
	s.Remote("camera")
	lidar := s.Local("lidar")
	lidar.Usage = fact.Usage{UserSeconds: 1.5, KernelSeconds: 0.25, ResidentBytes: 4096, VirtualBytes: 8192, Threads: 3, Descriptors: new(9)}
	lidar.Socket.Drops = 7
	lidar.Traffic.Data = fact.Packets{InPackets: 1, InBytes: 2, OutPackets: 3, OutBytes: 4}
	s.Run(2 * time.Second)
	r := s.Report()
	if len(r.Applications) != 2 || len(r.Participants) != 2 {
		t.Fatalf("%d applications and %d participants", len(r.Applications), len(r.Participants))
	}
	hasJSON(t, r.Applications[0], `{"name": "lidar", "host": "here", "pid": 101, "state": "alive", "local": true, "cpu_seconds": 1.75,
		"resident_memory_bytes": 4096, "virtual_memory_bytes": 8192, "threads": 3, "descriptors": 9, "read_bytes": null}`)
	hasJSON(t, r.Applications[1], `{"name": "camera", "host": "there", "pid": 100, "local": false, "cpu_seconds": null, "resident_memory_bytes": null,
		"unobservable": "it runs on another host, or in another container"}`)
	at := slices.IndexFunc(r.Participants, func(p report.Participant) bool { return p.Application == r.Applications[0].Path })
	hasJSON(t, r.Participants[at], `{"guid_prefix": "011000010000000000000000", "domain": 0, "version": "0.10.5", "socket_drops": 7,
		"socket_buffer_bytes": 212992, "data": {"in_packets": 1, "in_bytes": 2, "out_packets": 3, "out_bytes": 4}}`)
	hasJSON(t, r.Participants[1-at], `{"socket_drops": null}`)
}

func TestEndpointsHaveTheirTrafficMatchesAndNames(t *testing.T) {
	s := graphtest.New(t)
	writer := s.Local("lidar").Writer("rt/scan")
	reader := s.Local("planner").Reader("rt/scan")
	writer.Data.TypeName = "sensor_msgs::msg::dds_::LaserScan_"
	reader.Data.TypeName = writer.Data.TypeName
	writer.Traffic.ResentSamples = 2
	s.Run(9 * time.Second)
	reader.Stalled = true
	s.Run(time.Second)
	r := s.Report()
	hasJSON(t, endpointOf(t, r, writer), `{"kind": "writer", "domain": 0, "topic": "rt/scan", "traffic_origin": "wire", "samples": 100, "bytes": 10000,
		"samples_per_second": 10, "bytes_per_second": 1000, "resent_samples": 2, "heartbeats": 10, "largest_sample_bytes": 100,
		"matched": ["`+reader.Data.GUID.String()+`"], "ros": {"kind": "topic", "name": "/scan", "type": "sensor_msgs/msg/LaserScan"}}`)
	hasJSON(t, endpointOf(t, r, reader), `{"kind": "reader", "acknacks": 9, "lag": 10,
		"matches": [{"writer": "`+writer.Data.GUID.String()+`", "acknacks": 9, "requested_samples": 0, "acknowledged": 90, "lag": 10}]}`)
	hasJSON(t, endpointOf(t, r, reader).Statuses, `{"matched": {"count": 1, "origin": "discovery"}}`)
}

func TestTrafficThatCannotBeSeenIsNullWithAReason(t *testing.T) {
	s := graphtest.New(t)
	s.Capture = fact.Health{State: fact.Denied, Detail: "needs CAP_NET_RAW"}
	writer := s.Local("lidar").Writer("scan")
	s.Local("planner").Reader("scan")
	s.Run(5 * time.Second)
	r := s.Report()
	hasJSON(t, endpointOf(t, r, writer), `{"samples": null, "resent_samples": null}`)
	hasJSON(t, r.Sources["capture"], `{"state": "denied", "detail": "needs CAP_NET_RAW"}`)
	if reason := endpointOf(t, r, writer).Unobservable; !strings.Contains(reason, "CAP_NET_RAW") {
		t.Errorf("the reason is %q", reason)
	}
	if !slices.ContainsFunc(r.SkippedChecks, func(c report.SkippedCheck) bool { return c.Code == "packet_loss" }) {
		t.Errorf("the skipped checks are %v", r.SkippedChecks)
	}
}

func TestPoliciesAreThoseThatWereAnnounced(t *testing.T) {
	s := graphtest.New(t)
	lidar := s.Local("lidar")
	plain := lidar.Writer("plain")
	tuned := lidar.Writer("tuned")
	tuned.Data.QoS.Reliability = discovery.BestEffort
	tuned.Data.QoS.Durability = discovery.TransientLocal
	tuned.Data.QoS.Deadline = 1500 * time.Millisecond
	tuned.Data.QoS.Partitions = []string{"front", "rear"}
	tuned.Data.QoS.History = discovery.History{Kind: discovery.KeepLast, Depth: 7}
	tuned.Data.QoS.HistoryAnnounced = true
	plain.Data.QoS.HistoryAnnounced = false
	s.Run(time.Second)
	r := s.Report()
	hasJSON(t, endpointOf(t, r, tuned).Policies(), `{"Reliability": "BEST_EFFORT_RELIABILITY_QOS", "Durability": "TRANSIENT_LOCAL_DURABILITY_QOS",
		"History": "KEEP_LAST_HISTORY_QOS", "Depth": 7, "Partitions": ["front", "rear"], "Deadline": 1500000000}`)
	hasJSON(t, endpointOf(t, r, plain).Policies(), `{"Reliability": "RELIABLE_RELIABILITY_QOS", "History": "", "Deadline": 0}`)
}

func TestAServiceJoinsItsProviderAndConsumers(t *testing.T) {
	s := graphtest.New(t)
	at := ara.Address{Interface: "Wiper", Instance: 7, Version: ara.Version{Major: 1, Minor: 2}, Mechanism: ara.Partition}
	body := s.Local("body")
	body.Data.UserData = ara.FormatUserData([]ara.Address{at})
	body.Writer(at.Topic("Speed")).Data.QoS.Partitions = at.Partitions()
	s.Local("dashboard").Reader(at.Topic("Speed")).Data.QoS.Partitions = at.Partitions()
	s.Remote("logger").Reader(at.Topic("Speed")).Data.QoS.Partitions = at.Partitions()
	s.Run(2 * time.Second)
	services := s.Report().Services
	if len(services) != 1 || len(services[0].Providers) != 1 || len(services[0].Consumers) != 2 {
		t.Fatalf("the services are %+v", services)
	}
	hasJSON(t, services[0], `{"interface": "Wiper", "instance": 7, "version": "1.2", "mechanism": "partition", "discovery": "user_data", "offered": true}`)
}

func TestFindingsComeWorstFirstAndGoWithTheirDomain(t *testing.T) {
	s := graphtest.New(t)
	s.Local("logger").Reader("absent")
	lidar := s.Local("lidar")
	planner := s.Local("planner")
	lidar.Data.Domain = 3
	planner.Data.Domain = 3
	lidar.Writer("scan").Data.QoS.Reliability = discovery.BestEffort
	planner.Reader("scan")
	s.Run(5 * time.Second)
	r := s.Report()
	if len(r.Findings) != 2 || !r.HasError() {
		t.Fatalf("the findings are %+v", r.Findings)
	}
	hasJSON(t, r.Findings[0], `{"code": "qos_incompatible", "severity": "error", "topic": "scan", "domain": 3, "since": "2030-01-01T00:00:01Z"}`)
	hasJSON(t, r.Findings[1], `{"code": "no_writer", "severity": "info", "domain": 0}`)

	r.KeepDomains([]int{0})
	if r.HasError() || len(r.Findings) != 1 || len(r.Endpoints) != 1 || len(r.Applications) != 1 || r.Applications[0].Name != "logger" {
		t.Errorf("of domain 0 there is %+v", r)
	}
}

func TestAFilterPicksRecordsByPathAndKind(t *testing.T) {
	filter, err := report.ParseFilter([]string{"/applications/lidar*"}, []string{"Event"})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		record report.Record
		kept   bool
	}{
		{report.Record{Topic: monitoring.EventTopic, Kind: "created", Path: "/applications/lidar(1)"}, true},
		{report.Record{Topic: monitoring.EventTopic, Kind: "deleted", Path: "/applications/lidar(1)/domain_participants/p"}, true},
		{report.Record{Topic: monitoring.EventTopic, Kind: "created", Path: "/applications/radar(2)"}, false},
		{report.Record{Topic: monitoring.LoggingTopic, Kind: "log", Path: "/applications/lidar(1)"}, false},
	} {
		if filter.Keeps(&c.record) != c.kept {
			t.Errorf("%+v: want kept = %t", c.record, c.kept)
		}
	}
	if _, err := report.ParseFilter(nil, []string{"crated"}); err == nil || !strings.Contains(err.Error(), `"created"`) {
		t.Errorf("a misspelt kind gives %v", err)
	}
}

func TestWhyNamesASilentProcessOfASecuredSystem(t *testing.T) {
	r := &report.Report{
		Applications: []report.Application{{Path: "/a", Name: "lidar", Local: true}, {Path: "/b", Name: "planner", PID: new(7), Local: true}},
		Participants: []report.Participant{{Application: "/a"}},
	}
	for _, protected := range []bool{false, true} {
		r.Participants[0].Protected = protected
		if said := r.Why("scan", nil).Unheard; !strings.Contains(said, ": planner (pid 7).") || strings.Contains(said, "expired") != protected {
			t.Errorf("protected %t: %q", protected, said)
		}
	}
}
