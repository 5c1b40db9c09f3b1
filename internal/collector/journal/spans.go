package journal

import (
	"slices"
	"sort"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Span is the sample numbers from First to Last.
type Span struct{ First, Last int64 }

// Spans are in rising order, and neither overlap nor touch.
type Spans []Span

// Coverage says, for each writer, which of its samples something has. A covered sample that has no
// entry told nothing worth keeping.
type Coverage map[wire.GUID]Spans

// from returns the place of the first span that reaches n.
func (s Spans) from(n int64) int {
	return sort.Search(len(s), func(i int) bool { return s[i].Last >= n })
}

// Has reports whether a number is covered.
func (s Spans) Has(n int64) bool {
	at := s.from(n)
	return at < len(s) && s[at].First <= n
}

func (s Spans) with(span Span) Spans {
	start := s.from(span.First - 1)
	end := start
	for ; end < len(s) && s[end].First-1 <= span.Last; end++ {
		span = Span{min(span.First, s[end].First), max(span.Last, s[end].Last)}
	}
	return slices.Replace(s, start, end, span)
}

// Without returns what is in s and not in other.
func (s Spans) Without(other Spans) (rest Spans) {
	for _, span := range s {
		for at := other.from(span.First); at < len(other) && other[at].First <= span.Last; at++ {
			if other[at].First > span.First {
				rest = append(rest, Span{span.First, other[at].First - 1})
			}
			span.First = other[at].Last + 1
		}
		if span.First <= span.Last {
			rest = append(rest, span)
		}
	}
	return rest
}

// Add covers a span. One that holds no valid number is ignored.
func (c Coverage) Add(writer wire.GUID, span Span) {
	if span.First >= 1 && span.First <= span.Last && span.Last <= maxNumber {
		c[writer] = c[writer].with(span)
	}
}

// AddAll covers all that other does.
func (c Coverage) AddAll(other Coverage) Coverage {
	for writer, spans := range other {
		for _, span := range spans {
			c.Add(writer, span)
		}
	}
	return c
}

// Without returns what c covers and other does not.
func (c Coverage) Without(other Coverage) Coverage {
	rest := Coverage{}
	for writer, spans := range c {
		spans = spans.Without(other[writer])
		if len(spans) > 0 {
			rest[writer] = spans
		}
	}
	return rest
}

// Size counts the covered numbers.
func (c Coverage) Size() (n float64) {
	for _, spans := range c {
		for _, span := range spans {
			n += float64(span.Last - span.First + 1)
		}
	}
	return n
}
