package autosar

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// clinic starts a daemon, and a healthy pair that no finding may ever name. No other code than those given may be raised.
func clinic(t *testing.T, options []string, codes ...string) (daemon *harness.Daemon, twin *peer) {
	wiperBinary(t)
	daemon = harness.Local(t).Daemon("--json")
	options = append(options, "instance=1")
	twin = start(t, "twin-provider", "provide", options...)
	start(t, "twin-consumer", "consume", options...)
	twin.awaitMatches(1, "Position")
	t.Cleanup(func() {
		for _, finding := range raised(daemon) {
			if code, _, _ := strings.Cut(finding, ":"); !slices.Contains(codes, code) || strings.Contains(finding, "twin") {
				t.Errorf("a false alarm, %s", finding)
			}
		}
	})
	return daemon, twin
}

// has wants a finding whose summary, evidence and fix hold some words.
func has(code string, words ...string) func(harness.Report) error {
	return func(r harness.Report) error {
		for _, f := range r.Coded(code) {
			all := bytes.NewBufferString(f.Summary + f.Fix)
			if json.Compact(all, f.Evidence) == nil && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(all.String(), word) }) {
				return nil
			}
		}
		return fmt.Errorf("no %s says %q: there are %q", code, words, r.Troubles())
	}
}

func TestMismatchesOfServicesAreFoundAndEnd(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	daemon, _ := clinic(t, nil, "service_not_offered", "service_version_mismatch", "service_mechanism_mismatch", "service_duplicate")
	for instance := 3; instance <= 6; instance++ {
		start(t, fmt.Sprint("motor", instance), "provide", fmt.Sprint("instance=", instance))
	}
	culprits := []*peer{
		start(t, "lonely", "consume", "instance=2"),
		start(t, "old", "consume", "instance=3", "version=1.0"),
		start(t, "prefixed", "consume", "instance=4", "mechanism=topic_prefix"),
		start(t, "usurper", "provide", "instance=5", "discovery=topic"),
		start(t, "speller", "consume", "instance=6", "separator=_"),
	}
	daemon.Await(has("service_not_offered", "Wiper 2", "lonely", `"offered":["Wiper`))
	daemon.Await(has("service_version_mismatch", "Wiper 3", "old", "motor3", `"required_version":"1.0"`, `"offered_version":"2.1"`))
	daemon.Await(has("service_mechanism_mismatch", "Wiper 4", "prefixed", "motor4", `"consumer_mechanism":"topic_prefix"`))
	daemon.Await(has("service_duplicate", "Wiper 5", "usurper", "motor5"))
	r := daemon.Await(has("service_mechanism_mismatch", "speller", "motor6", "Wiper_6", "Wiper/6"))
	same(t, fmt.Sprint("the number of ", r.Troubles()), len(r.Troubles()), len(culprits))
	if frame := harness.Local(t).Ddsmond("top", "--agent", daemon.URL).Output(); !regexp.MustCompile(`(?s)SERVICE.*✗Wiper 5 .*!Wiper 2 +2.1 +nobody.*  Wiper 1 +2.1 +twin-provider +1 `).MatchString(frame) {
		t.Errorf("top shows\n%s", frame)
	}
	for _, p := range culprits {
		p.leave()
	}
	daemon.AwaitQuiet()
}

// plant has a provider obey orders again and again until a report is as wanted. Meanwhile the twin sends sound messages.
func plant(daemon *harness.Daemon, provider, twin *peer, wanted func(harness.Report) error, orders ...string) harness.Report {
	var last time.Time
	return daemon.Await(func(r harness.Report) error {
		if time.Since(last) > 300*time.Millisecond {
			last = time.Now()
			provider.order(orders...)
			twin.order("send 1 seal", "send 2")
		}
		return wanted(r)
	})
}

func TestEachEndToEndFaultIsSeenFromOutside(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	daemon, twin := clinic(t, []string{"reliability=best_effort", "deadline=50000", "lease=50000", "budget=50000", "lifespan=50000"},
		"e2e_fault", "packet_loss", "deadline_missed", "liveliness_lost")
	cases := []struct {
		fault, option string
		orders        []string
		also          string // what follows from the fault
	}{
		{"repetition", "", []string{"send 1 repeat"}, ""},
		{"insertion", "", []string{"send 1 insert", "send 2"}, ""},
		{"loss", "", []string{"send 1 lose", "send 2"}, ""},
		{"wrong order", "", []string{"send 1 hold", "send 2 overtake"}, "loss"},
		{"corruption", "", []string{"send 1 corrupt", "send 2"}, "loss"},
		{"delay", "deadline=50", []string{"send 1"}, ""},
		{"delay", "budget=0.001", []string{"send 1"}, ""},
		{"delay", "lifespan=100", []string{"send 1 overtake", "send 2 hold"}, "loss, wrong order"},
		{"blocked access", "lease=100", []string{"send 1"}, ""},
	}
	var providers []*peer
	for i, c := range cases {
		options := []string{"reliability=best_effort", fmt.Sprint("instance=", 10+i), c.option}
		providers = append(providers, start(t, fmt.Sprint("motor", i), "provide", options...))
		start(t, "dashboard", "consume", options...)
	}
	var last time.Time
	r := daemon.Await(func(r harness.Report) (err error) {
		due := time.Since(last) > 300*time.Millisecond
		for i, c := range cases {
			if due {
				last = time.Now()
				providers[i].order(c.orders...)
				twin.order("send 1 seal", "send 2")
			}
			err = errors.Join(err, has("e2e_fault", fmt.Sprint("Position of Wiper ", 10+i), fmt.Sprintf(`"fault":%q`, c.fault))(r))
		}
		return err
	})
	for _, f := range r.Coded("e2e_fault") {
		var evidence struct {
			Fault    string
			Instance int
		}
		check(t, json.Unmarshal(f.Evidence, &evidence))
		if i := evidence.Instance - 10; i < 0 || evidence.Fault != cases[i].fault && !strings.Contains(cases[i].also, evidence.Fault) {
			t.Errorf("a false alarm: %s", f.Summary)
		}
	}
}

func TestAReliableResendIsCountedAndNoFault(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	daemon, twin := clinic(t, nil, "e2e_fault", "packet_loss")
	provider := start(t, "front", "provide")
	start(t, "dashboard", "consume")
	provider.awaitMatches(1, "Position")
	// packet_loss shows only once resends have gone on for three seconds.
	r := plant(daemon, provider, twin, has("packet_loss", "front"), "send 1 lose", "send 2")
	resends := slices.ContainsFunc(r.Endpoints, func(e report.Endpoint) bool {
		return strings.HasSuffix(string(e.Topic), "/Position") && e.ResentSamples != nil && *e.ResentSamples > 0
	})
	same(t, "resends are counted, and the end-to-end faults", fmt.Sprint(resends, r.Coded("e2e_fault")), "true []")
	plant(daemon, provider, twin, has("e2e_fault", "front", `"fault":"repetition"`), "send 1 repeat")
}
