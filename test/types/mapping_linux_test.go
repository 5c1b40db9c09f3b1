package types

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const plantModel = `
@mutable @resource(class="battery", namespace="plant")
struct Battery {
  @observable(distribution=PERIODIC) double charge_percent;
  @observable string state;
  %s
};
@mutable @resource(class="counter", namespace="plant")
struct Counter { @observable(distribution=PERIODIC) uint32 first_byte; @observable(distribution=PERIODIC) uint32 last; };`

const plantConfig = `
period: 200ms
models:
  files: [plant.idl]
  mappings:
    - {class: battery, topic: batteries}
    - class: counter
      topic: counters
      idl: %s
      elements: {first_byte: "payload[0]", last: seq}
`

// awaitMetrics waits until each pattern matches a line of the metrics, or with "!" before it none.
func awaitMetrics(t *testing.T, daemon *harness.Daemon, patterns ...string) {
	t.Helper()
	harness.Until(t, func() error {
		metrics := daemon.Get("/metrics")
		for _, pattern := range patterns {
			expression, absent := strings.CutPrefix(pattern, "!")
			if regexp.MustCompile("(?m)^"+expression+"$").MatchString(metrics) == absent {
				return fmt.Errorf("%s fails on %q", pattern, regexp.MustCompile("(?m)^plant.*").FindAllString(metrics, -1))
			}
		}
		return nil
	})
}

func TestTopicsFillTheClassesOfAUser(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	config := harness.WriteFile(t, "ddsmond.yaml", fmt.Sprintf(plantConfig, must(filepath.Abs(peerIDL))))
	writeModel := func(more string) {
		if err := os.WriteFile(filepath.Join(filepath.Dir(config), "plant.idl"), fmt.Appendf(nil, plantModel, more), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	writeModel("")
	startTalker(t, host, false)
	daemon := host.Daemon("--config", config)
	startTalker(t, host, true, "latched")
	counters := host.Peer(harness.FastDDS, "--writer", "topic=counters,kind=keyed,reliability=reliable,durability=transient_local,count=2,keys=2")
	awaitMetrics(t, daemon, `plant_battery_charge_percent\{.*main.*\} 80`, `plant_battery_charge_percent\{.*spare.*\} 80`,
		`plant_counter_last\{.*"0".*\} 1`, `plant_counter_first_byte\{.*"1".*\} 2`)
	if text := daemon.Get("/api/v1/report"); !strings.Contains(text, `"CHARGING"`) {
		t.Errorf("the report has no state: %s", text)
	}

	// Only the second version of the topic's type has the new element, and its writer wrote long ago.
	writeModel("@observable(distribution=PERIODIC) double celsius;")
	daemon.Signal(syscall.SIGHUP)
	awaitMetrics(t, daemon, `plant_battery_celsius\{.*spare.*\} -12`, `!plant_battery_celsius\{.*main.*`, `plant_battery_charge_percent\{.*main.*\} 80`)

	counters.Stop()
	awaitMetrics(t, daemon, `!plant_counter_.*`)
}

func TestAWrongMappingIsRefused(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	model := harness.WriteFile(t, "plant.idl", fmt.Sprintf(plantModel, ""))
	config := func(mapping string) string {
		return harness.WriteFile(t, "ddsmond.yaml", fmt.Sprintf("period: 200ms\nmodels: {files: [%q], mappings: [{topic: batteries, %s}]}", model, mapping))
	}
	for mapping, want := range map[string]string{
		`class: batery`:                                `models.mappings[0].class: models.files declare no class "batery" of your own; the nearest is "battery"`,
		`class: application`:                           `no class "application" of your own`,
		`class: battery, elements: {charge: x}`:        `has no element "charge"`,
		`class: battery, elements: {state: "cells[x"}`: `"cells[x" is not a field`,
		`class: battery, idl: gone.idl`:                "gone.idl",
	} {
		wantExit(t, host.Ddsmond("check-config", "--config", config(mapping)).Run(), 2, want)
	}

	// A field can be checked only once a writer shows its type.
	startTalker(t, host, false)
	daemon := host.Daemon("--config", config("class: battery, elements: {charge_percent: charge.percnt}"))
	daemon.Await(func(r harness.Report) error {
		if source := r.Sources["mappings"]; !strings.Contains(source.Detail, `plant::Charge has no field "percnt"; the nearest is "percent"`) {
			return fmt.Errorf("the source says %+v", source)
		}
		return nil
	})
}
