package otlp

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// startOf returns when a counter began, in nanoseconds since 1970.
func (r *round) startOf(of *monitoring.Resource, e *monitoring.Element, value float64) uint64 {
	now := uint64(r.now.UnixNano())
	before := r.before.find(e.Name)
	stated := min(statedStart(of, e), now)
	switch {
	case before == nil && stated > 0:
		return stated
	case before == nil:
		return now // which is how the data model says that it is not known
	case stated >= uint64(r.previous.now.UnixNano()) && stated < now:
		return stated // another resource has taken the series over
	case stated > 0 && before.start == uint64(r.previous.now.UnixNano()):
		return stated // a collector had the figure before its start
	case value < before.value:
		return uint64(r.previous.now.UnixNano()) + 1
	}
	return before.start
}

// statedStart returns the start that the model has for a counter, or 0.
func statedStart(of *monitoring.Resource, e *monitoring.Element) uint64 {
	since := of.Root().Get("process_start_time_seconds")
	if !since.IsZero() && countsFromProcessStart(of, e) {
		return nanoseconds(since.Float())
	}
	for r := of; r != nil; r = r.Owner() {
		if since := r.Get("counted_since"); !since.IsZero() {
			return nanoseconds(since.Float())
		}
	}
	return 0
}

// countsFromProcessStart tells the counters that the kernel or a vendor keeps, from before ddsmond looked.
func countsFromProcessStart(of *monitoring.Resource, e *monitoring.Element) bool {
	if of.Owner() == nil || e.Suffix == "socket_drops_total" {
		return true
	}
	origin := strings.TrimSuffix(e.Suffix, "total") + "origin"
	if strings.HasPrefix(e.Suffix, "protocol_") {
		origin = "traffic_origin"
	}
	at := of.Class().Element(origin)
	if at < 0 || of.At(at).IsZero() {
		return false
	}
	return slices.ContainsFunc(of.Class().Elements[at].Type.Resolve().Members, func(m xtypes.Member) bool {
		return m.Name == "VENDOR_ORIGIN" && int64(m.Value) == of.At(at).Int()
	})
}

func nanoseconds(seconds float64) uint64 {
	return uint64(max(0, math.Round(seconds*1000))) * uint64(time.Millisecond)
}
