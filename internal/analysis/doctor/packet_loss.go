package doctor

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// Loss counts when it shows in three different seconds, and costs one sample in a hundred.
const (
	leastLossReadings = 3
	leastLossShare    = 0.01
)

var packetLoss = Check{
	Code: "packet_loss", Severity: warning, Needs: NeedsCapture,
	HiddenBy: []*Check{&participantLost, &socketOverflow, &ipFragmentLoss, &readerStalled},
	Symptom:  "Latency has spikes, and best-effort topics have gaps.",
	Signal:   "In three different seconds of the last 12, and for at least one sample in a hundred, a reliable reader asks for samples again, or a writer's sequence numbers have holes that are neither announced by a GAP nor capture's own drops.",
	Remedy:   "Mend the link, or send less over it.",
	Limit:    "Best-effort loss shows only where capture is downstream of it. A request for only the last fragments of the newest sample does not count, as they may be on their way.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			if isPulled(e) {
				continue
			}
			if f, found := holes(g, e); found {
				findings = append(findings, f)
			}
			for guid, acks := range e.Acks {
				writer := g.Endpoints[guid]
				if writer == nil || writer.Measures == nil || writer.Wire == nil || isPulled(writer) {
					continue
				}
				requests, readings := g.Recent(&acks.Requests)
				samples, _ := g.Recent(&writer.Rises.Samples)
				if readings < leastLossReadings || samples == 0 || float64(requests) < leastLossShare*float64(samples) {
					continue
				}
				resent, _ := g.Recent(&writer.Rises.Resent)
				f := about(fmt.Sprint(e.Serial, writer.Serial), only(e), only(writer))
				f.Summary = fmt.Sprintf("Packets from %s to %s are being lost: of the last %s on %s, it asked for %d again.",
					who(writer), who(e), text.Count(samples, "sample"), topicOf(writer), min(requests, samples))
				f.Evidence = Evidence{"samples": samples, "requested_samples": requests, "resent_samples": resent}
				f.Fix = lossFix
				findings = append(findings, f)
			}
		}
		return findings
	},
}

// isPulled reports whether an endpoint is a statistics writer of Fast DDS, which sends a sample only when asked for it.
func isPulled(e *graph.Endpoint) bool { return e.Data.GUID.Entity.Kind() == 0x62 }

const lossFix = "Look for errors and drops along the path, with `ip -s link` and `ethtool -S`. On Wi-Fi, keep data off multicast " +
	"(in Cyclone DDS: <General><AllowMulticast>spdp</AllowMulticast></General>) and lower the rate."

// holes finds loss on a writer that has only best-effort readers, none of which has it filter.
func holes(g *graph.Graph, e *graph.Endpoint) (Finding, bool) {
	count, readings := g.Recent(&e.Rises.Holes)
	samples, _ := g.Recent(&e.Rises.Samples)
	if readings < leastLossReadings || float64(count) < leastLossShare*float64(samples) {
		return Finding{}, false
	}
	readers := slices.Collect(e.Peers())
	if slices.ContainsFunc(readers, func(r *graph.Endpoint) bool {
		return r.Data.Filter != nil || r.Data.QoS.TimeBasedFilter > 0 || r.Data.QoS.Reliability == discovery.Reliable
	}) {
		return Finding{}, false
	}
	f := about(fmt.Sprint(e.Serial), only(e), readers)
	f.Summary = fmt.Sprintf("Packets from %s are being lost: the last %s on %s had %s between them.",
		who(e), text.Count(samples, "sample"), topicOf(e), text.Count(count, "hole"))
	f.Evidence = Evidence{"samples": samples, "holes": count, "missing_samples": e.Wire.Missing}
	f.Fix = lossFix
	return f, true
}
