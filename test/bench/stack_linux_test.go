package bench

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func buildPerf(b *testing.B, local *harness.Host) string {
	path := filepath.Join(b.TempDir(), "perf")
	local.Command("go", "build", "-C", harness.Root(b), "-buildvcs=false", "-o", path, "./test/bench/perf").Output()
	return path
}

// pair runs a program beside its counterpart, and returns the numbers that a pattern finds in its output.
func pair(b *testing.B, counterpart, measuring *harness.Command, pattern string) (numbers []float64) {
	other := counterpart.Start()
	output := measuring.Output()
	other.Stop()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(output, -1) {
		if n, err := strconv.ParseFloat(match[1], 64); err == nil && n > 0 {
			numbers = append(numbers, n)
		}
	}
	if len(numbers) == 0 {
		b.Fatalf("no figure in:\n%s", output)
	}
	return numbers
}

const wholeLine = `(?m)^(\S+)$`

// BenchmarkRoundTrip bounces a reliable sample of 12 bytes between two processes.
func BenchmarkRoundTrip(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	local := harness.Local(b)
	perf := buildPerf(b, local)
	ours := func(flag string) float64 {
		return pair(b, local.Command(perf, flag, "-duration=20s", "pong"), local.Command(perf, flag, "-duration=3s", "ping"), wholeLine)[0]
	}
	measure(b, 7, func(f figures) {
		typed := ours("-dynamic=false")
		dynamic := ours("-dynamic")
		const halves = 2 // ddsperf prints half the round trip
		theirs := halves * median(pair(b, local.Command("ddsperf", "-D20", "pong"), local.Command("ddsperf", "-D3.2", "ping"), ` 50% ([\d.]+)us`))
		f.add("time-ratio", typed/theirs)
		f.add("dynamic-ratio", dynamic/typed)
		f.add("ddsmond-us", typed)
		f.add("cyclone-us", theirs)
	}, "time-ratio", "dynamic-ratio")
}

// BenchmarkThroughput streams reliable keep-all samples from one process to another.
func BenchmarkThroughput(b *testing.B) { throughput(b, false) }

// BenchmarkEncryptedThroughput has the governance that SROS2 makes: signed messages, and encrypted submessages and payloads.
func BenchmarkEncryptedThroughput(b *testing.B) { throughput(b, true) }

func throughput(b *testing.B, secured bool) {
	for _, size := range []int{1 << 10, 64 << 10} {
		b.Run(fmt.Sprint(size>>10, "kB"), func(b *testing.B) {
			if harness.Isolate(b) {
				return
			}
			local := harness.Local(b)
			perf := buildPerf(b, local)
			bytes := strconv.Itoa(size)
			var files []string
			var options []harness.Option
			if secured {
				id := harness.NewAuthority(b, "fleet").Issue(harness.Application{Name: "perf"})
				files = []string{id.Authority, id.Certificate, id.Key, id.Governance, id.Permissions}
				options = append(options, local.CycloneSecurity(id))
			}
			ourPerf := func(args ...string) *harness.Command { return local.Command(perf, append(args, files...)...) }
			ddsperf := func(args ...string) *harness.Command { return local.Command("ddsperf", args...).With(options...) }
			measure(b, 7, func(f figures) {
				ours := median(pair(b, ourPerf("-size", bytes, "-duration=20s", "pub"), ourPerf("-duration=2.5s", "sub"), wholeLine))
				theirs := 1000 * median(pair(b, ddsperf("-D20", "pub", "size", bytes), ddsperf("-D3.2", "sub"), ` rate ([\d.]+) kS/s`))
				f.add("rate-ratio", ours/theirs)
				f.add("ddsmond-samples/s", ours)
				f.add("cyclone-samples/s", theirs)
			}, "rate-ratio")
		})
	}
}
