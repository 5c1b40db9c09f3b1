package inside

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// Each twin is the same system with the very profile that the finding advises.
func TestSegmentTooSmall(t *testing.T) {
	for _, c := range []struct {
		name, writer, reader, says string
		vendor                     harness.Vendor
		segment                    int
	}{
		{name: "point_clouds", vendor: harness.FastDDS, writer: "size=2000000,reliability=best_effort", reader: "reliability=best_effort", says: "1.9 MiB on points"},
		{name: "reliable", vendor: harness.FastDDS3, writer: "size=3000000,reliability=reliable,heartbeat=1000", reader: "reliability=reliable", says: "segment of 512 KiB"},
		{name: "raised_too_little", vendor: harness.FastDDS3, segment: 1 << 20, writer: "size=4000000,reliability=best_effort", reader: "reliability=best_effort", says: "segment of 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			watched(t, []harness.Vendor{c.vendor}, func(s *scene) {
				pair := func(options ...harness.Option) (writer, reader *harness.Peer) {
					reader = s.peer("--reader", "topic=points,depth=5,"+c.reader)
					writer = s.command("--writer", "topic=points,depth=5,rate=5,wait=1,"+c.writer).With(options...).StartPeer()
					return writer, reader
				}
				var options []harness.Option
				if c.segment > 0 {
					options = append(options, s.host.SegmentProfile(c.segment))
				}
				writer, reader := pair(options...)
				// Behind the writer on one core, the reader cannot keep up with a burst, however idle the machine is.
				s.host.Sh("for pid in %d %d; do taskset -apc $(grep -oP 'Cpus_allowed_list:\\s*\\K\\d+' /proc/self/status) $pid; done; renice -n 19 $(ls /proc/%[2]d/task)", writer.Pid, reader.Pid)
				f := s.awaitOnly("shm_segment_too_small", "reader_stalled")
				says(s, f.Summary+f.Fix, c.says, "segment_size")
				// A reliable reader may get all in the end, by repairs.
				if got, written := reader.Progress(0).Count, writer.Progress(0).Count; got >= written-1 && c.name != "reliable" {
					s.Errorf("the reader has %d of %d", got, written)
				}
				reader.Stop()
				writer.Stop()
				s.daemon.AwaitQuiet()

				writer, reader = pair(s.host.FastDDSProfile(f.Fix[strings.Index(f.Fix, "<profiles"):]))
				s.staysWell(reader, 0, 20)
				s.await(hasRate(writer.GUIDs[0], "shm", 5), hasLink(reader.GUIDs[0], "delivering", ""))
			})
		})
	}
}

func TestStalledReaderOnSharedMemory(t *testing.T) {
	for _, c := range []struct {
		name, writer, reader, says string
		stop                       bool
	}{
		{name: "blocked_listener", writer: "rate=200,reliability=best_effort", reader: "work=600000", says: "has taken nothing from its queue in shared memory"},
		{name: "stopped", writer: "rate=200,reliability=best_effort", reader: "depth=1", stop: true, says: "has taken nothing from its queue in shared memory"},
		{name: "full_history", writer: "rate=5,history=keep_all,heartbeat=500", reader: "reliability=reliable,history=keep_all,max_samples=5,take_every=600000", says: "has acknowledged nothing on scan"},
	} {
		t.Run(c.name, func(t *testing.T) {
			watched(t, fastVendors, func(s *scene) {
				reader := s.peer("--reader", "topic=scan,"+c.reader)
				writer := s.peer("--writer", "topic=scan,wait=1,hold=1,"+c.writer)
				s.daemon.AwaitEndpoints(reader, writer)
				reader.AwaitMatches(0, 1)
				writer.Release()
				if c.stop {
					s.await(hasRate(writer.GUIDs[0], "shm", 200))
					reader.Signal(syscall.SIGSTOP)
				}
				says(s, s.awaitOnly("reader_stalled", "participant_lost", "socket_overflow").Summary, c.says)
				s.await(hasLink(reader.GUIDs[0], "broken", "arrived"), endpoint(writer.GUIDs[0], "no rate of 0", func(e *report.Endpoint) bool {
					return e.Rate == nil || *e.Rate > 0
				}))
				if c.stop {
					// A writer of Fast DDS 3.1 may remove the port again just as the reader makes it anew, so another takes over.
					writer.Stop()
					reader.Signal(syscall.SIGCONT)
					writer = s.peer("--writer", "topic=scan,wait=1,"+c.writer)
					s.await(hasRate(writer.GUIDs[0], "shm", 200), hasLink(reader.GUIDs[0], "delivering", ""))
					s.daemon.AwaitQuiet()
				}
			})
		})
	}
}

func TestSlowListenerFillsItsQueue(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		s.peer("--reader", "topic=scan,work=20")
		s.peer("--writer", "topic=scan,rate=400,wait=1,reliability=best_effort")
		says(s, s.awaitOnly("reader_too_slow").Summary, "more slowly than messages come", "scan")
	})
}

func TestSilentWriterOnSharedMemory(t *testing.T) {
	watched(t, fastVendors, func(s *scene) {
		s.peer("--reader", "topic=scan,deadline=500")
		writer := s.peer("--writer", "topic=scan,rate=50,count=150,wait=1,deadline=500")
		s.staysWell(writer, 0, 150)
		writer.AwaitOn(0, "deadline_missed")
		says(s, string(s.awaitOnly("deadline_missed").Evidence), `"shm"`)
	})
}

func TestStalledReaderOnIceoryx(t *testing.T) {
	watched(t, []harness.Vendor{harness.Cyclone}, func(s *scene) {
		s.host.Iceoryx()
		reader := s.peer("--config", harness.IceoryxOn, "--reader", "topic=scan,depth=5")
		writer := s.peer("--config", harness.IceoryxOn, "--writer", "topic=scan,rate=50,wait=1,reliability=best_effort")
		s.await(hasRate(writer.GUIDs[0], "shm", 50), hasLink(reader.GUIDs[0], "delivering", "arrived"))
		blocked := s.peer("--config", harness.IceoryxOn, "--reader", "topic=scan,depth=5,work=600000")
		says(s, s.awaitOnly("reader_stalled").Summary, fmt.Sprint("pid ", blocked.Pid))
		s.await(hasLink(blocked.GUIDs[0], "broken", "arrived"), hasLink(reader.GUIDs[0], "delivering", "arrived"))
	})
}

// Both hosts name one locator, as containers on the host's network do with its MAC address.
func TestTwoIceoryxDaemons(t *testing.T) {
	watched(t, []harness.Vendor{harness.Cyclone}, func(s *scene) {
		network := harness.NewNetwork(s.T, 1500)
		network.Join(s.host)
		other := network.AddHost("container")
		other.Iceoryx()
		s.host.Iceoryx()
		at := func(locator string) string {
			return "<SharedMemory><Enable>true</Enable><Locator>" + locator + "</Locator></SharedMemory>"
		}
		writer := s.peer("--config", at("2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:9"), "--writer", "topic=scan,rate=50,wait=1")
		reader := other.Peer(s.vendor, "--config", at("2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:9"), "--reader", "topic=scan")
		says(s, s.awaitOnly("iceoryx_daemons_differ").Fix, "<Locator>2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:1</Locator>")
		s.await(hasLink(reader.GUIDs[0], "broken", "sent"))
		if got := reader.Progress(0).Count; got != 0 {
			s.Errorf("the reader has %d", got)
		}
		reader.Stop()
		s.daemon.AwaitQuiet()
		reader = other.Peer(s.vendor, "--config", at("2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:1"), "--reader", "topic=scan")
		s.staysWell(reader, 0, 250)
		s.await(hasRate(writer.GUIDs[0], "shm", 50), hasLink(reader.GUIDs[0], "delivering", ""))
	})
}
