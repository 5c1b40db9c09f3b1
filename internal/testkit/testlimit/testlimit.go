package testlimit

import (
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

// raceAllowance multiplies the caps under the race detector.
const raceAllowance = 10

// RaceDetector says that sync.Pool forgets on purpose, so that far more is allocated.
var RaceDetector = func() bool {
	info, _ := debug.ReadBuildInfo()
	return slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}()

func allocated() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

// CapMemory fails the test if it allocates more than so many MiB from now to its end. Garbage counts too, so the
// figure is above any peak and does not depend on when the collector runs.
// It watches the whole process: the test must not be parallel, or must be inside harness.Isolate.
func CapMemory(t testing.TB, mebibytes uint64) {
	t.Helper()
	if RaceDetector {
		mebibytes *= raceAllowance
	}
	before := allocated()
	t.Cleanup(func() {
		t.Helper()
		taken := allocated() - before
		t.Logf("allocated %d MiB, with a cap of %d", taken>>20, mebibytes)
		if taken > mebibytes<<20 {
			t.Fail()
		}
	})
}

// Refused fails the test unless there is an error that says the words.
func Refused(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %.300v, want an error with %q", err, words)
	}
}
