package links

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func assertRun(t *testing.T, p *harness.Process, exit int, words ...string) {
	t.Helper()
	if got := p.Wait(); got != exit {
		t.Errorf("exit code %d, not %d:\n%s%s", got, exit, p.Stdout(), p.Stderr())
	}
	for _, word := range words {
		if !strings.Contains(p.Stdout()+p.Stderr(), word) {
			t.Errorf("it does not say %q:\n%s%s", word, p.Stdout(), p.Stderr())
		}
	}
}

func TestEveryViewShowsTheLinks(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := newScene(t, true)
	air := s.accessPoint()
	recording := s.pc.Record("eth0")
	daemon := s.pc.Daemon()
	ask := func(args ...string) *harness.Process {
		return s.pc.Ddsmond(append(args, "--agent", daemon.URL)...).Run()
	}
	assertRun(t, ask("doctor"), 0, "No DDS application was seen", "by multicast on eth0 and lo", "--peer HOST")
	assertRun(t, ask("doctor", "--strict"), 1, "no application")

	s.reader = on(s.pc, cyclone).start("planner", "--reader", "topic=rt/scan,"+reliable, "--reader", "topic=rt/odom,"+reliable)
	s.writer = on(s.robot, cyclone).start("lidar", "--writer", "topic=rt/scan,rate=8,"+reliable+large, "--writer", "topic=rt/odom,rate=20,"+reliable)
	awaitCoverage := func(want report.Coverage) {
		t.Helper()
		daemon.Await(func(r harness.Report) error {
			if r.Coverage != want {
				return fmt.Errorf("the coverage is %+v", r.Coverage)
			}
			return nil
		})
	}
	awaitCoverage(report.Coverage{Links: 2, Delivering: 2})
	assertRun(t, ask("doctor", "--strict"), 0, "No errors", "2 of 2 links verified")
	assertRun(t, ask("why", "scan"), 0, "planner reads /scan from lidar: delivering", "✓ arrived  ? taken")

	air.Filter("bridge", "forward", dropLarge+"drop")
	daemon.AwaitFinding("undelivered")
	assertRun(t, ask("why", "/scan"), 1, "broken", "✓ matched", "✗ arrived", "never reach it", "error undelivered", "Fix: ")
	assertRun(t, ask("why", "rt/odom"), 0, "delivering")
	assertRun(t, ask("status"), 0, "↛ planner", "→ planner", "↚ lidar")
	if metrics := daemon.Get("/metrics"); !regexp.MustCompile(`(?m)^\w+reader_links_broken\{.*scan.*\} 1$`).MatchString(metrics) {
		t.Errorf("no reader has a broken link in:\n%s", metrics)
	}
	assertRun(t, s.pc.Ddsmond("why", "/scan", "--pcap", recording.Stop()).Run(), 1, "✗ arrived", "undelivered")

	on(s.robot, cyclone, "--domain", "7").start("stray", "--writer", "topic=rt/cmd_vel")
	on(s.robot, cyclone).start("quiet", "--writer", "topic=rt/alarm,"+bestEffort)
	on(s.pc, cyclone).start("siren", "--reader", "topic=rt/alarm,"+bestEffort)
	awaitCoverage(report.Coverage{Links: 3, Delivering: 1, Broken: 1, Unverified: 1})
	assertRun(t, ask("doctor"), 1, "2 of 3 links verified", "1 unverified, on /alarm: no sample comes")
	assertRun(t, ask("status"), 0, "⇢ siren")
	daemon.Await(func(r harness.Report) error {
		if len(r.Agents[0].HeardDomains) < 2 {
			return errors.New("domain 7 has not been heard")
		}
		return nil
	})
	assertRun(t, ask("why", "/scann"), 1, "Nobody writes or reads /scann", "Near names: /scan", "--domain 7", robotAddress)
}

func TestACollectorJoinsWhatTwoHostsShow(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := newScene(t, true)
	air := s.accessPoint()
	onRobot := s.robot.Daemon()
	onPC := s.pc.Daemon()
	collector := s.pc.Serving(s.pc.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	s.reader = on(s.pc, fast).start("planner", "--reader", "topic=scan,"+bestEffort, "--reader", "topic=odom,"+bestEffort)
	s.writer = on(s.robot, fast).start("lidar", "--writer", "topic=scan,rate=20,"+bestEffort+large, "--writer", "topic=odom,rate=20,"+bestEffort)
	await := func(want report.Coverage, findings int) {
		t.Helper()
		collector.Await(func(r harness.Report) error {
			if r.Coverage != want || len(r.Troubles()) != findings {
				return fmt.Errorf("the coverage is %+v, with %q", r.Coverage, r.Troubles())
			}
			return nil
		})
	}
	await(report.Coverage{Links: 2, Delivering: 2}, 0)
	heal := air.Filter("bridge", "forward", "udp dport 7411 "+dropLarge+"drop")
	await(report.Coverage{Links: 2, Delivering: 1, Broken: 1}, 1)
	if f := collector.AwaitFinding("undelivered"); f.Topic != "scan" || !strings.Contains(f.Summary, "sent on robot, and never arrive on pc") {
		t.Errorf("the finding is %+v", f)
	}
	if alone := append(onRobot.Report().Troubles(), onPC.Report().Troubles()...); len(alone) > 0 {
		t.Errorf("neither host can know, yet one says %q", alone)
	}
	heal()
	await(report.Coverage{Links: 2, Delivering: 2}, 0)
}

func TestAProcessThatIsAlreadyStoppedIsFound(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := newScene(t, true)
	s.cable()
	s.pair(on(s.pc, fast), on(s.pc, cyclone), bestEffort)
	s.writer.Signal(syscall.SIGSTOP)
	assertRun(t, s.pc.Ddsmond("doctor").Run(), 1, "participant_lost", "lidar", "frozen")
}
