//go:build ros

package ros

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

var rmws = []string{"rmw_fastrtps_cpp", "rmw_cyclonedds_cpp"}

// A system is a host with one network interface, on which ROS 2 runs with some variables.
type system struct {
	*harness.Host
	t           testing.TB
	environment harness.Option
}

func newSystem(t testing.TB, rmw string, variables ...string) system {
	if os.Getenv("AMENT_PREFIX_PATH") == "" {
		t.Fatal("no ROS 2 is sourced")
	}
	variables = append(variables, "RMW_IMPLEMENTATION="+rmw, "ROS_LOG_DIR="+harness.PublicDir(t))
	return system{harness.NewNetwork(t, 1500).AddHost("robot"), t, harness.Env(variables...)}
}

func eachRMW(t *testing.T, run func(*testing.T, string)) {
	for _, rmw := range rmws {
		t.Run(rmw, func(t *testing.T) {
			if !harness.Isolate(t) {
				run(t, rmw)
			}
		})
	}
}

type account struct {
	Event   string
	Counts  map[string]int
	Seconds float64
}

// A process runs nodes of testdata/nodes.py.
type process struct {
	*harness.Process
	t testing.TB
}

func (s system) start(args ...string) process {
	script := filepath.Join(harness.Root(s.t), "test", "ros", "testdata", "nodes.py")
	p := s.Command("python3", append([]string{script}, args...)...).With(s.environment).Start()
	p.WaitText(`"ready"`)
	return process{p, s.t}
}

func (p process) progress() (latest account) {
	before := len(harness.JSONLines[account](p.Process))
	p.Signal(syscall.SIGUSR1)
	harness.Eventually(p.t, "an account", func() bool {
		all := harness.JSONLines[account](p.Process)
		latest = all[len(all)-1]
		return len(all) > before
	})
	return latest
}

func (p process) await(name string, n int) {
	harness.Eventually(p.t, fmt.Sprint(n, " ", name), func() bool { return p.progress().Counts[name] >= n })
}

func (p process) end() map[string]int {
	p.Signal(syscall.SIGINT)
	p.Wait()
	all := harness.JSONLines[account](p.Process)
	return all[len(all)-1].Counts
}

func (s system) ros2(args ...string) *harness.Command {
	return s.Command("ros2", args...).With(s.environment)
}

func TestAHealthySystemIsSeenAsROSSeesIt(t *testing.T) {
	for name, variables := range map[string][]string{"default": nil, "localhost": {"ROS_LOCALHOST_ONLY=1"}} {
		t.Run(name, func(t *testing.T) {
			eachRMW(t, func(t *testing.T, rmw string) {
				s := newSystem(t, rmw, variables...)
				d := s.Daemon("--json")
				s.start("robot")
				nav := s.start("navigator")
				nav.await("read odom", 40)
				nav.Signal(syscall.SIGUSR2)
				nav.await("answers", 8)
				nav.await("results", 2)
				d.Await(func(r harness.Report) error {
					add := serviceOf(r, "/robot1/add")
					follow := serviceOf(r, "/robot1/follow_path")
					// Shared memory is sampled, and may miss what a quiet writer writes. It must then say so.
					fits := func(s report.ROSService, n *uint64, truth int) bool {
						return count(n) == truth || rmw == "rmw_fastrtps_cpp" && (n == nil || s.Inexact && count(n) < truth)
					}
					if count(add.Requests) < 1 || !fits(add, add.Requests, 8) || !fits(add, add.Replies, 8) ||
						!fits(follow, follow.Requests, 2) || !fits(follow, follow.Feedback, 18) || follow.Type != fibonacci {
						return fmt.Errorf("the service has %q, and the action %q", terminal.CallsOf(&add), terminal.CallsOf(&follow))
					}
					return nil
				})
				s.compareLists(t, d)
				for range 6 {
					s.ros2("param", "get", "/robot1/base", "use_sim_time").Output()
				}
				echo := s.ros2("topic", "echo", "/robot1/odom").With(harness.Env("PYTHONUNBUFFERED=1")).Start()
				echo.WaitText("linear")
				echo.Signal(syscall.SIGHUP)

				why := s.Ddsmond("why", "/robot1/odom").Start()
				hz := s.Ddsmond("topic", "hz", "/robot1/odom", "--json", "--duration", "6s").With(s.environment).Start()
				r := harness.ParseReport(t, s.Ddsmond("doctor", "--json").Output())
				if len(r.Findings) > 0 || r.Coverage.Broken > 0 || r.Coverage.Delivering < 4 || why.Wait()+hz.Wait() != 0 {
					t.Errorf("the doctor finds %+v, with %+v; why says:\n%s", r.Findings, r.Coverage, why.Stdout())
				}
				assertHas(t, why.Stdout(), "/robot1/navigator reads /robot1/odom from /robot1/base: delivering")
				if rate := parse[[]report.Topic](t, hz.Stdout())[0].Rate; rate == nil || math.Abs(*rate-20) > 1 {
					t.Errorf("topic hz gives %s", hz.Stdout())
				}
				assertLacks(t, s.Ddsmond("dump", "--agent", d.URL).Output(), "ros2cli")
				if codes := raised(d); len(codes) > 0 {
					t.Errorf("the daemon has raised %q", codes)
				}
			})
		})
	}
}

func (s system) compareLists(t *testing.T, d *harness.Daemon) {
	var nodes, topics []string
	for _, n := range parse[[]report.NodeInfo](t, s.Ddsmond("node", "list", "--json", "--agent", d.URL).Output()) {
		nodes = append(nodes, n.Name)
	}
	for _, topic := range parse[[]report.Topic](t, s.Ddsmond("topic", "list", "--json", "--all", "--agent", d.URL, "/*").Output()) {
		topics = append(topics, topic.Name)
	}
	harness.Until(t, func() (err error) {
		for noun, ours := range map[string][]string{"node": nodes, "topic": topics} {
			if theirs := strings.Fields(s.ros2(noun, "list").Output()); !slices.Equal(ours, theirs) {
				err = errors.Join(err, fmt.Errorf("ros2 %s list gives %q, and ddsmond %q", noun, theirs, ours))
			}
		}
		return err
	})
}

func TestNodesLogAndCountTheSameWithDdsmond(t *testing.T) {
	eachRMW(t, func(t *testing.T, rmw string) {
		s := newSystem(t, rmw)
		run := func(meanwhile func()) string {
			robot := s.start("robot")
			nav := s.start("navigator")
			nav.await("read odom", 20)
			meanwhile()
			nav.Signal(syscall.SIGUSR2)
			nav.await("answers", 8)
			nav.await("results", 2)
			served := robot.end()
			used := nav.end()
			// A volatile reader may miss the samples of the moment in which it matches, and of that in which it ends.
			const edge = 5
			return fmt.Sprint(served["served"], served["feedback sent"], used["calls"], used["answers"], used["results"], used["read description"],
				served["wrote odom"]-used["read odom"] < edge, served["wrote state"]-used["read state"] < edge, robot.Stderr(), nav.Stderr())
		}
		without := run(func() {})
		s.Daemon()
		with := run(func() {
			s.Ddsmond("echo", "/robot1/odom", "-n", "3").Output()
			s.Ddsmond("types").Output()
		})
		if with != without {
			t.Errorf("without ddsmond: %s\nwith it: %s", without, with)
		}
	})
}

func TestABlockedExecutorAndItsCallsAreFound(t *testing.T) {
	eachRMW(t, func(t *testing.T, rmw string) {
		s := newSystem(t, rmw)
		d := s.Daemon("--json")
		robot := s.start("robot", "block")
		nav := s.start("navigator")
		nav.await("read odom", 80)
		robot.Signal(syscall.SIGUSR2)
		assertHas(t, d.AwaitFinding("node_stalled").Summary, "/robot1/base and /robot1/lidar", "/robot1/odom")
		doctor := s.Ddsmond("doctor", "--json", "--duration", "12s", "--set", "doctor.rates=[{topic: /robot1/odom, min_hz: 15}]").Start()
		before := nav.progress().Counts["wrote cmd_vel"]
		nav.await("wrote cmd_vel", before+30)
		nav.Signal(syscall.SIGUSR2)
		assertHas(t, d.AwaitFinding("ros_calls_unanswered").Summary, "node /robot1/base", "/robot1/add")
		doctor.Wait()
		if r := harness.ParseReport(t, doctor.Stdout()); len(r.Coded("ros_calls_unanswered")) == 0 || len(r.Coded("rate_low")) != 1 {
			t.Errorf("a one-shot doctor finds %q", r.Troubles())
		}
		if answers := nav.progress().Counts["answers"]; answers != 0 {
			t.Errorf("there are %d answers after all", answers)
		}
	})
}

func TestTyposDuplicatesAndAnotherRMWAreFound(t *testing.T) {
	eachRMW(t, func(t *testing.T, rmw string) {
		s := newSystem(t, rmw)
		s.start("robot")
		s.start("robot")
		s.start("navigator", "typo")
		other := s
		other.environment = harness.Env("RMW_IMPLEMENTATION="+rmws[1-slices.Index(rmws, rmw)], "ROS_LOG_DIR="+harness.PublicDir(t))
		other.ros2("service", "call", "/robot1/add", addTwoInts).Start()
		d := s.Daemon()
		for code, words := range map[string]string{
			"topic_near_miss": "/robot1/cmd_vell", "ros_no_server": "/robot1/absent", "ros_duplicate_node": "2 nodes are called /robot1/",
			"ros_duplicate_server": "has 2 servers", "ros_rmw_mix": "/robot1/add",
		} {
			assertHas(t, d.AwaitFinding(code).Summary, words)
		}
	})
}

func TestEchoNeedsNoFlag(t *testing.T) {
	eachRMW(t, func(t *testing.T, rmw string) {
		s := newSystem(t, rmw, "ROS_DOMAIN_ID=7")
		s.start("robot")
		nav := s.start("navigator")
		unsourced := harness.Env("AMENT_PREFIX_PATH=/none")
		const scan = `"range_max":30,"ranges":[1.5,1.5,1.5,1.5,1.5,1.5,1.5,1.5,"... 352 more"]`
		assertHas(t, s.Ddsmond("echo", "robot1/scan", "-n", "1", "--short").With(unsourced).Output(), scan)
		assertHas(t, s.Ddsmond("echo", "/robot1/description", "-n", "1", "--field", "data").With(unsourced).Output(), `"a robot"`)
		assertHas(t, s.Ddsmond("types").With(unsourced).Output(), "struct LaserScan_", "struct Fibonacci_SendGoal_Request_")
		// With no process to look into, only the node can tell its type. Humble's cannot.
		blind := s.Ddsmond("echo", "/robot1/scan", "--domain", "7", "-n", "1", "--short", "--set", "proc_root="+harness.PublicDir(t)).With(unsourced).Run()
		if !strings.Contains(s.ros2("service", "list", "--no-daemon", "--spin-time", "2").Output(), "get_type_description") {
			assertHas(t, blind.Stderr(), "--msg FOLDER")
		} else {
			assertHas(t, blind.Stdout(), scan)
		}

		feedback := s.Ddsmond("echo", "/robot1/follow_path/_action/feedback", "--reliable", "-n", "1", "--field", "feedback").With(unsourced).Start()
		harness.Eventually(t, "a goal's feedback is printed", func() bool {
			s.ros2("action", "send_goal", "/robot1/follow_path", fibonacci, "{order: 3}").Output()
			return feedback.Exited()
		})
		assertHas(t, feedback.Stdout(), `{"sequence":[`)
		nav.end()
	})
}

// BenchmarkTopicHz runs beside `ros2 topic hz`, which is the topic's one subscriber.
func BenchmarkTopicHz(b *testing.B) {
	for _, rmw := range rmws {
		b.Run(rmw, func(b *testing.B) {
			if harness.Isolate(b) {
				return
			}
			s := newSystem(b, rmw)
			camera := s.start("camera")
			theirs := s.ros2("topic", "hz", "/image").With(harness.Env("PYTHONUNBUFFERED=1")).Start()
			// With the kernel's default buffers it may never get a whole image under Cyclone DDS, and so print no rate.
			camera.await("wrote image", 60)
			first := camera.progress()
			before := cpuSeconds(b, theirs.Pid)
			ours := s.Ddsmond("topic", "hz", "/image", "--json", "--duration", "30s").Run()
			theirCPU := cpuSeconds(b, theirs.Pid) - before
			last := camera.progress()
			truth := float64(last.Counts["wrote image"]-first.Counts["wrote image"]) / (last.Seconds - first.Seconds)
			rate := parse[[]report.Topic](b, ours.Stdout())[0].Rate
			if rate == nil {
				b.Fatalf("topic hz gives %s", ours.Stdout())
			}
			averages := strings.Split(theirs.Stdout(), "average rate: ")
			b.ReportMetric(*rate/truth, "rate/publisher")
			theirRate := 0.0
			if len(averages) > 1 {
				theirRate = parse[float64](b, strings.Fields(averages[len(averages)-1])[0])
			}
			b.ReportMetric(theirRate/truth, "ros2-rate/publisher")
			b.ReportMetric(ours.Usage().Seconds()/theirCPU, "cpu/ros2")
		})
	}
}

func cpuSeconds(b *testing.B, pid int) float64 {
	process, err := procfs.NewProc(pid)
	if err != nil {
		b.Fatal(err)
	}
	stat, err := process.Stat()
	if err != nil {
		b.Fatal(err)
	}
	return stat.CPUTime()
}
