package doctor

import (
	"fmt"
	"slices"
	"time"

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
		all := losses(g)
		for _, l := range all {
			if !onlyInMulticast(g, l, all) {
				findings = append(findings, l.Finding)
			}
		}
		return findings
	},
}

// lostPackets is a finding on the packets of one writer.
type lostPackets struct {
	Finding
	writer *graph.Endpoint
}

func losses(g *graph.Graph) (all []lostPackets) {
	for e := range g.Measured {
		if isPulled(e) {
			continue
		}
		if f, found := holes(g, e); found {
			all = append(all, lostPackets{f, e})
		}
		for guid, acks := range e.Acks {
			writer := g.Endpoints[guid]
			if writer == nil || writer.Measures == nil || writer.Wire == nil || isPulled(writer) {
				continue
			}
			if f, found := askedAgain(g, e, writer, acks); found {
				all = append(all, lostPackets{f, writer})
			}
		}
	}
	return all
}

func askedAgain(g *graph.Graph, reader, writer *graph.Endpoint, acks *graph.Acks) (Finding, bool) {
	requests, readings := g.Recent(&acks.Requests)
	samples, _ := g.Recent(&writer.Rises.Samples)
	if readings < leastLossReadings || samples == 0 || float64(requests) < leastLossShare*float64(samples) {
		return Finding{}, false
	}
	// A reader that gets nothing at all has a broken link, and one whose sockets drop has lost nothing on the way.
	getsNothing := acks.Owed >= 2 && g.Since(acks.OwedSince) > time.Second
	drops, _ := g.Recent(&reader.Participant.SocketDrops)
	oneHost := writer.Application().Local && g.NetworkOf(writer.Participant) == g.NetworkOf(reader.Participant)
	if getsNothing || oneHost && drops > 0 {
		return Finding{}, false
	}
	resent, _ := g.Recent(&writer.Rises.Resent)
	f := about(fmt.Sprint(reader.Serial, writer.Serial), only(reader), only(writer))
	f.Summary = fmt.Sprintf("Packets from %s to %s are being lost: of the last %s on %s, it asked for %d again.",
		who(writer), who(reader), text.Count(samples, "sample"), topicOf(writer), min(requests, samples))
	f.Evidence = Evidence{"samples": samples, "requested_samples": requests, "resent_samples": resent}
	f.Fix = lossFix
	if oneHost {
		f.Fix = localLossFix
	}
	return f, true
}

const localLossFix = "Both run on this host, so no network is at fault. Look for a firewall rule or a queue on loopback (`nft list ruleset`, `tc qdisc show dev lo`), " +
	"and for a reader that takes its samples too slowly for its history."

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
