package daemon

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestAnInterruptedCommandGivesNoAllClear(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	peer := host.Peer(harness.Cyclone, "--writer", "topic=scan")
	for i, command := range []string{"doctor", "status"} {
		p := host.Ddsmond(command, "--duration", "1h").Start()
		harness.Eventually(t, "it has joined", func() bool { return len(peer.Events("participant_found")) > i })
		if code := p.Stop(); code != 1 || strings.Contains(p.Stdout(), "No errors") || !strings.Contains(p.Stderr(), "interrupted") {
			t.Errorf("%s: exit code %d: %s%s", command, code, p.Stdout(), p.Stderr())
		}
	}
}

func TestAnObservationThatIsTooShortGivesNoAllClear(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Peer(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort", "--reader", "topic=scan,reliability=reliable")
	harness.Until(t, func() error {
		r := harness.ParseReport(t, host.Ddsmond("doctor", "--json", "--duration", "900ms").Run().Stdout())
		if len(r.Endpoints) < 2 {
			return errors.New("discovery took longer")
		}
		if !strings.Contains(fmt.Sprint(r.Troubles()), "qos_incompatible") {
			t.Fatalf("the findings are %q", r.Troubles())
		}
		return nil
	})
}

func TestFollowingNobodyFails(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	if p := host.Ddsmond("watch", "--duration", "300ms").Run(); p.Wait() != 1 || !strings.Contains(p.Stderr(), "no agent was heard") {
		t.Errorf("watch: exit code %d: %s", p.Wait(), p.Stderr())
	}
	history := host.Ddsmond("history", "--follow", "--timeout", "100ms").Start()
	history.WaitText("no relay")
	if code := history.Stop(); code != 1 {
		t.Errorf("history: exit code %d", code)
	}
	daemon := host.Daemon("--period", "1s")
	watch := host.Ddsmond("watch", "--kind", "periodic").Start()
	harness.Eventually(t, "two rounds", func() bool { return strings.Count(watch.Stdout(), "/hosts/") > 2 })
	daemon.Stop()
	watch.WaitText("gone quiet")
	if code := watch.Stop(); code != 0 {
		t.Errorf("watch after an agent: exit code %d", code)
	}
}

func TestAStandardErrorThatNobodyReadsCostsOnlyItsLines(t *testing.T) {
	for _, state := range []string{"blocked", "closed", "read again"} {
		t.Run(state, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			path := filepath.Join(t.TempDir(), "stderr")
			host.Sh("mkfifo %s", path)
			pipe, err := os.OpenFile(path, os.O_RDWR, 0)
			if err != nil {
				t.Fatal(err)
			}
			defer pipe.Close()
			size, _ := unix.FcntlInt(pipe.Fd(), unix.F_GETPIPE_SZ, 0)
			_, _ = pipe.WriteString(strings.Repeat("\n", size))
			start := host.Command("sh", "-c", `exec "$0" --period 200ms 2>"$1"`, harness.Binary(t), path).With(harness.Env("DDSMOND_PEROID=1s"))
			daemon := host.Serving(start.Start(), harness.DaemonURL)
			if state == "closed" {
				pipe.Close()
			}
			daemon.AwaitEndpoints(host.Peer(harness.Cyclone, "--writer", "topic=scan"))
			daemon.Await(func(r harness.Report) error {
				if log := r.Sources["log"]; log.State != "partial" || *log.Drops == 0 {
					daemon.Signal(syscall.SIGHUP) // which logs a line
					return fmt.Errorf("the log is %+v", log)
				}
				return nil
			})
			if state == "read again" {
				for lines := bufio.NewScanner(pipe); lines.Scan() && !strings.Contains(lines.Text(), "could not be written to standard error"); {
				}
			}
			daemon.Signal(syscall.SIGTERM)
			if code := daemon.Wait(); code != 0 {
				t.Errorf("exit code %d", code)
			}
		})
	}
}

func TestASourceThatFailsIsAFinding(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	for setting, words := range map[string]string{"capture.interfaces=lo,nosuch0": `no interface "nosuch0"`, "proc_root=/no/such": "proc source has failed", "capture.interfaces=lo": ""} {
		r := harness.ParseReport(t, host.Ddsmond("doctor", "--json", "--duration", "100ms", "--set", setting).Output())
		if found := r.Coded("monitor_impaired"); words == "" && len(found) > 0 || words != "" && (len(found) != 1 || !strings.Contains(found[0].Summary, words)) {
			t.Errorf("%s: the findings are %q", setting, r.Troubles())
		}
	}
	daemon := host.Daemon("--period", "200ms", "--set", "capture.interfaces=lo,late0")
	daemon.AwaitFinding("monitor_impaired")
	host.AddDeadEnd("late0", "203.0.113.1/24")
	daemon.AwaitQuiet()
}

func TestADaemonThatIsStuckSaysSoAndItsCollectorToo(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--period", "1s", "--set", "hostname=rover")
	collector := host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	lidar := host.Peer(harness.Cyclone, "--writer", "topic=scan")
	collector.AwaitEndpoints(lidar)
	// The loop hangs where it opens a pipe that has no writer.
	pipe := filepath.Join(t.TempDir(), "pipe")
	host.Sh("mkfifo %s && mount --bind %[1]s /proc/loadavg", pipe)
	assertHas(t, daemon.AwaitFinding("monitor_impaired").Summary, "stuck")
	assertHas(t, daemon.Get("/metrics"), `code="monitor_impaired"`)
	collector.Await(func(r harness.Report) error {
		if found := r.Coded("monitor_impaired"); len(found) != 1 || !strings.Contains(found[0].Summary, "on rover is stuck") || r.Application(lidar.Prefix).State != report.Stale {
			return fmt.Errorf("the findings are %q", r.Troubles())
		}
		return nil
	})
	host.Sh("umount -l /proc/loadavg; : > %s", pipe)
	daemon.AwaitQuiet()
	if state := collector.AwaitQuiet().Application(lidar.Prefix).State; state != "alive" {
		t.Errorf("the application is %s", state)
	}
}

func TestARefusedReloadDisturbsNothing(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	// The last takes the daemon's own port, on another address.
	for _, address := range []string{"127.0.0.1:9750", "127.0.0.2:9740"} {
		taken, err := net.Listen("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer taken.Close()
	}
	file := harness.WriteFile(t, "ddsmond.yaml", "")
	daemon := host.Serving(host.Ddsmond("--config", file).With(harness.OnlyCapabilities()).Start(), harness.DaemonURL)
	peer := host.Peer(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort", "--reader", "topic=scan,reliability=reliable")
	since := daemon.AwaitFinding("qos_incompatible").Since
	reload := func(d *harness.Daemon, text, logged string) {
		t.Helper()
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		before := strings.Count(d.Stderr(), logged)
		d.Signal(syscall.SIGHUP)
		harness.Eventually(t, logged+" after "+text, func() bool { return strings.Count(d.Stderr(), logged) > before })
	}
	undisturbed := func(text string) {
		t.Helper()
		if found := daemon.Report().Coded("qos_incompatible"); len(found) != 1 || !found[0].Since.Equal(since) || len(peer.Events("participant_gone")) > 0 {
			t.Fatalf("after %q the findings are %+v", text, found)
		}
	}
	for _, text := range []string{
		"discovery: {interfaces: [nosuch0]}", "monitoring: {interfaces: [nosuch0]}", "passive: true",
		"listen: 127.0.0.1:9750\ndomains: [0, 3]", "listen: 0.0.0.0:9740", "listen: 127.0.0.1:9751\ndiscovery: {interfaces: [nosuch0]}",
	} {
		reload(daemon, text, "the old ones stay")
		undisturbed(text)
	}
	reload(daemon, "listen: 127.0.0.1:9751", "reloaded")
	daemon.URL = "http://127.0.0.1:9751"
	undisturbed("another address")

	collector := host.Serving(host.Ddsmond("collect", "--config", file, "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	collector.AwaitFinding("qos_incompatible")
	for _, text := range []string{"collector: {data_dir: /dev/null/journal}", "collector: {persist: [{topic: scan}]}"} {
		reload(collector, text, "the old ones stay")
	}
	if starts := strings.Count(collector.Stderr(), "nothing is recorded"); starts != 1 {
		t.Errorf("the collector has started %d times", starts)
	}
}
