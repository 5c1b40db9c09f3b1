package mirror

import (
	"bytes"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// writeTakes writes what tracing has counted of a reader, and where the reader's figures are from.
func writeTakes(s setter, e *graph.Endpoint) {
	if e.Measures == nil {
		return
	}
	var total, recent graph.Reading
	origin := graph.FromShared
	if e.Traced != nil {
		total = e.Traced.Latest()
		recent, _ = e.Traced.Growth(graph.Window)
		origin = graph.FromTrace
	}
	s.when(e.Traced != nil || e.Acks == nil && hasSharedAcks(e)).localOrigin(origin)
	s.when(e.Traced != nil).count("received_samples_total", total.Received).count("taken_samples_total", total.Taken)
	s.when(recent.Timed > 0).number("write_to_take_seconds", recent.Delay.Seconds()/float64(max(recent.Timed, 1)))
}

func (s setter) localOrigin(origin graph.Origin) {
	s.integer("local_origin", int(origin-graph.FromShared))
}

func hasSharedAcks(e *graph.Endpoint) bool {
	return e.Measures != nil && e.Shared != nil && len(e.Shared.Acks) > 0
}

// writeSharedAcks writes what a reader that capture cannot see has acknowledged, and reports whether
// that is known. The counts of its messages are of those that were seen.
func writeSharedAcks(s setter, e *graph.Endpoint) bool {
	known := hasSharedAcks(e)
	var matches []fact.MatchTraffic
	var lag uint64
	if known {
		for _, a := range e.Shared.Acks {
			matches = append(matches, fact.MatchTraffic{Writer: a.Writer, AckNacks: a.AckNacks, RequestedSamples: a.Requests, Acknowledged: a.Acknowledged, Lag: a.Lag})
			lag = max(lag, a.Lag)
		}
	}
	slices.SortFunc(matches, func(a, b fact.MatchTraffic) int {
		x := a.Writer.Bytes()
		y := b.Writer.Bytes()
		return bytes.Compare(x[:], y[:])
	})
	s = s.when(known)
	s.set("matches", listOf(matches, matchValue)).in("protocol").count("lag_samples", lag)
	s.when(known && e.Traced == nil).flag("traffic_inexact", true)
	return known
}
