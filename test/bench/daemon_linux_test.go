package bench

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

func residentMiB(b *testing.B, processes ...*harness.Process) (total float64) {
	for _, p := range processes {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid))
		if err != nil {
			b.Fatal(err)
		}
		kibibytes, _ := strconv.ParseFloat(string(regexp.MustCompile(`VmRSS:\s*(\d+)`).FindSubmatch(status)[1]), 64)
		total += kibibytes / 1024
	}
	return total
}

// The first seconds of a daemon are spent starting, and are not what it costs to keep.
const warmUp = 12 * time.Second

func BenchmarkIdle(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	daemon := harness.Local(b).Daemon()
	time.Sleep(warmUp)
	measure(b, 3, func(f figures) {
		f.add("%core", 100*coresDuring(b, func() { time.Sleep(10 * time.Second) }, daemon.Process)[0])
		f.add("MiB", residentMiB(b, daemon.Process))
	}, "%core", "MiB")
}

func BenchmarkThirtyApplications(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	host := harness.Local(b)
	var peers []*harness.Peer
	for i := range 30 {
		peers = append(peers, host.PeerCommand(harness.Vendors[i%2], "--writer", fmt.Sprintf("topic=t%d,rate=10", i), "--reader", fmt.Sprint("topic=t", (i+1)%30)).
			With(harness.Named(fmt.Sprint("app", i))).StartPeer())
	}
	daemon := host.Daemon()
	node := host.Command("prometheus-node-exporter", strings.Fields(`--web.listen-address=127.0.0.1:9100 --collector.disable-defaults --collector.cpu --collector.meminfo
		--collector.loadavg --collector.netdev --collector.netstat --collector.sockstat --collector.udp_queues`)...).Start()
	config := harness.WriteFile(b, "processes.yaml", `process_names: [{name: "{{.Comm}}", cmdline: ["/app[0-9]+"]}]`)
	process := host.Command("prometheus-process-exporter", "-web.listen-address=127.0.0.1:9256", "-config.path="+config).Start()
	daemon.AwaitEndpoints(peers...)
	client := host.HTTPClient()
	scrapeFor := func(span time.Duration) {
		for end := time.Now().Add(span); time.Until(end) > time.Second; {
			time.Sleep(5 * time.Second)
			for _, port := range []string{"9740", "9100", "9256"} {
				response, err := client.Get("http://127.0.0.1:" + port + "/metrics")
				if err != nil {
					b.Fatal(err)
				}
				body, err := io.ReadAll(response.Body)
				response.Body.Close()
				if err != nil || port != "9100" && !strings.Contains(string(body), "app29") {
					b.Fatalf("port %s does not report the applications (%v)", port, err)
				}
			}
		}
	}
	scrapeFor(time.Minute + warmUp) // the capture ring grows for the burst of discovery, and shrinks a minute later
	measure(b, 3, func(f figures) {
		cores := coresDuring(b, func() { scrapeFor(15 * time.Second) }, daemon.Process, node, process)
		f.add("%core", 100*cores[0])
		f.add("peers-%core", 100*(cores[1]+cores[2]))
		f.add("cpu-ratio", cores[0]/(cores[1]+cores[2]))
		f.add("MiB", residentMiB(b, daemon.Process))
		f.add("memory-ratio", residentMiB(b, daemon.Process)/residentMiB(b, node, process))
	}, "cpu-ratio", "memory-ratio")
}

// BenchmarkTimeToReport measures from when a peer is ready, or a fault begins, to when the report has it.
func BenchmarkTimeToReport(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	network := harness.NewNetwork(b, 1500)
	here := network.AddHost("here")
	there := network.AddHost("there")
	daemon := here.Daemon()
	seconds := func(wait func()) float64 {
		start := time.Now()
		wait()
		return time.Since(start).Seconds()
	}
	measure(b, 3, func(f figures) {
		writer := there.Peer(harness.Cyclone, "--writer", "topic=a,reliability=best_effort", "--writer", "topic=b,rate=50,history=keep_all")
		f.add("s-participant", seconds(func() { daemon.AwaitEndpoints(writer) }))
		reader := here.Peer(harness.Cyclone, "--reader", "topic=a,reliability=reliable", "--reader", "topic=b,reliability=reliable,history=keep_all")
		f.add("s-configuration-fault", seconds(func() { daemon.AwaitFinding("qos_incompatible") }))
		heal := network.Lose(here, there, 10)
		f.add("s-traffic-fault", seconds(func() { daemon.AwaitFinding("packet_loss") }))
		heal()
		writer.Stop()
		reader.Stop()
		daemon.AwaitQuiet()
	}, "s-participant", "s-configuration-fault", "s-traffic-fault")
}

// BenchmarkBrokenLink times the report of a reliable link whose samples begin to be dropped, and of two processes that cannot meet.
func BenchmarkBrokenLink(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	network := harness.NewNetwork(b, 1500)
	here := network.AddHost("here")
	there := network.AddHost("there")
	daemon := here.Daemon()
	timeTo := func(code string, plant func() (heal func())) float64 {
		heal := plant()
		start := time.Now()
		daemon.AwaitFinding(code)
		seconds := time.Since(start).Seconds()
		heal()
		daemon.AwaitQuiet()
		return seconds
	}
	here.Peer(harness.Cyclone, "--reader", "topic=scan,reliability=reliable")
	there.Peer(harness.Cyclone, "--writer", "topic=scan,rate=8,size=1000").AwaitMatches(0, 1)
	measure(b, 5, func(f figures) {
		time.Sleep(5 * time.Second) // the link works for a while
		f.add("s-dropped", timeTo("undelivered", func() func() { return network.Drop(there, here, "udp length > 1000") }))
		f.add("s-apart", timeTo("discovery_confined", func() func() {
			confined := here.Peer(harness.FastDDS, "--interface", "127.0.0.1", "--reader", "topic=scan")
			return func() { confined.Stop() }
		}))
	}, "s-dropped", "s-apart")
}

// BenchmarkLargeRobot watches 200 nodes with 5,000 endpoints: first as Prometheus alone scrapes it, and then while
// eight clients at once keep asking for the report, the metrics and the page's view.
func BenchmarkLargeRobot(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	host := harness.Local(b)
	peers := host.LargeRobot(1)
	daemon := host.Daemon()
	daemon.AwaitEndpoints(peers...)
	scrapeFor := func(span time.Duration) (greatestMiB float64) {
		for end := time.Now().Add(span); time.Until(end) > time.Second; {
			time.Sleep(5 * time.Second)
			daemon.Get("/metrics")
			greatestMiB = max(greatestMiB, residentMiB(b, daemon.Process))
		}
		return greatestMiB
	}
	scrapeFor(time.Minute + warmUp) // the capture ring grows for the burst of discovery, and shrinks a minute later
	f := figures{}
	f.add("%core", 100*coresDuring(b, func() { f.add("MiB", scrapeFor(20*time.Second)) }, daemon.Process)[0])
	f.add("series", float64(strings.Count(daemon.Get("/metrics"), "\ndds_")))
	f.add("page-kB", compressedBytes(b, host, daemon.URL+"/page/view")/1000)

	var clients sync.WaitGroup
	end := time.Now().Add(10 * time.Second)
	for i := range 8 {
		clients.Go(func() {
			for time.Now().Before(end) {
				if _, err := daemon.TryGet([]string{"/api/v1/report", "/metrics", "/page/view"}[i%3]); err != nil {
					b.Error(err)
				}
			}
		})
	}
	busiest := 0.0
	for ; time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
		busiest = max(busiest, residentMiB(b, daemon.Process))
	}
	clients.Wait()
	f.add("busy-MiB", busiest)
	measure(b, 1, func(all figures) { maps.Copy(all, f) })
}

func compressedBytes(b *testing.B, host *harness.Host, url string) float64 {
	request, err := http.NewRequest(http.MethodGet, url, nil)
	if err != nil {
		b.Fatal(err)
	}
	request.Header.Set("Accept-Encoding", "gzip")
	response, err := host.HTTPClient().Do(request)
	if err != nil {
		b.Fatal(err)
	}
	defer response.Body.Close()
	return float64(response.ContentLength)
}
