package graph

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

func atSecond(seconds float64) time.Time {
	return time.Unix(1e9, 0).Add(time.Duration(seconds * float64(time.Second)))
}

func wantRate(t interface{ Fatalf(string, ...any) }, r *countedRate, want, tolerance float64) {
	if s, known := r.mean(5 * time.Second); !known || math.Abs(s.rate()-want) > tolerance*want {
		t.Fatalf("want %g Hz, got %g (known: %t) from %+v", want, s.rate(), known, r)
	}
}

// A steady writer shows a heartbeat every 3 s, and some of its samples.
func TestRateBetweenSightings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Float64Range(0.5, 2000).Draw(t, "rate")
		written := func(seconds float64) uint64 { return 1000 + uint64(seconds*rate) }
		var r countedRate
		dated := map[uint64]bool{}
		for second := 1.0; second <= 12; second++ {
			if rapid.IntRange(0, 3).Draw(t, "unseen") == 0 {
				n := written(second)
				r.addDated(fact.Count{Samples: n, Time: atSecond(float64(n-1000) / rate)})
				r.hold(fact.Count{Samples: n, Time: atSecond(second)})
				dated[n] = true
			} else if int(second)%3 == 0 {
				beat := fact.Count{Samples: written(second), Time: atSecond(second)}
				r.addUndated(beat)
				r.hold(beat)
			}
		}
		if len(dated) >= 2 {
			wantRate(t, &r, rate, 1e-6)
		} else {
			// It is one sample off at most, over at least two heartbeats.
			wantRate(t, &r, rate, max(1/(6*rate), 1.0/enoughSamples))
		}
	})
}

func TestRateFollowsAWriterThatStopsAndGoesOn(t *testing.T) {
	var r countedRate
	var count fact.Count
	second := 0.0
	run := func(seconds int, rate uint64) {
		for range seconds {
			second++
			if rate > 0 {
				count = fact.Count{Samples: count.Samples + rate, Time: atSecond(second)}
			}
			r.addDated(count)
			r.hold(fact.Count{Samples: count.Samples, Time: atSecond(second)})
		}
	}
	run(100, 50)
	wantRate(t, &r, 50, 0)
	run(5, 10)
	wantRate(t, &r, 10, 0)
	run(6, 0)
	wantRate(t, &r, 0, 0)
	run(3600, 0)
	run(2, 20)
	wantRate(t, &r, 20, 0)
	if len(r.dated) > 40 {
		t.Errorf("it keeps %d counts", len(r.dated))
	}
}

func TestOneSampleIsNoRate(t *testing.T) {
	var r countedRate
	r.hold(fact.Count{Time: atSecond(0)})
	r.addDated(fact.Count{Samples: 1, Time: atSecond(2)})
	r.hold(fact.Count{Samples: 1, Time: atSecond(9)})
	if s, known := r.mean(5 * time.Second); known {
		t.Errorf("%g Hz", s.rate())
	}
	r.addDated(fact.Count{Samples: 2, Time: atSecond(12)})
	r.hold(fact.Count{Samples: 2, Time: atSecond(20)})
	wantRate(t, &r, 0.1, 0)
}
