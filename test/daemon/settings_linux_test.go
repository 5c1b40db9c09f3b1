package daemon

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestWrongUsageAndBadSettingsExitWith2(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	file := func(text string) string { return harness.WriteFile(t, "ddsmond.yaml", text) }
	for _, c := range []struct {
		args  []string
		words []string
	}{
		{[]string{"--config", file("period: 2s\ncapture:\n  enabeld: true\n")}, []string{"ddsmond.yaml:3", "capture.enabeld", `"capture.enabled"`}},
		{[]string{"check-config", file("scope: lokal\n")}, []string{"ddsmond.yaml:1", "scope", `"local"`}},
		{[]string{"status", "--config", file("period: 5\n")}, []string{"period", "ambiguous"}},
		{[]string{"check-config", file("doctor:\n  silence:\n    - code: no_raeder\n")}, []string{`"no_reader"`}},
		{[]string{"check-config", "/no/such.yaml"}, []string{"/no/such.yaml"}},
		{[]string{"run", "--domain", "300"}, []string{"--domain", "232"}},
		{[]string{"--listen", "9740"}, []string{"listen", "127.0.0.1:9740"}},
		{[]string{"--set", "perod=1s"}, []string{`"period"`}},
		{[]string{"status", "--duration", "5"}, []string{"--duration", "5s"}},
		{[]string{"status", "--pcap", "a", "--agent", "b"}, []string{"pcap", "agent"}},
		{[]string{"echo"}, []string{"an argument is missing", "ddsmond echo TOPIC"}},
		{[]string{"top", "/scan"}, []string{"1 argument", "ddsmond top [flags]"}},
		{[]string{"status", "--peer", "rover:port"}, []string{"discovery.peers", "rover:port"}},
		{[]string{"check-config", file("monitoring:\n  peers: [10.0.0.0/8]\n")}, []string{"monitoring.peers", "10.0.0.0/8"}},
		{[]string{"stauts"}, []string{"status"}},
		{[]string{"admin"}, []string{"needs a command"}},
		{[]string{"admin", "registyr"}, []string{`"registry"`}},
		{[]string{"admin", "log-level", "loud"}, []string{"not a log level"}},
	} {
		p := host.Ddsmond(c.args...).Run()
		if p.Wait() != 2 || p.Stdout() != "" {
			t.Errorf("%v: exit code %d, output %q", c.args, p.Wait(), p.Stdout())
		}
		assertHas(t, p.Stderr(), c.words...)
	}
}

func TestFlagsBeatVariablesWhichBeatTheFile(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	file := harness.WriteFile(t, "ddsmond.yaml", "period: 1s\nscope: local\nhostname: file\n")
	out := harness.Local(t).Ddsmond("check-config", "--json", "--config", file, "--set", "period=3s").
		With(harness.Env("DDSMOND_PERIOD=2s", "DDSMOND_HOSTNAME=variable")).Output()
	assertHas(t, out, `"period": "3s"`, `"hostname": "variable"`, `"scope": "local"`)
}

func TestWhatCannotStartSaysWhatToDo(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Daemon()
	for words, args := range map[string][]string{"--listen": nil, "discovery.interfaces": {"--listen", "off", "--interface", "nosuch0"}} {
		p := host.Ddsmond(args...).Run()
		if p.Wait() == 0 {
			t.Errorf("%v: it did not fail", args)
		}
		assertHas(t, p.Stderr(), words)
	}
}

func TestSIGHUPReloadsAndKeepsTheOldSettingsWhenTheNewAreBad(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	first := host.Peer(harness.Cyclone, "--writer", "topic=rt/a")
	second := host.Peer(harness.Cyclone, "--domain", "3", "--writer", "topic=b")
	file := harness.WriteFile(t, "ddsmond.yaml", "domains: [0]\n")
	daemon := host.Daemon("--config", file)
	daemon.AwaitFinding("no_reader")
	reload := func(text, logged string) {
		t.Helper()
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		before := strings.Count(daemon.Stderr(), logged)
		daemon.Signal(syscall.SIGHUP)
		harness.Eventually(t, logged, func() bool { return strings.Count(daemon.Stderr(), logged) > before })
	}
	reload("domains: [0]\ndoctor:\n  silence:\n    - {code: 'no_*', topic: /a}\n", "reloaded")
	daemon.Await(func(r harness.Report) error {
		if len(r.Findings) > 0 {
			return fmt.Errorf("the finding is not silenced")
		}
		return nil
	})
	for _, bad := range []string{"domains: [0\n", "domain: 3\n", "listen: 192.0.2.99:9740\n"} {
		reload(bad, "the old ones stay")
		if r := daemon.AwaitEndpoints(first); r.Participant(second.Prefix) != nil {
			t.Errorf("after %q it watches another domain", bad)
		}
	}
	reload("domains: [3]\n", "reloaded")
	if r := daemon.AwaitEndpoints(second); r.Participant(first.Prefix) != nil || len(r.Agents) != 1 {
		t.Errorf("the old domain is still reported: %+v", r.Participants)
	}
}

func TestWatchFollowsAModelThatChanges(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	// A user's class of a built-in name takes its place, so the daemon itself gives it values.
	model := func(members string) string {
		return `@mutable @resource(class="host", namespace="plant") struct Machine { @observable string hostname; ` + members + ` };`
	}
	idl := harness.WriteFile(t, "model.idl", model(`@observable(distribution=PERIODIC) double load;`))
	daemon := host.Daemon("--period", "200ms", "--set", "models.files="+idl)
	watch := host.Ddsmond("watch", "--json").Start()
	await := func(element string) {
		t.Helper()
		harness.WaitJSON(watch, element, func(r report.Record) bool { return r.Values[element] != nil && r.Path == "/hosts/testhost" })
	}
	await("plant_host_load")
	if err := os.WriteFile(idl, []byte(model(`@observable(distribution=PERIODIC) uint64 memory_size_bytes;`)), 0o644); err != nil {
		t.Fatal(err)
	}
	daemon.Signal(syscall.SIGHUP)
	await("plant_host_memory_size_bytes")
	if metrics := daemon.Get("/metrics"); strings.Contains(metrics, "plant_host_load") || !strings.Contains(metrics, `plant_host_memory_size_bytes{host="testhost"`) {
		t.Errorf("the metrics do not follow the model:\n%s", metrics)
	}
	if watch.Stderr() != "" {
		t.Errorf("watch complains: %s", watch.Stderr())
	}
}

func TestTheDemoNeedsNoPrivilegeAndFindsItsThreeFaults(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.SetMulticast(false)
	demo := host.Ddsmond("demo").With(harness.OnlyCapabilities()).Start()
	demo.WaitText("The page is at " + harness.DaemonURL)
	daemon := host.Serving(demo, harness.DaemonURL)
	for _, code := range []string{"qos_incompatible", "type_mismatch", "domain_mismatch"} {
		daemon.AwaitFinding(code)
	}
	assertHas(t, demo.Stdout(), "lidar", "/scan")
	r := daemon.Report()
	if demo.Stop() != 0 {
		t.Errorf("the demo failed: %s", demo.Stderr())
	}
	for _, a := range r.Applications {
		if syscall.Kill(*a.PID, 0) == nil {
			t.Errorf("%s outlives the demo", a.Name)
		}
	}
}
