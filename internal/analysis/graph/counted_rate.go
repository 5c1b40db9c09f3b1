package graph

import (
	"math"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

const (
	// countMemory is how long a count is kept to measure a rate from.
	countMemory = 30 * time.Second
	// shortestWindow is the least time over which a rate is meant, and shortestSpan the least from which it is taken.
	shortestWindow = 2 * time.Second
	shortestSpan   = 400 * time.Millisecond
	// enoughSamples is how many it takes for one more or less to matter little, where their times are not known.
	enoughSamples = 25
	// countDelay is how long after a sample its count may still be the old one.
	countDelay = 250 * time.Millisecond
)

// A countedRate is the rate of a writer whose count is known at some moments only.
//
// Two samples with their times of writing give the exact mean between them. Counts without such
// times, as from heartbeats, are each up to a sample late, so they need a longer span.
type countedRate struct {
	dated, undated []fact.Count
	// first and latest are the first and the latest count, each with the time at which it held.
	first, latest fact.Count
}

func appendRise(series []fact.Count, c fact.Count) []fact.Count {
	if c.Time.IsZero() {
		return series
	}
	if n := len(series); n > 0 && (c.Samples <= series[n-1].Samples || !c.Time.After(series[n-1].Time)) {
		return series
	}
	series = append(series, c)
	// The first stays, for a period that is longer than the memory.
	for len(series) > 3 && c.Time.Sub(series[2].Time) > countMemory {
		series = slices.Delete(series, 1, 2)
	}
	return series
}

func (r *countedRate) addDated(c fact.Count)   { r.dated = appendRise(r.dated, c) }
func (r *countedRate) addUndated(c fact.Count) { r.undated = appendRise(r.undated, c) }

// hold notes that the count was up to date at a time, which may be zero.
func (r *countedRate) hold(c fact.Count) {
	r.latest = fact.Count{Samples: c.Samples, Time: later(r.latest.Time, c.Time)}
	if r.first.Time.IsZero() {
		r.first = r.latest
	}
}

// lastRise returns when the count last rose, or zero.
func (r *countedRate) lastRise() (last time.Time) {
	for _, series := range [][]fact.Count{r.dated, r.undated} {
		if len(series) > 0 {
			last = later(last, series[len(series)-1].Time)
		}
	}
	return last
}

// silence returns for how long the count is known to have stood still.
func (r *countedRate) silence() time.Duration {
	last := r.lastRise()
	if last.IsZero() {
		last = r.first.Time
	}
	return max(r.latest.Time.Sub(last), 0)
}

// A span is two counts of one writer.
type span struct{ from, to fact.Count }

func (s span) length() time.Duration { return s.to.Time.Sub(s.from.Time) }

func (s span) rate() float64 {
	return float64(s.to.Samples-min(s.from.Samples, s.to.Samples)) / s.length().Seconds()
}

// predicts reports whether the writer has gone on at the span's rate up to a later count.
func (s span) predicts(c fact.Count) bool {
	expected := s.rate() * max(c.Time.Sub(s.to.Time).Seconds(), 0)
	slack := 2.5 + 0.1*expected + s.rate()*countDelay.Seconds()
	return math.Abs(float64(c.Samples)-float64(s.to.Samples)-expected) <= slack
}

// spanOf goes back from the end of a series until it covers a window and has enough samples. It
// does not reach over a long pause for that.
func spanOf(series []fact.Count, window time.Duration, samples uint64) (s span, ok bool) {
	if len(series) < 2 {
		return s, false
	}
	end := series[len(series)-1]
	s = span{end, end}
	for _, c := range slices.Backward(series[:len(series)-1]) {
		isEnough := s.length() >= window-time.Second && s.to.Samples-s.from.Samples >= samples
		earlier := span{c, s.from}
		isPause := s.length() >= shortestSpan && earlier.length() > Window && earlier.rate() < s.rate()/2
		if isEnough || isPause {
			break
		}
		s.from = c
	}
	return s, s.length() >= shortestSpan
}

// mean returns the rate over about the last window, and the span that it is from.
func (r *countedRate) mean(window time.Duration) (s span, known bool) {
	window = max(window, shortestWindow)
	all := slices.SortedFunc(slices.Values(slices.Concat(r.dated, r.undated)), func(a, b fact.Count) int { return a.Time.Compare(b.Time) })
	changed := false
	for _, try := range []struct {
		series  []fact.Count
		samples uint64
	}{{r.dated, 1}, {r.undated, enoughSamples}, {all, enoughSamples}} {
		s, ok := spanOf(try.series, window, try.samples)
		if ok && s.predicts(r.latest) {
			return s, true
		}
		changed = changed || ok
	}
	// It has stopped, or has never been steady: all that is left is what it wrote in the window.
	s = span{r.first, r.latest}
	start := r.latest.Time.Add(-window)
	for _, c := range all {
		if c.Time.Before(start) && c.Time.After(s.from.Time) {
			s.from = c
		}
	}
	// One sample does not tell a slow writer from one that has stopped.
	isTooSoon := !changed && r.silence() < idleAfter && s.to.Samples-s.from.Samples < 3
	return s, s.length() >= shortestWindow-countDelay && !isTooSoon
}

// risesSince counts the readings after a time in which the count rose.
func (r *countedRate) risesSince(from time.Time) int {
	after := func(series []fact.Count) (n int) {
		for _, c := range series {
			if c.Time.After(from) {
				n++
			}
		}
		return n
	}
	return max(after(r.dated), after(r.undated))
}
