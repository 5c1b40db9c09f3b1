package doctor

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestSocketOverflow(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	flowing(host, host, harness.Cyclone, "reliability=best_effort,size=4000")
	start(host, "viewer", harness.Cyclone, "--receive-buffer", "32768", "--lease", "60000", "--reader", "topic=image,reliability=best_effort")
	start(host, "camera", harness.Cyclone, "--lease", "60000", "--writer", "topic=image,rate=2,size=4000000,reliability=best_effort")
	r := c.Await(func(r harness.Report) error {
		if found := r.Coded("socket_overflow"); len(found) == 0 || found[0].Topic == "" {
			return fmt.Errorf("the findings are %q", r.Troubles())
		}
		return nil
	})
	// The kernel doubles what is asked for.
	assertSays(t, r.Coded("socket_overflow")[0], "viewer", `"buffer_bytes":65536`, `"needed_bytes":8388608`, `<SocketReceiveBufferSize min="8388608 B"/>`)
	c.raisedOnly("socket_overflow")
}

func TestAStalledReaderPointsToItsCause(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			spec := "topic=scan,reliability=reliable,history=keep_all"
			twin := start(host, "twin", vendor, "--reader", spec)
			writer := start(host, "lidar", vendor, "--writer", spec+",rate=5")
			writer.AwaitMatches(0, 1)
			// It comes last: with its long lease, a newcomer that misses its one answer would wait 25 s for the next.
			reader := start(host, "recorder", vendor, "--lease", "100000", "--reader", spec)
			writer.AwaitMatches(0, 2)
			c.AwaitEndpoints(twin, reader, writer)
			c.Await(func(r harness.Report) error {
				if len(r.Endpoint(reader.GUIDs[0]).Matches) == 0 {
					return fmt.Errorf("the reader has not been heard")
				}
				return nil
			})
			reader.Signal(syscall.SIGSTOP)
			r := c.Await(func(r harness.Report) error {
				if !slices.ContainsFunc(r.Coded("reader_stalled"), func(f report.Finding) bool { return f.Cause == "participant_lost" }) {
					return fmt.Errorf("the findings are %q", r.Troubles())
				}
				return nil
			})
			assertSays(t, r.Coded("reader_stalled")[0], "recorder", "lidar", "BEST_EFFORT")
			reader.Signal(syscall.SIGCONT)
			c.AwaitQuiet()
			c.raisedOnly("reader_stalled", "participant_lost")
		})
	}
}

func TestDeadlineMissedAndLivelinessLost(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			const byTopic, byParticipant = "liveliness=manual_by_topic,lease=4000", "liveliness=manual_by_participant,lease=4000"
			start(host, "twin-reader", vendor, "--reader", "topic=t1", "--reader", "topic=t2", "--reader", "topic=t3")
			start(host, "twin-writer", vendor, "--writer", "topic=t1,rate=20,deadline=3000", "--writer", "topic=t2,assert_every=200,"+byTopic)
			start(host, "twin-asserter", vendor, "--writer", "topic=t3,assert_every=200,"+byParticipant)
			reader := start(host, "planner", vendor, "--reader", "topic=slow,deadline=100", "--reader", "topic=silent,"+byTopic)
			start(host, "lidar", vendor, "--writer", "topic=slow,rate=2,deadline=100")
			silent := start(host, "radar", vendor, "--writer", "topic=silent,count=3,wait=1,"+byTopic)
			c.expect("deadline_missed", "lidar", "100ms on slow")
			c.expect("liveliness_lost", "radar", "on silent", "assert_liveliness")
			reader.AwaitOn(0, "deadline_missed")
			silent.AwaitOn(0, "liveliness_lost")
			c.raisedOnly("deadline_missed", "liveliness_lost")
		})
	}
}
