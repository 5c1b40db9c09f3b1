package inside

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestRobotOnSharedMemory(t *testing.T) {
	watched(t, append([]harness.Vendor{harness.Cyclone}, fastVendors...), func(s *scene) {
		var options harness.RobotOptions
		if s.vendor.IsCyclone() {
			s.host.Iceoryx()
			options.Args = []string{"--config", harness.IceoryxOn}
		}
		robot := s.host.Robot(s.vendor, options)
		s.daemon.AwaitEndpoints(robot.Peers...)
		robot.Release()
		// On a loaded machine the peers themselves are uneven, so each rate has to be right at some time.
		right := map[string]bool{}
		s.await(func(r harness.Report) (err error) {
			counts := robot.Counts()
			for _, topic := range robot.Topics {
				w := r.Endpoint(topic.WriterGUID())
				if valueOf(w.Samples) > counts[w.GUID] || w.Samples == nil && (w.Rate != nil || w.Unobservable == "") {
					s.Fatalf("it wrote %d: %s", counts[w.GUID], describe(w))
				}
				if links := r.Endpoint(topic.ReaderGUID()).Links; len(links) != 1 || links[0].State == "broken" {
					s.Fatal(describe(r.Endpoint(topic.ReaderGUID())))
				}
				for i, check := range []func(harness.Report) error{hasRate(w.GUID, "shm", float64(topic.Rate)), hasLink(topic.ReaderGUID(), "delivering", "")} {
					key := fmt.Sprint(topic.Name, i)
					problem := check(r)
					right[key] = right[key] || problem == nil
					if !right[key] && (topic.Reliable || topic.Rate >= 50) {
						err = problem
					}
				}
			}
			return err
		})
		s.staysWell(robot.Peers[0], 0, 10)
	})
}

func TestPairOnSharedMemory(t *testing.T) {
	for name, qos := range map[string]string{
		"reliable": "reliability=reliable", "best_effort": "reliability=best_effort",
		"pool": "reliability=reliable,bounded=1", "best_effort_pool": "reliability=best_effort,bounded=1",
	} {
		t.Run(name, func(t *testing.T) {
			watched(t, fastVendors, func(s *scene) {
				reader := s.peer("--reader", "topic=scan,depth=20,"+qos)
				writer := s.peer("--writer", "topic=scan,depth=20,rate=50,count=350,size=100,wait=1,heartbeat=3000,"+qos)
				// A sample has 12 bytes before its own.
				s.await(hasRate(writer.GUIDs[0], "shm", 50), hasLink(reader.GUIDs[0], "delivering", ""),
					endpoint(writer.GUIDs[0], "112 bytes a sample", func(e *report.Endpoint) bool {
						return valueOf(e.LargestSampleBytes) == 112 && int(valueOf(e.ByteRate)/valueOf(e.Rate)+0.5) == 112 && (e.TrafficOrigin == "wire" || e.Bytes == nil && e.MissingSamples == nil)
					}))
				s.staysWell(writer, 0, 350)
				s.await(hasExactly(writer.GUIDs[0], "shm", 350), hasRate(writer.GUIDs[0], "shm", 0), hasLink(reader.GUIDs[0], "idle", ""),
					endpoint(reader.GUIDs[0], "all acknowledged", func(e *report.Endpoint) bool {
						return name != "reliable" || len(e.Matches) == 1 && e.Matches[0].Acknowledged == 350 && *e.Lag == 0
					}))
				says(s, s.daemon.Get("/metrics"), "dds_data_writer_protocol_pushed_samples_total{")
			})
		})
	}
}

func TestOneShotStatusNeedsNoPrivilege(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Peer(harness.FastDDS, "--transport", "default", "--reader", "topic=scan")
	writer := host.Peer(harness.FastDDS, "--transport", "default", "--writer", "topic=scan,rate=20,wait=1")
	harness.Until(t, func() error {
		r := harness.ParseReport(t, host.Ddsmond("status", "--json").With(harness.OnlyCapabilities()).Output())
		return hasRate(writer.GUIDs[0], "shm", 20)(r)
	})
	off := harness.ParseReport(t, host.Ddsmond("status", "--json", "--set", "shm.enabled=false").Output())
	if w := off.Endpoint(writer.GUIDs[0]); w.Samples != nil || !strings.Contains(w.Unobservable, "shm.enabled or --trace") || off.Sources["shm"].State != "off" {
		t.Error(describe(w))
	}
}

func TestWhatIsNotSeenStaysNull(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		reader := s.peer("--reader", "topic=silent", "--reader", "topic=left")
		writer := s.peer("--writer", "topic=silent,reliability=best_effort", "--writer", "topic=left,rate=50,wait=1", "--writer", "topic=own,rate=50", "--reader", "topic=own")
		isNull := func(i int, reason string) func(harness.Report) error {
			return endpoint(writer.GUIDs[i], "null, as "+reason, func(e *report.Endpoint) bool {
				return e.Samples == nil && e.Rate == nil && strings.Contains(e.Unobservable, reason)
			})
		}
		s.await(isNull(0, "--trace counts them all"), hasRate(writer.GUIDs[1], "shm", 50), isNull(2, "inside one process; --trace"))
		reader.Stop()
		s.await(isNull(1, "matches nothing"))
	})
}

func TestWriterOnBothWaysCountsOnce(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		s.peer("--reader", "topic=scan,reliability=reliable")
		s.host.Peer(harness.Cyclone, "--reader", "topic=scan,reliability=reliable")
		writer := s.peer("--writer", "topic=scan,rate=100,count=200,depth=200,wait=2,hold=1")
		s.daemon.AwaitEndpoints(writer)
		writer.Release()
		writer.AwaitOn(0, "acked")
		s.await(hasExactly(writer.GUIDs[0], "wire", 200))
	})
}

func TestAnotherHostsSharedMemory(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		network := harness.NewNetwork(s.T, 1500)
		network.Join(s.host)
		s.host = network.AddHost("container")
		reader := s.peer("--reader", "topic=scan")
		writer := s.peer("--writer", "topic=scan,rate=50,wait=1")
		s.await(hasRate(writer.GUIDs[0], "shm", 50), hasLink(reader.GUIDs[0], "delivering", "arrived"))
	})
}

func TestParticipantWithOnlySharedMemory(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		reader := s.peer("--transport", "shm", "--domain", "3", "--reader", "topic=scan,reliability=reliable")
		writer := s.peer("--transport", "shm", "--domain", "3", "--writer", "topic=scan,rate=50,wait=1")
		isListed := func(p *harness.Peer) func(harness.Report) error {
			return func(r harness.Report) error {
				if a := r.Application(p.Prefix); a == nil || valueOf(a.PID) != p.Pid || valueOf(r.Participant(p.Prefix).Domain) != 3 || len(r.Participant(p.Prefix).Locators) == 0 {
					return fmt.Errorf("pid %d is listed as %+v and %+v", p.Pid, a, r.Participant(p.Prefix))
				}
				return nil
			}
		}
		s.await(isListed(reader), isListed(writer), hasRate(writer.GUIDs[0], "shm", 50))
		s.staysWell(writer, 0, 400)
		writer.Stop()
		s.await(func(r harness.Report) error {
			if r.Participant(writer.Prefix) != nil || len(r.Troubles()) > 0 {
				return fmt.Errorf("after it has left there is %+v and %q", r.Participant(writer.Prefix), r.Troubles())
			}
			return nil
		})
	})
}

func TestUnknownLayoutIsNamed(t *testing.T) {
	watched(t, fastVendors[:1], func(s *scene) {
		s.host.Sh("head -c 52416 /dev/urandom >/dev/shm/fastrtps_port7999")
		s.peer("--reader", "topic=scan")
		writer := s.peer("--writer", "topic=scan,rate=50,wait=1")
		s.await(hasRate(writer.GUIDs[0], "shm", 50), func(r harness.Report) error {
			if source := r.Sources["shm"]; source.State != "partial" || !strings.Contains(source.Detail, "/dev/shm/fastrtps_port7999 is not read: it does not begin") {
				return fmt.Errorf("%+v", source)
			}
			return nil
		})
	})
}
