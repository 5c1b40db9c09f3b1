package inside

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func hasTaken(reader string, received, taken uint64) func(harness.Report) error {
	return endpoint(reader, fmt.Sprintf("%d received and %d taken", received, taken), func(e *report.Endpoint) bool {
		return e.ReceivedSamples != nil && *e.ReceivedSamples == received && *e.TakenSamples == taken && e.TrafficOrigin == "trace"
	})
}

func TestRobotTraced(t *testing.T) {
	watched(t, harness.AllVendors, func(s *scene) {
		const seconds = 4
		robot := s.host.Robot(s.vendor, harness.RobotOptions{Seconds: seconds})
		s.awaitTraced(robot.Peers...)
		robot.Release()
		s.await(func(r harness.Report) error {
			counts := robot.Counts()
			for _, topic := range robot.Topics {
				// These readers take all that they receive.
				taken := counts[topic.ReaderGUID()]
				if taken == 0 || counts[topic.WriterGUID()] != uint64(seconds*topic.Rate) {
					return fmt.Errorf("%s is not done", topic.Name)
				}
				for _, check := range []func(harness.Report) error{hasExactly(topic.WriterGUID(), "trace", seconds*topic.Rate), hasTaken(topic.ReaderGUID(), taken, taken)} {
					if err := check(r); err != nil {
						return err
					}
				}
			}
			return nil
		})
		s.daemon.AwaitQuiet()
	}, "--trace")
}

func TestReaderTooSlow(t *testing.T) {
	watched(t, harness.AllVendors, func(s *scene) {
		const qos = "topic=rt/scan,reliability=reliable,"
		slow := s.peer("--reader", qos+"depth=10,take_every=200")
		latest := s.peer("--reader", qos+"depth=1,take_every=200")
		quick := s.peer("--reader", qos+"depth=10")
		writer := s.peer("--writer", qos+"depth=100,rate=50,wait=3,hold=1")
		s.awaitTraced(slow, latest, quick, writer)
		writer.Release()
		r := s.await(hasRate(writer.GUIDs[0], "trace", 50), hasLink(quick.GUIDs[0], "delivering", "taken"), func(r harness.Report) error {
			if troubles := r.Troubles(); len(troubles) != 1 || !strings.Contains(troubles[0], fmt.Sprintf("(pid %d) takes 5 of the 50 samples a second on /scan", slow.Pid)) {
				return fmt.Errorf("%q", troubles)
			}
			return nil
		})
		// The oldest of ten samples, 20 ms apart, is 180 to 200 ms old.
		var evidence struct {
			Delay float64 `json:"write_to_take_seconds"`
		}
		if err := json.Unmarshal(r.Coded("reader_too_slow")[0].Evidence, &evidence); err != nil || math.Abs(evidence.Delay-0.19) > 0.1 {
			s.Errorf("the delay is %v: %v", evidence.Delay, err)
		}
		if delay := valueOf(r.Endpoint(latest.GUIDs[0]).WriteToTakeSeconds); delay <= 0 || delay >= evidence.Delay {
			s.Errorf("the latest sample is %v s old", delay)
		}
		says(s, s.daemon.Get("/metrics"), "dds_data_reader_received_samples_total{", "dds_data_reader_taken_samples_total{", "dds_data_reader_write_to_take_seconds{")
		slow.Stop()
		s.daemon.AwaitQuiet()
		s.staysWell(latest, 0, latest.Progress(0).Count+10)
	}, "--trace")
}

func TestTracingSeesWhatNothingElseDoes(t *testing.T) {
	watched(t, harness.AllVendors, func(s *scene) {
		p := s.peer("--writer", "topic=alone,rate=100,count=120,hold=1", "--writer", "topic=own,rate=50,count=200,hold=1", "--reader", "topic=own,depth=200", "--writer", "topic=silent")
		s.awaitTraced(p)
		p.Release()
		s.await(hasRate(p.GUIDs[1], "trace", 50), hasLink(p.GUIDs[2], "delivering", "taken"))
		s.await(hasExactly(p.GUIDs[0], "trace", 120), hasExactly(p.GUIDs[1], "trace", 200), hasTaken(p.GUIDs[2], 200, 200),
			hasExactly(p.GUIDs[3], "trace", 0), hasRate(p.GUIDs[1], "trace", 0))
	}, "--trace")
}

func TestTracingKeepsTheFiguresOfTheWire(t *testing.T) {
	watched(t, harness.Vendors, func(s *scene) {
		other := map[harness.Vendor]harness.Vendor{harness.Cyclone: harness.FastDDS, harness.FastDDS: harness.Cyclone}[s.vendor]
		reader := s.host.Peer(other, "--reader", "topic=scan,reliability=reliable,depth=100")
		writer := s.peer("--writer", "topic=scan,rate=100,count=100,size=100,depth=100,wait=1,hold=1")
		s.awaitTraced(reader, writer)
		reader.AwaitMatches(0, 1)
		writer.Release()
		s.await(hasExactly(writer.GUIDs[0], "trace", 100), hasTaken(reader.GUIDs[0], 100, 100), endpoint(writer.GUIDs[0], "bytes and heartbeats", func(e *report.Endpoint) bool {
			return valueOf(e.Bytes) == 100*112 && valueOf(e.Heartbeats) > 0
		}))
	}, "--trace")
}

func TestTracingBesideIceoryx(t *testing.T) {
	watched(t, []harness.Vendor{harness.Cyclone}, func(s *scene) {
		s.host.Iceoryx()
		reader := s.peer("--config", harness.IceoryxOn, "--reader", "topic=scan,reliability=reliable,depth=100")
		writer := s.peer("--config", harness.IceoryxOn, "--writer", "topic=scan,rate=100,count=100,wait=1,hold=1")
		s.awaitTraced(reader)
		reader.AwaitMatches(0, 1)
		writer.Release()
		s.await(hasExactly(writer.GUIDs[0], "shm", 100), hasTaken(reader.GUIDs[0], 100, 100))
	}, "--trace")
}

func TestTracedReaderThatGetsNothing(t *testing.T) {
	watched(t, fastVendors[1:], func(s *scene) {
		reader := s.command("--reader", "topic=scan").With(harness.OwnSharedMemory("64m")).StartPeer()
		writer := s.peer("--writer", "topic=scan,rate=50,wait=1")
		s.await(hasRate(writer.GUIDs[0], "trace", 50), hasTaken(reader.GUIDs[0], 0, 0), hasLink(reader.GUIDs[0], "broken", "arrived"))
		s.awaitOnly("shm_inaccessible")
	}, "--trace")
}

func TestOnlyNamedApplicationsAreTracedAndAKillLeavesNothing(t *testing.T) {
	watched(t, harness.Vendors, func(s *scene) {
		other := s.peer("--writer", "rate=100")
		for range 2 {
			named := s.command("--writer", "rate=100").With(harness.Named("planner")).StartPeer()
			s.await(hasRate(named.GUIDs[0], "trace", 100))
			named.Stop()
		}
		named := s.command("--writer", "rate=100", "--reader", "depth=1").With(harness.Named("planner")).StartPeer()
		s.awaitTraced(named)
		if harness.Breakpoints(s, named.Pid) == 0 || harness.Breakpoints(s, other.Pid) != 0 {
			s.Fatalf("%d and %d breakpoints", harness.Breakpoints(s, named.Pid), harness.Breakpoints(s, other.Pid))
		}
		s.daemon.Signal(syscall.SIGKILL)
		s.daemon.Wait()
		before := named.Progress(1).Count
		harness.Eventually(s, "the peer to go on, with its own code", func() bool {
			return harness.Breakpoints(s, named.Pid) == 0 && named.Progress(1).Count > before+50
		})
	}, "--trace", "--set", "trace.applications=plan*")
}

func TestTracingWithTheLeastPrivilege(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	host := harness.Local(t)
	writer := host.PeerCommand(harness.FastDDS, "--writer", "rate=100").With(harness.AsUser(1000)).StartPeer()
	status := func(capabilities ...string) (harness.Report, string) {
		p := host.Ddsmond("status", "--json", "--trace").With(harness.AsUser(1001, capabilities...)).Run()
		return harness.ParseReport(t, p.Stdout()), p.Stderr()
	}
	harness.Until(t, func() error {
		r, _ := status("bpf", "perfmon", "sys_ptrace", "dac_read_search")
		return hasRate(writer.GUIDs[0], "trace", 100)(r)
	})
	r, logged := status()
	if r.Sources["trace"].State != "denied" || r.Endpoint(writer.GUIDs[0]) == nil {
		t.Errorf("%+v", r.Sources)
	}
	says(t, logged, "CAP_BPF and CAP_PERFMON")
}

// Discovery is encrypted too, so the endpoints are known by their GUIDs alone.
func TestTracingCountsEncryptedTraffic(t *testing.T) {
	watched(t, harness.AllVendors, func(s *scene) {
		id := harness.NewAuthority(s, "ca").Issue(harness.Application{Name: "node", Governance: harness.Governance("ENCRYPT", "ENCRYPT")})
		const qos = "topic=secret,reliability=reliable,depth=100"
		reader := s.host.SecuredPeer(s.vendor, id, "--reader", qos).StartPeer()
		writer := s.host.SecuredPeer(s.vendor, id, "--writer", qos+",rate=100,count=100,wait=1,hold=1").StartPeer()
		reader.AwaitMatches(0, 1)
		// Either library has six places. Those of a writer are set first, and those of a take last.
		const places = 6
		harness.Eventually(s, "the probes", func() bool {
			return harness.Breakpoints(s, reader.Pid) >= places && harness.Breakpoints(s, writer.Pid) >= places
		})
		writer.Release()
		s.await(hasExactly(writer.GUIDs[0], "trace", 100), hasTaken(reader.GUIDs[0], 100, 100))
		s.daemon.AwaitQuiet()
	}, "--trace")
}
