package proc

import (
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestACrowdedSharedMemoryIsListedInPart(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 128)
	const first = shmPath + "/fastdds_"
	err := os.WriteFile(first, nil, 0o600)
	for n := 0; n < maxSegments+10 && err == nil; n++ {
		err = os.Link(first, first+strconv.Itoa(n))
	}
	if err != nil {
		t.Fatal(err)
	}
	s := New("")
	defer s.Close()
	var m mount
	s.listSegments(&m, shmPath, time.Now())
	if len(m.segments) != maxSegments || s.drops != 1 {
		t.Errorf("%d segments, and %d drops", len(m.segments), s.drops)
	}
}
