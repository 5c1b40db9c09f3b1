package faults

import (
	"flag"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

var soakRounds = flag.Int("soak", 8, "how many times the soak restarts its applications")

// A footprint is what a daemon holds, by its own metrics.
type footprint struct{ series, goroutines, descriptors, heapKiB int }

func footprintOf(d *harness.Daemon) footprint {
	text := d.Get("/metrics")
	value := func(name string) int {
		figure, _ := strconv.ParseFloat(regexp.MustCompile(`\n` + name + ` (\S+)`).FindStringSubmatch(text)[1], 64)
		return int(figure)
	}
	return footprint{strings.Count(text, "\ndds"), value("go_goroutines"), value("process_open_fds"), value("go_gc_heap_live_bytes") >> 10}
}

func TestAfterRestartsInALoopAllIsBackWhereItBegan(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	agent := host.Daemon("--period", "200ms", "--set", "monitoring.backlog=64KiB", "--set", "doctor.silence=[{code: discovery_storm}]")
	collector := host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741", "--data-dir", harness.PublicDir(t)).Start(), "http://127.0.0.1:9741")
	daemons := map[string]*harness.Daemon{"agent": agent, "collector": collector}
	churn := func(rounds int) {
		for round := range rounds {
			topic := fmt.Sprintf("topic=r%d_,copies=10,topics=10", round)
			writer := host.Peer(harness.Cyclone, "--lease", "2000", "--writer", topic+",rate=100")
			reader := host.Peer(harness.FastDDS, "--reader", topic)
			agent.AwaitEndpoints(writer, reader)
			reader.Stop()
			// Every other writer crashes, and the next takes its place.
			if (rounds-round)%2 == 0 {
				writer.Signal(syscall.SIGKILL)
				agent.WaitText(fmt.Sprintf("(pid %d) died", writer.Pid))
			} else {
				writer.Stop()
			}
		}
		for _, d := range daemons {
			d.Await(func(r harness.Report) error {
				if len(r.Applications)+len(r.Findings) > 0 || len(r.Hosts) == 0 || r.Hosts[0].CPUPercent == nil {
					return fmt.Errorf("%d applications and %d findings are left", len(r.Applications), len(r.Findings))
				}
				return nil
			})
		}
	}
	churn(2)
	before := map[string]footprint{"agent": footprintOf(agent), "collector": footprintOf(collector)}
	churn(*soakRounds)
	for name, d := range daemons {
		harness.Until(t, func() error {
			// The slack is for the request that asks, and for tables that keep their size or forget only after a minute.
			if was, is := before[name], footprintOf(d); is.series != was.series || is.goroutines > was.goroutines+2 || is.descriptors > was.descriptors+2 || is.heapKiB > was.heapKiB+2048 {
				return fmt.Errorf("the %s had %+v, and has %+v", name, was, is)
			}
			return nil
		})
		t.Logf("the %s had %+v, and has %+v", name, before[name], footprintOf(d))
	}
	for name, d := range daemons {
		if d.Stop() != 0 {
			t.Errorf("the %s ends with:\n%s", name, d.Stderr())
		}
	}
}
