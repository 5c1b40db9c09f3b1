package graph

import (
	"math"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

func TestHostCPUIsAShareOfTheKernelsOwnTicks(t *testing.T) {
	// Two cores are read a second apart, and their ticks run ahead of the clock. I/O wait may even run backwards.
	for _, c := range []struct{ busy, total, want float64 }{{2.02, 2.02, 1}, {1.01, 2.02, 0.5}, {2.02, 1.99, 1}} {
		g := New(Active, "here")
		for second := range 4 {
			n := float64(second)
			g.ReadKernel(&fact.System{Time: time.Unix(1000+int64(second), 0), Host: &fact.Host{Cores: 2, BusySeconds: n * c.busy, TotalSeconds: n * c.total}})
		}
		g.ClosePeriod()
		if math.Abs(g.HostCPU.Mean-c.want) > 1e-9 || math.Abs(g.HostCPU.Max-c.want) > 1e-9 {
			t.Errorf("%+v gives %+v", c, g.HostCPU.Summary)
		}
	}
}
