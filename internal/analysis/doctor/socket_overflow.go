package doctor

import (
	"fmt"
	"math/bits"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// mostReadings is how many rises show a fault however much discovery is going on.
const mostReadings = 8

var socketOverflow = Check{
	Code: "socket_overflow", Severity: failure, Needs: NeedsKernel,
	CausedBy: []*Check{&participantLost},
	Symptom:  "Large samples, or bursts, vanish on a clean link.",
	Signal:   "The kernel's count of drops at a participant's sockets rises in two readings within 12 s, and in one more for each participant that has just arrived, up to eight; two are enough for a stopped process. Copies of what shared memory delivers do not count. Capture sees those packets arrive, so it cannot tell.",
	Remedy:   "Raise net.core.rmem_max, and the receive buffer that the participant asks for.",
	System: func(g *graph.Graph) (findings []Finding) {
		// Each arrival brings a burst of discovery, and what that loses is sent again.
		enough := min(2+g.RecentArrivals(), mostReadings)
		for _, p := range g.Participants {
			drops, readings := g.Recent(&p.SocketDrops)
			if readings < 2 || len(p.Sockets) == 0 {
				continue
			}
			// A stopped process does not recover from a burst.
			if p.State == graph.Frozen || readings >= enough && !dropsOnlyCopies(g, p) {
				findings = append(findings, overflow(g, p, drops))
			}
		}
		return findings
	},
}

// dropsOnlyCopies reports whether shared memory brings a participant all that its writers also send it by UDP,
// as Fast DDS 2 does when its interfaces are limited to loopback.
func dropsOnlyCopies(g *graph.Graph, p *graph.Participant) bool {
	copies := false
	for _, reader := range p.Endpoints {
		if reader.Data.Writer {
			continue
		}
		for writer := range reader.Peers() {
			sent := uint64(0)
			if writer.Measures != nil {
				sent, _ = g.Recent(&writer.Rises.Samples)
			}
			switch {
			case writer.Application() == p.Application:
			case graph.SharesMemory(writer, reader) && opensSameMemory(writer.Application(), p.Application):
				copies = copies || sent > 0 || !g.Capture.Works()
			case sent > 0 || !g.Capture.Works():
				return false
			}
		}
	}
	return copies
}

func opensSameMemory(a, b *graph.Application) bool {
	return a.Process != nil && b.Process != nil && a.Process.SharedMemory == b.Process.SharedMemory && a.Process.UID == b.Process.UID
}

func overflow(g *graph.Graph, p *graph.Participant, drops uint64) Finding {
	worst := p.Sockets[0]
	for _, s := range p.Sockets {
		if s.Drops > worst.Drops {
			worst = s
		}
	}
	f := Finding{Key: fmt.Sprint(p.Application.Serial), Subjects: []*graph.Participant{p}}
	f.Evidence = Evidence{"recent_drops": drops, "drops": worst.Drops, "port": worst.Address.Port(), "queue_bytes": worst.QueueBytes}
	f.Summary = fmt.Sprintf("The kernel has just dropped %s for %s, because its receive buffer", text.Count(drops, "packet"), p.Application)
	needed := uint64(1 << 20)
	if worst.BufferBytes != nil {
		needed = max(needed, 2**worst.BufferBytes)
		f.Evidence["buffer_bytes"] = *worst.BufferBytes
		f.Summary += " of " + text.Bytes(float64(*worst.BufferBytes))
	}
	f.Summary += " was full."
	if reader, largest := largestSampleFor(p); largest > 0 {
		needed = max(needed, 2*largest)
		f.Evidence["largest_sample_bytes"] = largest
		if worst.BufferBytes != nil && largest > *worst.BufferBytes/2 {
			f.Topic = reader.Profile.Topic
			f.Endpoints = only(reader)
			f.Summary += fmt.Sprintf(" Samples of %s are up to %s.", topicOf(reader), text.Bytes(float64(largest)))
		}
	}
	needed = 1 << bits.Len64(needed-1)
	f.Evidence["needed_bytes"] = needed
	f.Fix = fmt.Sprintf(advice{
		cyclone: `add <Internal><SocketReceiveBufferSize min="%d B"/></Internal> to its CYCLONEDDS_URI`,
		fast:    "set receiveBufferSize to %d in its UDP transport",
		other:   "give its UDP transport a receive buffer of %d bytes",
	}.to(p), needed)
	if network := g.NetworkOf(p); network == nil || network.MaxReceiveBuffer == nil || *network.MaxReceiveBuffer < needed {
		f.Fix = fmt.Sprintf("Run `sysctl -w net.core.rmem_max=%d`, %s, and restart it.", needed, f.Fix)
	} else {
		f.Fix = fmt.Sprintf("net.core.rmem_max allows enough, so %s, and restart it.", f.Fix)
	}
	if p.State == graph.Frozen {
		f.Fix = fmt.Sprintf("It reads nothing while it is stopped: resume it with `kill -CONT %d`.", p.Application.PID)
	}
	return f
}

// largestSampleFor returns the reader that is sent the largest samples, and their size.
func largestSampleFor(p *graph.Participant) (reader *graph.Endpoint, largest uint64) {
	for _, e := range p.Endpoints {
		if e.Data.Writer {
			continue
		}
		for writer := range e.Peers() {
			if writer.Measures != nil && writer.Wire != nil && writer.Wire.LargestSample > largest {
				reader = e
				largest = writer.Wire.LargestSample
			}
		}
	}
	return reader, largest
}
