package doctor

import (
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestOneShotFindsAWriterThatIsSilentAlready(t *testing.T) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			flowing(host, host, vendor, "deadline=3000")
			reader := start(host, "planner", vendor, "--reader", "topic=scan,deadline=200")
			start(host, "lidar", vendor, "--writer", "topic=scan,deadline=200,rate=20,count=20,wait=1")
			reader.Await("deadline_missed", func(e harness.Event) bool { return e.Total >= 8 })
			r := harness.ParseReport(t, host.Ddsmond("doctor", "--json").Output())
			if troubles := r.Troubles(); len(troubles) != 1 || !strings.Contains(troubles[0], "deadline of 200ms on scan") {
				t.Errorf("the findings are %q", troubles)
			}
		})
	}
}

func TestAReaderThatSendsNoPositiveAcksIsHealthy(t *testing.T) {
	t.Parallel()
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			_, reader := flowing(host, host, vendor, "reliability=reliable,positive_acks=0")
			harness.Eventually(t, "seven seconds of samples", func() bool {
				if r := c.Report(); r.Coverage.Broken > 0 {
					t.Fatalf("a link is broken: %+v", r.Endpoint(reader.GUIDs[0]).Links)
				}
				return reader.Progress(0).Count >= 140
			})
			c.raisedOnly()
		})
	}
}

func TestAStoppedReaderOverflowsAmongNewcomers(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const spec = "topic=image,reliability=best_effort"
	flowing(host, host, harness.Cyclone, "reliability=best_effort,size=4000")
	viewer := start(host, "viewer", harness.Cyclone, "--lease", "100000", "--reader", spec)
	start(host, "camera", harness.Cyclone, "--writer", spec+",rate=200,size=20000").AwaitMatches(0, 1)
	c := open(t, host)
	c.AwaitEndpoints(viewer)
	for range 10 {
		start(host, "newcomer", harness.Cyclone)
	}
	viewer.Signal(syscall.SIGSTOP)
	c.expect("socket_overflow", "viewer", "kill -CONT")
	c.raisedOnly("socket_overflow", "participant_lost", "undelivered")
}

// Fast DDS 2 sends a best-effort sample through shared memory and by UDP.
func TestDroppedCopiesAreNoOverflow(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	const spec = "topic=image,reliability=best_effort"
	reader := start(host, "twin-reader", harness.FastDDS, "--transport", "default", "--reader", spec)
	start(host, "twin-writer", harness.FastDDS, "--transport", "default", "--writer", spec+",rate=20,size=300000")
	reader.AwaitMatches(0, 1)
	harness.Eventually(t, "eight seconds of samples, and drops", func() bool {
		p := c.Report().Participant(reader.Prefix)
		return p != nil && p.SocketDrops != nil && *p.SocketDrops > 20 && reader.Progress(0).Count >= 160
	})
	c.raisedOnly()
}

func TestTypeHashesThatDifferDoNotStopSamples(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	hash := func(digit string) string { return "user_data=typehash=RIHS01_" + strings.Repeat(digit, 64) + ";" }
	host.ROSPeer(harness.FastDDS, harness.ROSNode("/lidar").Publishes("/scan", laserScan, "rate=10,"+hash("a"))).StartPeer()
	host.ROSPeer(harness.FastDDS, harness.ROSNode("/twin").Subscribes("/scan", laserScan, hash("a"))).StartPeer()
	reader := host.ROSPeer(harness.Cyclone, harness.ROSNode("/planner").Subscribes("/scan", laserScan, "count=5,"+hash("b"))).StartPeer()
	reader.AwaitOn(0, "received")
	c.expect("type_mismatch", "/planner", "may misread /scan", `"matched":true`)
	c.raisedOnly("type_mismatch")
}

func TestTheIndexLimitThatROSSetsInCodeIsKnown(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	// This is what rmw_cyclonedds configures from Iron on.
	node := host.PeerCommand(harness.Cyclone, "--ros", "iron", "--config",
		"<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>")
	for range 12 {
		node.StartPeer()
	}
	_, twin := flowing(host, host, harness.FastDDS3, "size=16")
	harness.Eventually(t, "four seconds of samples", func() bool { return twin.Progress(0).Count >= 80 })
	c.raisedOnly()
	for range 18 {
		node.StartPeer()
	}
	c.expect("participant_index_exhausted", "of its 32 ")
}
