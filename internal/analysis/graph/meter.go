package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A rise is forgotten after two to three buckets.
const (
	riseBucket = 4 * time.Second
	// Window is the longest that a rise counts as recent.
	Window = 3 * riseBucket
)

// A Rise follows how much a counter has grown of late. Its first reading is only a base.
type Rise struct {
	known bool
	total uint64
	// buckets is nil until the counter has grown, as most never do.
	buckets *[Window / riseBucket]rise
}

type rise struct {
	number       int64
	amount       uint64
	observations int
}

func (g *Graph) bucket() int64 { return int64(g.Since(g.Start) / riseBucket) }

func (g *Graph) follow(r *Rise, total uint64) {
	if r.known && total > r.total {
		if r.buckets == nil {
			r.buckets = new([Window / riseBucket]rise)
		}
		number := g.bucket()
		b := &r.buckets[number%int64(len(r.buckets))]
		if b.number != number {
			b.number = number
			b.amount = 0
			b.observations = 0
		}
		b.amount += total - r.total
		b.observations++
	}
	r.rebase(total)
}

func (r *Rise) rebase(total uint64) {
	r.known = true
	r.total = total
}

// Recent returns how much a counter has grown of late, and in how many separate readings.
func (g *Graph) Recent(r *Rise) (amount uint64, readings int) {
	if r.buckets == nil {
		return 0, 0
	}
	oldest := g.bucket() - int64(len(r.buckets)) + 1
	for _, b := range r.buckets {
		if b.number >= oldest {
			amount += b.amount
			readings += b.observations
		}
	}
	return amount, readings
}

// A Summary is a rate over a period: its mean, and its least and greatest between two readings.
type Summary struct {
	Period         time.Duration
	Count          uint64
	Mean, Min, Max float64
}

// A Meter turns the readings of a counter into a Summary for each period.
type Meter struct {
	// Summary is of the last period. With Count 0 there has been none.
	Summary

	rates               fact.Stat
	last, atStart       float64
	lastTime, startTime time.Time
}

// shortestReading keeps two readings close together from giving a wild rate.
const shortestReading = 200 * time.Millisecond

func (m *Meter) read(now time.Time, total float64) {
	elapsed := now.Sub(m.lastTime)
	switch {
	case m.lastTime.IsZero() || total < m.last || elapsed < 0:
		m.atStart = total
		m.startTime = now
		m.rates = fact.Stat{}
	case elapsed < shortestReading:
		return
	default:
		m.rates.Add((total - m.last) / elapsed.Seconds())
	}
	m.last = total
	m.lastTime = now
}

// close ends a period, and reports whether the summary has changed in a way worth telling.
func (m *Meter) close() bool {
	if m.rates.Count == 0 {
		return false
	}
	wasIdle := m.Count > 0 && m.Max == 0
	m.summarize()
	m.atStart = m.last
	m.startTime = m.lastTime
	m.rates = fact.Stat{}
	return !wasIdle || m.Max > 0
}

// preview gives a new meter a summary before its first period is over.
func (m *Meter) preview() bool {
	if m.rates.Count == 0 || m.Count > 0 {
		return false
	}
	m.summarize()
	return true
}

func (m *Meter) summarize() {
	period := m.lastTime.Sub(m.startTime)
	m.Summary = Summary{period, m.rates.Count, (m.last - m.atStart) / period.Seconds(), m.rates.Min, m.rates.Max}
}

// correct replaces the mean with a better estimate.
func (s *Summary) correct(mean float64) {
	s.Mean = mean
	s.Min = min(s.Min, mean)
	s.Max = max(s.Max, mean)
}
