package fleet

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestAnAdministratorCannotBlindACollector(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	agent := host.Daemon("--period", "500ms")
	narrow := func() {
		host.Ddsmond("admin", "--timeout", "50s", "subscribe", "/hosts/*", "*_load").Output()
		host.Ddsmond("admin", "--timeout", "50s", "log-level", "emergency").Output()
	}
	narrow()
	c := collect(host, 9741)
	agent.WaitText("set_subscription_state")
	c.AwaitEndpoints(host.Peer(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort"))
	narrow()
	host.PeerCommand(harness.FastDDS, "--reader", "topic=scan,reliability=reliable").With(harness.Named("planner")).StartPeer()
	c.AwaitFinding("qos_incompatible")
	if p := host.Ddsmond("doctor", "--agent", c.URL).Run(); p.Wait() != 1 || strings.Contains(p.Stdout(), "monitor_impaired") {
		t.Errorf("doctor: exit code %d: %s", p.Wait(), p.Stdout())
	}
	harness.Eventually(t, "the log goes on", func() bool { return strings.Contains(c.Get("/api/v1/timeline"), "application planner") })
}

func TestACollectorSaysWhenItIsRefused(t *testing.T) {
	for setting, blind := range map[string]bool{"administration=read-only": false, "administration=off": true, "administration_from=192.0.2.9": true} {
		t.Run(setting, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			host.Daemon("--set", "hostname=rover", "--set", "monitoring."+setting)
			c := collect(host, 9741)
			c.WaitText("has refused the subscription")
			if blind {
				if f := c.AwaitFinding("monitor_impaired"); !strings.Contains(f.Summary, "refused") || !strings.Contains(f.Fix, "monitoring.administration") {
					t.Errorf("the finding is %+v", f)
				}
				return
			}
			host.Peer(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort", "--reader", "topic=scan,reliability=reliable")
			c.AwaitFinding("qos_incompatible")
			host.Ddsmond("watch", "--duration", "5s").Output() // as long as a refusal takes to settle
			if strings.Contains(c.Stderr(), "monitor_impaired") {
				t.Errorf("an agent that gives copies leaves nobody blind: %s", c.Stderr())
			}
		})
	}
}

func TestARestartedAgentLeavesAGapAndEndsWhatEndedInIt(t *testing.T) {
	for _, victims := range []string{"the agent", "the collector too"} {
		t.Run(victims, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			folder := harness.PublicDir(t)
			c := collect(host, 9741, "--data-dir", folder)
			agent := host.Daemon("--period", "500ms")
			camera := host.PeerCommand(harness.Cyclone, "--writer", "topic=image").With(harness.Named("camera")).StartPeer()
			lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan").With(harness.Named("lidar")).StartPeer()
			c.AwaitEndpoints(camera, lidar)
			harness.Eventually(t, "both have arrived", func() bool { return len(history(t, host, "/applications/*", "--kind", "log")) == 2 })
			if gaps := history(t, host, "--kind", "gap"); len(gaps) > 0 {
				t.Fatalf("before the restart: %+v", gaps)
			}
			agent.Signal(syscall.SIGKILL)
			agent.Wait()
			camera.Stop()
			if victims != "the agent" {
				c.Signal(syscall.SIGKILL)
				c.Wait()
				collect(host, 9741, "--data-dir", folder)
			}
			host.Daemon("--period", "500ms")
			harness.Until(t, func() error {
				var ends []string
				for _, r := range history(t, host) {
					if r.Kind == report.Gap || r.Kind == "deleted" && r.Class == "application" || r.Log != nil && r.Log.ID == "application_left" {
						name, _, _ := strings.Cut(string(r.Path), "(")
						ends = append(ends, r.Kind+" "+name)
					}
				}
				if !slices.Equal(ends, []string{"gap /agents/testhost", "log /applications/camera", "deleted /applications/camera"}) {
					return fmt.Errorf("the history has %q", ends)
				}
				return nil
			})
		})
	}
}
