package bench

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

const scan = "topic=scan,reliability=reliable,history=keep_all,"

// stream starts a Cyclone pair whose writer waits for Release.
func stream(h *harness.Host, count, rate, size int) (writer, reader *harness.Peer) {
	reader = h.Peer(harness.Cyclone, "--reader", fmt.Sprintf(scan+"count=%d", count))
	writer = h.Peer(harness.Cyclone, "--writer", fmt.Sprintf(scan+"count=%d,rate=%d,size=%d,hold=1", count, rate, size))
	writer.AwaitMatches(0, 1)
	reader.AwaitMatches(0, 1)
	return writer, reader
}

func checkExact(r harness.Report, writer *harness.Peer, count int) error {
	if e := r.Endpoint(writer.GUIDs[0]); e == nil || e.Samples == nil || int(*e.Samples) != count || e.Inexact {
		return fmt.Errorf("want exactly %d samples; got %+v, sources %+v", count, e, r.Sources)
	}
	return nil
}

// BenchmarkCounting compares the whole daemon, with its default settings, with one Cyclone subscriber.
// The kernel copies each packet to the ring on the sender's time, so the writer's cost is shown too.
func BenchmarkCounting(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	const rate, count = 20000, 100000
	local := harness.Local(b)
	measure(b, 5, func(f figures) {
		writer, reader := stream(local, count, rate, 16)
		flow := func() { writer.Release(); reader.AwaitOn(0, "received") }
		alone := coresDuring(b, flow, writer.Process)[0]
		writer.Stop()
		reader.Stop()

		daemon := local.Daemon("run")
		writer, reader = stream(local, count, rate, 16)
		daemon.AwaitEndpoints(writer, reader)
		cores := coresDuring(b, flow, daemon.Process, reader.Process, writer.Process)
		daemon.Await(func(r harness.Report) error { return checkExact(r, writer, count) })
		f.add("cpu-ratio", cores[0]/cores[1])
		f.add("ddsmond-%core", 100*cores[0])
		f.add("subscriber-%core", 100*cores[1])
		f.add("writer-extra-%core", 100*(cores[2]-alone))
		for _, p := range []*harness.Process{writer.Process, reader.Process, daemon.Process} {
			p.Stop()
		}
	}, "cpu-ratio")
}

// BenchmarkReadingAFile compares whole runs of the two programs on one recording.
func BenchmarkReadingAFile(b *testing.B) {
	// The smallest file shows the time of starting.
	for _, count := range []int{1000000, 185000, 10} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			if !harness.Isolate(b) {
				readRecording(b, count)
			}
		})
	}
}

func readRecording(b *testing.B, count int) {
	local := harness.Local(b)
	recording := local.Record("lo", "-B", "256")
	writer, reader := stream(local, count, 50000, 200)
	writer.Release()
	reader.AwaitOn(0, "received")
	writer.Stop()
	reader.Stop()
	file := recording.Stop()
	// A child starts with its parent's peak memory, so a small parent has to measure it.
	timed := func(command ...string) (output string, seconds, mebibytes float64) {
		start := time.Now()
		p := local.Command("/usr/bin/time", append([]string{"-f", "peak %M"}, command...)...).Run()
		_, peak, _ := strings.Cut(p.Stderr(), "peak ")
		kibibytes, err := strconv.ParseFloat(strings.TrimSpace(peak), 64)
		if p.Wait() != 0 || err != nil {
			b.Fatal(p.Stderr())
		}
		return p.Stdout(), time.Since(start).Seconds(), kibibytes / 1024
	}
	ddsmond := harness.Binary(b)
	measure(b, 5, func(f figures) {
		ours, ourTime, ourMemory := timed(ddsmond, "status", "--json", "--pcap", file)
		_, theirTime, theirMemory := timed("tshark", "-r", file, "-q", "-z", "io,stat,0,rtps")
		if err := checkExact(harness.ParseReport(b, ours), writer, count); err != nil {
			b.Fatal(err)
		}
		info, _ := os.Stat(file)
		f.add("file-MB", float64(info.Size())/1e6)
		f.add("times-faster", theirTime/ourTime)
		f.add("memory-ratio", ourMemory/theirMemory)
		f.add("ddsmond-s", ourTime)
		f.add("tshark-s", theirTime)
		f.add("ddsmond-MiB", ourMemory)
		f.add("tshark-MiB", theirMemory)
	}, "times-faster", "memory-ratio")
}

// BenchmarkWatchedPair runs a ddsperf pair unwatched and watched, in turns.
func BenchmarkWatchedPair(b *testing.B) {
	for _, c := range []struct {
		name, unit      string
		other, measured []string
		figure          *regexp.Regexp
	}{
		{"latency", "us", []string{"pong"}, []string{"ping", "1kHz"}, regexp.MustCompile(` 50% ([\d.]+)us`)},
		{"throughput", "kS/s", []string{"pub", "size", "1k"}, []string{"sub"}, regexp.MustCompile(` rate ([\d.]+) kS/s`)},
	} {
		b.Run(c.name, func(b *testing.B) {
			if harness.Isolate(b) {
				return
			}
			local := harness.Local(b)
			pair := func() float64 {
				other := local.Command("ddsperf", append([]string{"-D", "10"}, c.other...)...).Start()
				defer other.Stop()
				var seconds []float64
				for _, match := range c.figure.FindAllStringSubmatch(local.Command("ddsperf", append([]string{"-D", "4"}, c.measured...)...).Run().Stdout(), -1) {
					value, _ := strconv.ParseFloat(match[1], 64)
					seconds = append(seconds, value)
				}
				if len(seconds) < 2 {
					b.Fatal("ddsperf printed no figures")
				}
				return median(seconds[1:]) // the first second has discovery in it
			}
			measure(b, 7, func(f figures) {
				unwatched := pair()
				daemon := local.Daemon("run")
				watched := pair()
				if capture := daemon.Report().Sources["capture"]; capture.Drops == nil || capture.State == "denied" {
					b.Fatalf("capture: %+v", capture)
				} else {
					f.add("ring-drops", float64(*capture.Drops))
				}
				daemon.Stop()
				f.add("unwatched-"+c.unit, unwatched)
				f.add("watched-"+c.unit, watched)
				f.add("ratio", watched/unwatched)
			}, "ratio")
		})
	}
}
