package fact

import "math"

// State says whether a source works.
type State string

// The states of a source.
const (
	OK State = "ok"
	// Partial is a source that works but misses something, which the detail names.
	Partial     State = "partial"
	Denied      State = "denied"
	Off         State = "off"
	Unsupported State = "unsupported"
	Failed      State = "failed"
)

// Health is a source's account of itself.
type Health struct {
	State  State
	Detail string
	// Impaired says that a Partial source misses something through a fault that will not pass by itself.
	Impaired bool
	// Fix says what to do, where that is not the usual for this source.
	Fix string
	// Drops counts what the source lost: packets for capture, else table entries.
	Drops uint64
}

// Works reports whether the source yields facts.
func (h Health) Works() bool { return h.State == OK || h.State == Partial }

// Stat sums up a series of figures. With Count 0 the rest means nothing.
type Stat struct {
	Count         uint64
	Sum, Min, Max float64
	SumOfSquares  float64
}

// Add takes one more figure.
func (s *Stat) Add(v float64) {
	if s.Count == 0 || v < s.Min {
		s.Min = v
	}
	if s.Count == 0 || v > s.Max {
		s.Max = v
	}
	s.Count++
	s.Sum += v
	s.SumOfSquares += v * v
}

// Merge takes the figures of another series.
func (s *Stat) Merge(other Stat) {
	switch {
	case other.Count == 0:
	case s.Count == 0:
		*s = other
	default:
		*s = Stat{
			Count: s.Count + other.Count, Sum: s.Sum + other.Sum, SumOfSquares: s.SumOfSquares + other.SumOfSquares,
			Min: min(s.Min, other.Min), Max: max(s.Max, other.Max),
		}
	}
}

// Deviation returns the standard deviation.
func (s Stat) Deviation() float64 {
	return math.Sqrt(max(0, s.SumOfSquares/float64(max(s.Count, 1))-s.Mean()*s.Mean()))
}

// Mean returns the mean, or 0 for an empty series.
func (s Stat) Mean() float64 { return s.Sum / float64(max(s.Count, 1)) }
