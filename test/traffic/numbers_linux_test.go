package traffic

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestASilenceCountsWhileItLasts(t *testing.T) {
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			daemon := host.Daemon("--period", "1s")
			const deadline, lease = ",reliability=reliable,deadline=500", ",reliability=reliable,liveliness=manual_by_topic,lease=2000"
			const both = deadline + ",liveliness=manual_by_topic,lease=2000"
			const stops = ",rate=20,count=20,wait=1"
			host.Peer(vendor, "--reader", "topic=a"+deadline, "--reader", "topic=b"+lease, "--reader", "topic=c"+both, "--reader", "topic=d"+lease, "--reader", "topic=e,kind=keyed"+deadline)
			writer := host.Peer(vendor, "--writer", "topic=a"+deadline+stops, "--writer", "topic=b"+lease+stops, "--writer", "topic=c"+both+stops,
				"--writer", "topic=d"+lease+",rate=20", "--writer", "topic=e"+deadline+stops+",kind=keyed,keys=1,then=unregister")
			own := func(event string, endpoint int) (total int64) {
				for _, e := range writer.Events(event) {
					if e.Endpoint == endpoint {
						total = int64(e.Total)
					}
				}
				return total
			}
			daemon.Await(func(r harness.Report) error {
				for _, c := range []struct {
					status   string
					endpoint int
					least    int64
				}{
					{"deadline_missed", 0, 10}, {"liveliness_lost", 1, 1}, {"deadline_missed", 2, 10}, {"liveliness_lost", 2, 1},
					{"liveliness_lost", 3, 0}, {"deadline_missed", 4, 0},
				} {
					e := r.Endpoint(writer.GUIDs[c.endpoint])
					if e == nil {
						return fmt.Errorf("writer %d is not there", c.endpoint)
					}
					// The report is up to a second old.
					got, known := e.Statuses[c.status]
					want := own(c.status, c.endpoint)
					if !known || got.Count < c.least || c.least == 0 && got.Count > 0 || got.Count > want+1 || c.least > 0 && got.Count < want-3 || c.least == 1 && got.Count != want {
						return fmt.Errorf("writer %d has %s %+v, and itself counts %d", c.endpoint, c.status, got, want)
					}
				}
				return nil
			})
		})
	}
}

func TestARateEndsWithAReasonWhenTheReaderLeaves(t *testing.T) {
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			daemon := host.Daemon("--period", "2s")
			writer := host.Peer(vendor, "--writer", "topic=scan,reliability=reliable,rate=20")
			// The margin is for a writer that is itself held up.
			check := func(e *report.Endpoint) {
				if e.Rate != nil && *e.Rate < 12 || e.Rate == nil && figure(e.Samples) > 0 && e.Unobservable == "" {
					t.Fatalf("the writer is %s", asJSON(e))
				}
			}
			for range 2 {
				reader := host.Peer(vendor, "--reader", "topic=scan,reliability=reliable")
				awaitWriter(daemon, writer.GUIDs[0], func(e *report.Endpoint) bool {
					check(e)
					return e.Rate != nil && math.Abs(*e.Rate-20) < 1 && e.Unobservable == ""
				})
				reader.Stop()
				awaitWriter(daemon, writer.GUIDs[0], func(e *report.Endpoint) bool {
					check(e)
					return e.Rate == nil && strings.Contains(e.Unobservable, "matches nothing") && figure(e.Samples) > 0
				})
			}
		})
	}
}

func TestASlowWriterHasItsRateInEveryRunOfStatus(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Peer(harness.Cyclone, "--reader", "topic=scan")
	writer := host.Peer(harness.Cyclone, "--writer", "topic=scan,rate=1,per=2")
	daemon := host.Daemon("--period", "1s")
	for range 4 {
		e := harness.ParseReport(t, host.Ddsmond("status", "--json").Output()).Endpoint(writer.GUIDs[0])
		if e.Rate == nil || math.Abs(*e.Rate-0.5) > 0.1 {
			t.Errorf("status gives %s", asJSON(e))
		}
		if e := daemon.Report().Endpoint(writer.GUIDs[0]); e.Rate != nil && math.Abs(*e.Rate-0.5) > 0.1 {
			t.Errorf("a daemon with a shorter period gives %s", asJSON(e))
		}
	}
}

func TestAWriterThatCaptureCannotSeeHasNoCount(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.AddHost("here")
	there := network.AddHost("there")
	third := network.AddHost("third")
	daemon := here.Daemon("--period", "1s")
	narrow := here.Serving(here.Ddsmond("--period", "1s", "--listen", "127.0.0.1:9741", "--set", "capture.interfaces=eth0").Start(), "http://127.0.0.1:9741")
	const spec = ",rate=20,size=900,hold=1"
	remote := there.Peer(harness.Cyclone, "--writer", "topic=lost,reliability=best_effort"+spec, "--writer", "topic=announced,reliability=reliable"+spec,
		"--writer", "topic=elsewhere,reliability=reliable"+spec, "--writer", "topic=seen,rate=20")
	local := here.Peer(harness.FastDDS, "--writer", "topic=local"+spec)
	here.Peer(harness.FastDDS, "--reader", "topic=lost", "--reader", "topic=announced,reliability=reliable", "--reader", "topic=local", "--reader", "topic=seen")
	third.Peer(harness.Cyclone, "--reader", "topic=elsewhere,reliability=reliable")
	for endpoint := range remote.GUIDs {
		remote.AwaitMatches(endpoint, 1)
	}
	daemon.AwaitEndpoints(remote)
	narrow.AwaitEndpoints(remote)
	// Only now, since announcements are large too. Resends come several to a packet.
	network.Drop(there, here, "udp length 900-65535")
	remote.Release()
	local.Release()
	unseen := func(e *report.Endpoint) bool {
		return len(e.Matched) > 0 && e.Samples == nil && e.Rate == nil && e.Unobservable != ""
	}
	seen := func(e *report.Endpoint) bool { return figure(e.Samples) > 60 && e.Unobservable == "" }
	awaitWriter(daemon, local.GUIDs[0], seen)
	awaitWriter(narrow, remote.GUIDs[3], seen)
	awaitWriter(narrow, local.GUIDs[0], unseen)
	for _, guid := range remote.GUIDs[:3] {
		awaitWriter(daemon, guid, unseen)
	}
}

// A counterWatch fails the test when a counter falls, or the host is busier than it can be.
type counterWatch struct {
	t    *testing.T
	last map[string]float64
}

func (w counterWatch) scrape(d *harness.Daemon) {
	for line := range strings.Lines(d.Get("/metrics")) {
		at := strings.LastIndexByte(line, ' ')
		series := line[:at]
		name, _, _ := strings.Cut(series, "{")
		value, err := strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
		switch {
		case err != nil || line[0] == '#':
		case strings.HasPrefix(name, "dds_host_cpu_usage") && (value < 0 || value > 100):
			w.t.Errorf("%s is %v", series, value)
		case strings.HasSuffix(name, "_total"):
			if value < w.last[d.URL+series] {
				w.t.Errorf("%s falls from %v to %v", d.URL+series, w.last[d.URL+series], value)
			}
			w.last[d.URL+series] = value
		}
	}
}

func (w counterWatch) sum(name string) (total float64) {
	for series, value := range w.last {
		if strings.HasPrefix(series, harness.DaemonURL+name) {
			total += value
		}
	}
	return total
}

func TestNoCounterFallsUnderChurnAndLoss(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.AddHost("here")
	there := network.AddHost("there")
	daemon := here.Daemon("--period", "200ms")
	collector := here.Serving(here.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	const topics = "topic=repaired,reliability=reliable,history=keep_all"
	there.PeerCommand(harness.Cyclone, "--writer", topics+",rate=200", "--writer", "topic=lossy,reliability=best_effort,rate=200", "--reader", "topic=back,reliability=reliable").
		With(harness.Named("lidar")).StartPeer()
	here.PeerCommand(harness.FastDDS, "--reader", topics, "--reader", "topic=lossy", "--writer", "topic=back,reliability=reliable,rate=50").With(harness.Named("planner")).StartPeer()
	w := counterWatch{t, map[string]float64{}}
	// watch scrapes for two of the daemon's rounds.
	watch := func() {
		const clock = "dds_host_udp_out_datagrams_total"
		for range 2 {
			before := w.sum(clock)
			harness.Eventually(t, "a round", func() bool {
				w.scrape(daemon)
				w.scrape(collector)
				return w.sum(clock) > before
			})
		}
	}
	watch()
	network.Lose(here, there, 25)
	for round := range 4 {
		here.AddDeadEnd("spare0", "203.0.113.1/24")
		// Each has a name of its own: a series that another process takes over rightly starts again.
		visitor := here.PeerCommand(harness.Vendors[round%2], "--reader", topics, "--reader", "topic=back,reliability=reliable,durability=transient_local", "--writer", "topic=back,reliability=reliable,rate=50").
			With(harness.Named(fmt.Sprint("visitor", round))).StartPeer()
		watch()
		here.Sh("ip link del spare0")
		visitor.Signal([]syscall.Signal{syscall.SIGINT, syscall.SIGKILL}[round/2])
		watch()
	}
	if w.sum("dds_data_writer_protocol_missing_samples_total") == 0 || w.sum("dds_data_writer_protocol_pulled_samples_total") == 0 {
		t.Error("nothing was lost and sent again")
	}
}
