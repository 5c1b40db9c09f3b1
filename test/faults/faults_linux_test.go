package faults

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A writer with this QoS blocks once any reader has left 400 samples unacknowledged.
const tight = "topic=scan,reliability=reliable,history=keep_all,max_samples=400,size=2000"

func awaitSamples(daemon *harness.Daemon, writer *harness.Peer, count int) {
	daemon.Await(func(r harness.Report) error {
		if e := r.Endpoint(writer.GUIDs[0]); e == nil || e.Samples == nil || int(*e.Samples) < count {
			return fmt.Errorf("the writer has not been seen to send %d samples: %+v", count, e)
		}
		return nil
	})
}

func TestAFrozenDaemonHoldsNoApplicationUpAndRecovers(t *testing.T) {
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			daemon := host.Daemon()
			reader := host.Peer(vendor, "--lease", "4000", "--reader", tight)
			writer := host.Peer(vendor, "--lease", "4000", "--writer", tight+",rate=50")
			doomed := host.Peer(vendor, "--lease", "4000", "--writer", "topic=other")
			daemon.AwaitEndpoints(reader, writer, doomed)
			daemon.Signal(syscall.SIGSTOP)
			doomed.Stop()
			newcomer := host.Peer(vendor, "--writer", "topic=new")
			// That is longer than the leases, and more than the writer could hold for a reader that is frozen.
			before := reader.Progress(0).Count
			harness.Eventually(t, "samples flow", func() bool { return reader.Progress(0).Count > before+450 })
			daemon.Signal(syscall.SIGCONT)
			daemon.AwaitEndpoints(reader, writer, newcomer)
			awaitSamples(daemon, writer, before+450)
			if r := daemon.AwaitQuiet(); r.Participant(doomed.Prefix) != nil || strings.Contains(daemon.Stderr(), "is lost") {
				t.Errorf("after its own freeze it reports %+v, and has logged:\n%s", r.Participants, daemon.Stderr())
			}
			for _, match := range writer.Events("matched") {
				if match.Total > 1 {
					t.Error("the writer has matched a reader of the daemon")
				}
			}
		})
	}
}

func TestAFrozenConsumerHoldsNothingUpAndRecovers(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--set", "monitoring.backlog=64KiB", "--period", "200ms")
	collector := host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	watch := host.Ddsmond("watch", "--json").Start()
	early := host.Peer(harness.Cyclone, "--writer", "topic=early")
	collector.AwaitEndpoints(early)
	collector.Signal(syscall.SIGSTOP)
	early.Stop()
	many := host.Peer(harness.Cyclone, "--writer", "topic=t,copies=300,topics=300")
	last := host.PeerCommand(harness.FastDDS, "--writer", "topic=last").With(harness.Named("last")).StartPeer()
	daemon.AwaitEndpoints(many, last)
	harness.WaitJSON(watch, "the last application", func(r report.Record) bool { return strings.Contains(string(r.Path), "/applications/last") })
	collector.Signal(syscall.SIGCONT)
	collector.AwaitEndpoints(many, last)
	collector.Await(func(r harness.Report) error {
		if len(r.Endpoints) != 301 || len(r.Troubles()) > 0 {
			return fmt.Errorf("%d endpoints, and %q", len(r.Endpoints), r.Troubles())
		}
		return nil
	})
}

func TestThirtyPercentLossAndThenANewAddress(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.AddHost("here")
	there := network.AddHost("there")
	heal := network.Lose(here, there, 30)
	peers := []*harness.Peer{there.Peer(harness.Cyclone, "--writer", "topic=a,copies=20,topics=20"), there.Peer(harness.FastDDS, "--reader", "topic=a,copies=20,topics=20")}
	daemon := here.Daemon()
	collector := there.Daemon("collect")
	daemon.AwaitEndpoints(peers...)
	collector.AwaitEndpoints(peers...)
	heal()
	daemon.AwaitQuiet()

	here.Sh("ip -4 address flush dev eth0 && ip address add 192.0.2.77/24 dev eth0 && ip route replace 224.0.0.0/4 dev eth0")
	peers = append(peers, there.Peer(harness.Cyclone, "--writer", "topic=new"))
	daemon.AwaitEndpoints(peers...)
	collector.AwaitEndpoints(peers...)
	daemon.AwaitQuiet()
}

// The daemon's own clock cannot be stepped from a namespace, so this steps an application's.
func TestAStepInAClockIsOneFindingThatClears(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	libraries, _ := filepath.Glob("/usr/lib/*/faketime/libfaketime.so.1")
	offset := harness.WriteFile(t, "offset", "+0")
	daemon := host.Daemon()
	host.Peer(harness.Cyclone, "--reader", "topic=scan")
	writer := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,rate=20").
		With(harness.Env("LD_PRELOAD="+libraries[0], "FAKETIME_TIMESTAMP_FILE="+offset, "FAKETIME_NO_CACHE=1", "DONT_FAKE_MONOTONIC=1")).StartPeer()
	awaitSamples(daemon, writer, 10)
	step := func(to string) {
		if err := errors.Join(os.WriteFile(offset+".new", []byte(to), 0o644), os.Rename(offset+".new", offset)); err != nil {
			t.Fatal(err)
		}
	}
	step("+3600")
	daemon.AwaitFinding("clock_skew")
	if r := daemon.Report(); len(r.Troubles()) != 1 || r.Participant(writer.Prefix).State != "alive" {
		t.Errorf("the findings are %q", r.Troubles())
	}
	step("+0")
	daemon.AwaitQuiet()
}
