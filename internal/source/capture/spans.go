package capture

import (
	"slices"
	"sort"
)

// span is the numbers from low up to, but not including, high.
type span struct{ low, high int64 }

// spans is a set of numbers, as sorted runs that do not touch.
type spans struct {
	runs []span
	// closedHoles and closedNumbers count what was filled in to keep the set small.
	closedHoles, closedNumbers uint64
}

func (s *spans) reset() { *s = spans{runs: s.runs[:0]} }

// add puts a span in the set, and returns how many of its numbers are new.
func (s *spans) add(low, high int64) int64 {
	if low >= high {
		return 0
	}
	if n := len(s.runs); n > 0 && s.runs[n-1].high == low {
		s.runs[n-1].high = high
		return high - low
	}
	first := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].high >= low })
	merged := span{low, high}
	added := high - low
	past := first
	for ; past < len(s.runs) && s.runs[past].low <= high; past++ {
		r := s.runs[past]
		added -= min(r.high, high) - max(r.low, low)
		merged = span{min(merged.low, r.low), max(merged.high, r.high)}
	}
	s.runs = slices.Replace(s.runs, first, past, merged)
	if len(s.runs) > maxSpans {
		s.closeOldest(maxSpans / 4)
	}
	return added
}

func (s *spans) closeOldest(holes int) {
	for i := range holes {
		s.closedNumbers += uint64(s.runs[i+1].low - s.runs[i].high)
	}
	s.closedHoles += uint64(holes)
	s.runs[holes].low = s.runs[0].low
	s.runs = slices.Delete(s.runs, 0, holes)
}

func (s *spans) has(n int64) bool {
	i := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].high > n })
	return i < len(s.runs) && s.runs[i].low <= n
}

// from returns how far the set runs unbroken from its first possible number.
func (s *spans) from(first int64) int64 {
	if len(s.runs) == 0 || s.runs[0].low > first || s.closedHoles > 0 {
		return first
	}
	return s.runs[0].high
}

// holes counts the gaps between runs that lie below a number, and the numbers in them.
func (s *spans) holes(below int64) (holes, numbers uint64) {
	holes = s.closedHoles
	numbers = s.closedNumbers
	for i := 1; i < len(s.runs) && s.runs[i].low <= below; i++ {
		holes++
		numbers += uint64(s.runs[i].low - s.runs[i-1].high)
	}
	return holes, numbers
}
