package bench

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

// figures collects each figure of a benchmark over its rounds. A name is a unit, and has no spaces.
type figures map[string][]float64

func (f figures) add(name string, value float64) { f[name] = append(f[name], value) }

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// measure runs a round several times and reports the medians, and the spread of each name in spread.
func measure(b *testing.B, rounds int, round func(figures), spread ...string) {
	f := figures{}
	for range rounds {
		round(f)
	}
	for b.Loop() { // the rounds are the repetition
	}
	b.ReportMetric(0, "ns/op")
	for _, name := range slices.Sorted(maps.Keys(f)) {
		b.ReportMetric(median(f[name]), name)
	}
	for _, name := range spread {
		b.ReportMetric(slices.Min(f[name]), name+"-min")
		b.ReportMetric(slices.Max(f[name]), name+"-max")
	}
}

// cpuTime returns the processor time of a running process's threads, to the nanosecond.
func cpuTime(b *testing.B, p *harness.Process) (total time.Duration) {
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Pid))
	for _, file := range files {
		var spent time.Duration
		content, _ := os.ReadFile(file) // the thread may have ended
		_, _ = fmt.Sscan(string(content), &spent)
		total += spent
	}
	if total == 0 {
		b.Fatalf("no processor time for process %d", p.Pid)
	}
	return total
}

// coresDuring returns how many cores each process used while the work ran.
func coresDuring(b *testing.B, work func(), processes ...*harness.Process) []float64 {
	cores := make([]float64, len(processes))
	start := time.Now()
	for i, p := range processes {
		cores[i] = -cpuTime(b, p).Seconds()
	}
	work()
	for i, p := range processes {
		cores[i] = (cores[i] + cpuTime(b, p).Seconds()) / time.Since(start).Seconds()
	}
	return cores
}
