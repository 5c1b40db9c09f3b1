package bench

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

func eachVendor(b *testing.B, vendors []harness.Vendor, isolate func(testing.TB) bool, run func(*testing.B, *harness.Host, harness.Vendor)) {
	for _, vendor := range vendors {
		b.Run(string(vendor), func(b *testing.B) {
			if !isolate(b) {
				run(b, harness.Local(b), vendor)
			}
		})
	}
}

// BenchmarkSharedMemory watches ten processes with 50 writers, one of which sends 1 MB at 10 Hz. The cost of the source
// is that of a daemon with it less that of one without, at the same time. A subscriber to all 50 topics comes after.
func BenchmarkSharedMemory(b *testing.B) {
	eachVendor(b, []harness.Vendor{harness.FastDDS, harness.FastDDS3}, harness.Isolate, func(b *testing.B, host *harness.Host, vendor harness.Vendor) {
		const roomy = 16 << 20
		robot := host.Robot(vendor, harness.RobotOptions{LargeBytes: 1 << 20, Options: []harness.Option{host.SegmentProfile(roomy)}})
		robot.Release()
		var reads []string
		for _, topic := range robot.Topics {
			reads = append(reads, "--reader", "topic="+topic.Name+",depth=5,check=0")
		}
		// Capture is off, so that every figure is from shared memory.
		flags := []string{"run", "--set", "capture.enabled=false", "--set", "monitoring.enabled=false"}
		pause := func() { time.Sleep(10 * time.Second) }
		measure(b, 3, func(f figures) {
			with := host.Daemon(flags...)
			without := host.Ddsmond(append(flags, "--set", "shm.enabled=false", "--listen", "off")...).Start()
			time.Sleep(10500 * time.Millisecond)
			addAccuracy(f, robot, with.Report())
			cores := coresDuring(b, pause, with.Process, without)
			with.Stop()
			without.Stop()

			subscriber := host.Peer(vendor, append(reads, "--transport", "default")...)
			subscriber.AwaitMatches(len(robot.Topics)-1, 1)
			time.Sleep(2 * time.Second)
			subscribing := coresDuring(b, pause, subscriber.Process)[0]
			subscriber.Stop()
			f.add("shm-%core", 100*(cores[0]-cores[1]))
			f.add("daemon-%core", 100*cores[0])
			f.add("subscriber-%core", 100*subscribing)
			f.add("ratio", (cores[0]-cores[1])/subscribing)
		}, "shm-%core", "ratio", "worst-reliable-%")
	})
}

func addAccuracy(f figures, robot *harness.Robot, r harness.Report) {
	var worst, unseen float64
	for _, topic := range robot.Topics {
		miss := 100.0
		if rate := r.Endpoint(topic.WriterGUID()).Rate; rate != nil {
			miss = 100 * math.Abs(*rate/float64(topic.Rate)-1)
		} else {
			unseen++
		}
		if topic.Reliable {
			worst = max(worst, miss)
		}
	}
	f.add("worst-reliable-%", worst)
	f.add("writers-with-no-rate", unseen)
}

// BenchmarkTracedWrite compares the time of a write, as the peer clocks it, in two like processes. One is traced.
func BenchmarkTracedWrite(b *testing.B) {
	eachVendor(b, harness.AllVendors, harness.IsolateAsRoot, func(b *testing.B, host *harness.Host, vendor harness.Vendor) {
		const samples = 2000
		daemon := host.Daemon("run", "--trace", "--set", "trace.applications=traced", "--set", "capture.enabled=false")
		measure(b, 5, func(f figures) {
			var writers, readers []*harness.Peer
			for _, name := range []string{"traced", "plain"} {
				readers = append(readers, host.Peer(vendor, "--transport", "default", "--reader", "topic="+name))
				spec := fmt.Sprintf("topic=%s,rate=500,count=%d,wait=1,hold=1,reliability=best_effort", name, samples)
				writers = append(writers, host.PeerCommand(vendor, "--transport", "default", "--writer", spec).With(harness.Named(name)).StartPeer())
			}
			awaitCount := func(n uint64) {
				daemon.Await(func(r harness.Report) error {
					if e := r.Endpoint(writers[0].GUIDs[0]); e == nil || e.TrafficOrigin != "trace" || *e.Samples != n {
						return fmt.Errorf("want %d samples by tracing: %+v", n, r.Sources["trace"])
					}
					return nil
				})
			}
			awaitCount(0)
			var micros []float64
			for _, w := range writers {
				w.Release()
				micros = append(micros, float64(w.Await("write_nanoseconds", nil).Total)/1e3)
			}
			awaitCount(samples)
			for _, p := range append(writers, readers...) {
				p.Stop()
			}
			f.add("added-µs", micros[0]-micros[1])
			f.add("plain-µs", micros[1])
			f.add("ratio", micros[0]/micros[1])
		}, "added-µs")
	})
}
