package trend

import (
	"strconv"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestSeriesPastTheLimitAreLeftOut(t *testing.T) {
	testlimit.CapMemory(t, 16)
	r := New()
	for n := range maxSeries + 10 {
		r.add(key{"rate", strconv.Itoa(n)}, xtypes.Float(1))
	}
	if len(r.series) != maxSeries || r.series[key{"rate", "0"}] == nil {
		t.Errorf("%d series", len(r.series))
	}
}
