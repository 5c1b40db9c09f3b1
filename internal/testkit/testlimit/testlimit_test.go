package testlimit

import "testing"

// verdict notes a failure instead of failing.
type verdict struct {
	testing.TB
	failed bool
}

func (v *verdict) Fail() { v.failed = true }

var held []byte

func TestTheCapFailsATestThatPassesIt(t *testing.T) {
	for size, want := range map[int]bool{3 << 20: false, 5 << 20: !RaceDetector, 5 * raceAllowance << 20: true} {
		var v verdict
		t.Run("", func(t *testing.T) {
			v.TB = t
			CapMemory(&v, 4)
			held = make([]byte, size)
		})
		if v.failed != want {
			t.Errorf("%d bytes under a cap of 4 MiB: failed is %v", len(held), v.failed)
		}
	}
}
