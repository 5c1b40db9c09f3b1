package autosar

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

// brief has a line for each service of Wiper, with its applications by name.
func brief(r harness.Report) (lines []string) {
	names := func(paths []string) (list []string) {
		for _, a := range r.Applications {
			if slices.Contains(paths, a.Path) {
				list = append(list, a.Name)
			}
		}
		return list
	}
	for _, s := range r.Services {
		if s.Interface == "Wiper" {
			lines = append(lines, fmt.Sprint(s.Name(), " v", s.Version, " ", s.Mechanism, " by ", s.Discovery, names(s.Providers), names(s.Consumers)))
		}
	}
	return lines
}

func shows(lines ...string) func(harness.Report) error {
	return func(r harness.Report) error {
		if got := brief(r); !slices.Equal(got, lines) {
			return fmt.Errorf("the services are %q, not %q", got, lines)
		}
		return nil
	}
}

func wiper(r harness.Report, instance int) report.Service {
	at := slices.IndexFunc(r.Services, func(s report.Service) bool { return s.Name() == fmt.Sprint("Wiper ", instance) })
	if at < 0 {
		return report.Service{}
	}
	return r.Services[at]
}

// counts wants the calls, answers, errors and unanswered calls of each method of instance 17.
func counts(want string) func(harness.Report) error {
	return func(r harness.Report) error {
		got := ""
		for _, m := range wiper(r, 17).Methods {
			got += fmt.Sprintln(m.Name, m.Calls, m.Answered, m.Errors, m.Unanswered)
		}
		if got != want {
			return fmt.Errorf("the calls are\n%sand not\n%s", got, want)
		}
		return nil
	}
}

// raised lists the warnings and errors that a daemon has ever logged.
func raised(d *harness.Daemon) (findings []string) {
	for line := range strings.Lines(d.Stderr()) {
		var record struct{ ID, Code, Message string }
		if json.Unmarshal([]byte(line), &record) == nil && record.ID == "finding_raised" {
			findings = append(findings, record.Code+": "+record.Message)
		}
	}
	return findings
}

// The system is healthy, and runs for longer than any finding takes to settle. Instance 18 has no consumer.
func TestServicesAndTheirCallsAreWatched(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		wiperBinary(t)
		host := harness.Local(t)
		file := d.file(t)
		recording := host.Record("lo")
		daemon := host.Daemon("--json", "--set", "services.descriptions="+file)
		provider := start(t, "front", "provide", d.options()...)
		start(t, "rear", "provide", d.options("instance=18")...)
		consumer := start(t, "dashboard", "consume", d.options()...)
		shared := d.mechanism == "instance_id"
		consumer.awaitMatches(map[bool]int{false: 1, true: 2}[shared], callTopics...)
		provider.awaitMatches(1, callTopics...)
		line := "Wiper %d v2.1 " + d.mechanism + " by " + d.discovery + "[%s] [%s]"
		whole := shows(fmt.Sprintf(line, 17, "front", "dashboard"), fmt.Sprintf(line, 18, "rear", map[bool]string{true: "dashboard"}[shared]))
		daemon.Await(whole)

		consumer.order("move 999 1", "move 1 1", "move 2 1", "move -1 1", "reset", "get", "set 7", "get")
		calls := counts("Move 4 3 1 1\nReset 1 1 0 0\ngetInterval 2 2 0 0\nsetInterval 1 1 0 0\n")
		r := daemon.Await(calls)
		same(t, "replies by the consumer's account", strings.Count(consumer.Stdout(), "reply "), 7)
		same(t, "the elements", wiper(r, 17).Elements, "[{event Position} {field Interval} {method Move} {method Reset} {trigger Parked}]")
		same(t, "the calls of instance 18", wiper(r, 18).Methods, "[]")
		same(t, "findings", raised(daemon), "[]")
		series := `(?m)^dds_autosar_method_unanswered_total\{application="front",.*method="Move",role="provider",service="Wiper",service_instance="17",service_version="2.1"\} 1$`
		if metrics := daemon.Get("/metrics"); !regexp.MustCompile(series).MatchString(metrics) {
			t.Errorf("no such series as %s", series)
		}
		if list := host.Ddsmond("service", "list", "--agent", daemon.URL).Output(); !regexp.MustCompile(`(?s)Wiper 17 .*provided by front.*Move: 4 calls · 1 error · 1 unanswered`).MatchString(list) {
			t.Errorf("the list is\n%s", list)
		}
		provider.leave()
		daemon.Await(func(r harness.Report) error {
			if wiper(r, 17).Offered {
				return fmt.Errorf("it is still offered: %q", brief(r))
			}
			return nil
		})

		path := recording.Stop()
		fromFile := harness.ParseReport(t, host.Ddsmond("status", "--json", "--pcap", path, "--set", "services.descriptions="+file).Output())
		check(t, calls(fromFile))
		if s := wiper(fromFile, 17); len(s.Providers) != 1 || len(s.Consumers) != 1 || string(s.Discovery) != d.discovery || s.Version != "2.1" {
			t.Errorf("the file shows %q", brief(fromFile))
		}
		if d == deployments[0] {
			checkLatency(t, path, wiper(fromFile, 17).Methods[1])
		}
	})
}

// checkLatency compares that of the one call of Reset with tshark's times. Its label is in both halves.
func checkLatency(t *testing.T, path string, reset report.Method) {
	first := map[string]float64{}
	for _, row := range harness.Tshark(t, path, "rtps && udp.payload contains 52:6d:68:8f", "rtps.guidPrefix.src", "frame.time_relative") {
		var at float64
		must(fmt.Sscan(row[1], &at))(t)
		if _, seen := first[row[0]]; !seen {
			first[row[0]] = at
		}
	}
	times := slices.Sorted(maps.Values(first))
	if len(times) != 2 || math.Abs(times[1]-times[0]-*reset.MeanLatencySeconds) > 2e-6 {
		t.Errorf("the latency is %v, and the packets are at %v", *reset.MeanLatencySeconds, times)
	}
}

func TestServicesAreRecognisedByTheirNames(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	wiperBinary(t)
	host := harness.Local(t)
	passive := host.Daemon("--set", "passive=true")
	provider := start(t, "a", "provide", "discovery=none", "separator=_", "name=a")
	consumer := start(t, "b", "consume", "separator=_", "name=b")
	start(t, "c", "provide", "discovery=none", "mechanism=topic_prefix", "instance=18", "name=c")
	start(t, "d", "provide", "discovery=none", "mechanism=instance_id", "version=3.0", "name=d")
	start(t, "e", "provide", "discovery=topic", "mechanism=instance_id", "version=4.0", "instance=19", "name=e")
	passive.Await(shows("Wiper v3.0 instance_id by [d] []", "Wiper 17 v2.1 partition by [a] [b]", "Wiper 18 v topic_prefix by [c] []", "Wiper 19 v4.0 instance_id by topic[e] []"))
	consumer.awaitMatches(1, callTopics...)
	provider.awaitMatches(1, callTopics...)
	consumer.order("reset", "get")
	passive.Await(counts("getInterval 1 1 0 0\nmethod#8f686d52 1 1 0 0\n"))
}

func TestAServedTypeNamesMethodsAndACollectorShowsThem(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := deployments[0].load(t)
	daemon := harness.Local(t).Daemon()
	offerWiper(t, join(t), s, 17)
	must(join(t).consume(s, 17).Call(patient(t), "Move", xtypes.Int(1), xtypes.Uint(1)))(t)
	daemon.Await(counts("Move 1 1 0 0\n"))
	host := harness.Local(t)
	collector := host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	collector.Await(counts("Move 1 1 0 0\n"))
	same(t, "the collector's services", brief(collector.Report()), brief(daemon.Report()))
}
