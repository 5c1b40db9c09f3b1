//go:build emulated

package emulated

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func emulated(t *testing.T, host *harness.Host, args ...string) *harness.Command {
	emulator, program, named := strings.Cut(os.Getenv("EMULATED"), " ")
	if !named {
		t.Fatal("EMULATED is not set: run make test-arm")
	}
	return host.Command(emulator, append([]string{program}, args...)...)
}

// unicastHost has no multicast, whose socket options the emulator lacks.
func unicastHost(t *testing.T) *harness.Host {
	host := harness.Local(t)
	host.SetMulticast(false)
	return host
}

func TestAFaultIsFoundAndItsTwinIsNot(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := unicastHost(t)
	// The emulator has no packet ring.
	daemon := host.Serving(emulated(t, host, "run", "--set", "capture.enabled=false").Start(), harness.DaemonURL)
	lidar := host.PeerCommand(harness.FastDDS, "--transport", "default", "--writer", "topic=scan,rate=50,reliability=best_effort").With(harness.Named("lidar")).StartPeer()
	mapper := host.Peer(harness.FastDDS, "--transport", "default", "--reader", "topic=scan,reliability=best_effort")
	daemon.Await(func(r harness.Report) error {
		w := r.Endpoint(lidar.GUIDs[0])
		if w == nil || w.Rate == nil || math.Abs(*w.Rate-50) > 5 || w.TrafficOrigin != "shm" || r.Coverage.Delivering != 1 || len(r.Troubles()) > 0 {
			return fmt.Errorf("the writer is %+v, with %+v and %q", w, r.Coverage, r.Troubles())
		}
		if a := r.Application(mapper.Prefix); a.PID == nil || *a.PID != mapper.Pid || a.ResidentMemoryBytes == nil {
			return fmt.Errorf("the reader's process is %+v", a)
		}
		return nil
	})
	host.PeerCommand(harness.Cyclone, "--reader", "topic=scan,reliability=reliable").With(harness.Named("planner")).StartPeer()
	if f := daemon.AwaitFinding("qos_incompatible"); !strings.Contains(f.Summary, "planner") || !strings.Contains(f.Summary, "lidar") {
		t.Error(f.Summary)
	}
	if metrics := daemon.Get("/metrics"); !strings.Contains(metrics, `code="qos_incompatible"`) {
		t.Errorf("no metric has the finding:\n%s", metrics)
	}
	watch := host.Ddsmond("watch", "--json").Start()
	watch.WaitText("qos_incompatible")
	if code := daemon.Stop(); code != 0 {
		t.Errorf("it ends with %d", code)
	}
}

func TestSamplesAreReadWithThePeersType(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := unicastHost(t)
	host.Peer(harness.Cyclone, "--writer", "topic=scan,rate=10,size=3")
	var sample struct {
		Data struct {
			Seq     int
			Payload []int
		}
	}
	output := emulated(t, host, "echo", "scan", "--count", "1").Output()
	if err := json.Unmarshal([]byte(output), &sample); err != nil {
		t.Fatal(err, output)
	}
	// The peer fills its payload from the sample's number.
	if seq := sample.Data.Seq; !slices.Equal(sample.Data.Payload, []int{seq % 251, (seq + 1) % 251, (seq + 2) % 251}) {
		t.Error(output)
	}
}

func TestARecordingIsCounted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	file := filepath.Join(harness.Root(t), "test", "ros", "testdata", "humble-udp-healthy.pcapng")
	r := harness.ParseReport(t, emulated(t, harness.Local(t), "doctor", "--json", "--pcap", file).Output())
	at := slices.IndexFunc(r.Endpoints, func(e report.Endpoint) bool { return e.Kind == report.Writer && e.Topic == "rt/robot1/scan" })
	// The node itself counted 30.
	if at < 0 || *r.Endpoints[at].Samples != 30 || len(r.Findings) > 0 {
		t.Errorf("%+v", r)
	}
}
