package doctor

import (
	"fmt"
	"math/bits"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// segmentSamples is how many rounds of samples the advised segment holds, so that a reader may be late.
const segmentSamples = 4

const segmentProfile = `<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"><transport_descriptors>` +
	`<transport_descriptor><transport_id>shm</transport_id><type>SHM</type><segment_size>%d</segment_size></transport_descriptor>` +
	`<transport_descriptor><transport_id>udp</transport_id><type>UDPv4</type></transport_descriptor></transport_descriptors>` +
	`<participant profile_name="large" is_default_profile="true"><rtps><userTransports><transport_id>shm</transport_id>` +
	`<transport_id>udp</transport_id></userTransports><useBuiltinTransports>false</useBuiltinTransports></rtps></participant></profiles>`

var shmSegmentTooSmall = Check{
	Code: "shm_segment_too_small", Severity: failure, Blind: withoutSharedMemory,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Large samples vanish, or come late, between Fast DDS applications on one host.",
	Signal:   "A participant's large samples, one of each writer, are together larger than its shared-memory segment, and that was seen to fill in two readings within 12 s. A reader is best-effort, or asks for repairs.",
	Remedy:   "Give the writer's shared-memory transport a larger segment_size.",
	Limit:    "A burst of samples that each fit is not found.",
	System: func(g *graph.Graph) (findings []Finding) {
		for prefix, segment := range g.Segments {
			p := g.Participants[prefix]
			if _, readings := g.Recent(&segment.Filled); p == nil || readings == 0 {
				continue
			}
			for _, writer := range p.Endpoints {
				together, overflows := g.Overflows(writer)
				if !overflows {
					continue
				}
				if readers := overflowedReaders(g, writer); len(readers) > 0 {
					findings = append(findings, tooSmall(writer, readers, segment, together))
				}
			}
		}
		return findings
	},
}

// overflowedReaders lists those that lose by it. A stalled reader would fill a segment of any size.
func overflowedReaders(g *graph.Graph, writer *graph.Endpoint) (readers []*graph.Endpoint) {
	for reader := range writer.Peers() {
		q := g.QueueOf(reader)
		if q == nil || reader.Application() == writer.Application() || !q.Stalled.IsZero() && writer.LargestCounted() <= g.Segments[writer.Data.GUID.Prefix].SegmentBytes {
			continue
		}
		if reader.Data.QoS.Reliability == discovery.BestEffort && !g.GetsEveryCopy(writer, reader) || asksForRepairs(g, reader, writer) {
			readers = append(readers, reader)
		}
	}
	return readers
}

func asksForRepairs(g *graph.Graph, reader, writer *graph.Endpoint) bool {
	if reader.Measures == nil || reader.Shared == nil || reader.Shared.Acks[writer.Data.GUID] == nil {
		return false
	}
	requests, _ := g.Recent(&reader.Shared.Acks[writer.Data.GUID].Requested)
	return requests > 0
}

func tooSmall(writer *graph.Endpoint, readers []*graph.Endpoint, segment *graph.Segment, together uint64) Finding {
	largest := writer.LargestCounted()
	needed := uint64(1) << bits.Len64(segmentSamples*together-1)
	f := about(fmt.Sprint(writer.Serial), only(writer), readers)
	f.Summary = fmt.Sprintf("%s writes samples of %s on %s", who(writer), text.Bytes(float64(largest)), topicOf(writer))
	if largest <= segment.SegmentBytes {
		f.Summary += fmt.Sprintf(", and with its other topics %s at a time,", text.Bytes(float64(together)))
	}
	f.Summary += fmt.Sprintf(" through a shared-memory segment of %s. They overwrite themselves before %s them.",
		text.Bytes(float64(segment.SegmentBytes)), do(readers, "read"))
	f.Evidence = Evidence{"largest_sample_bytes": largest, "segment_bytes": segment.SegmentBytes, "needed_bytes": needed, "times_full": segment.Fills}
	f.Fix = fmt.Sprintf("Raise the writer's segment_size: start it with FASTRTPS_DEFAULT_PROFILES_FILE (from Fast DDS 3, FASTDDS_DEFAULT_PROFILES_FILE) naming a file with "+segmentProfile, needed)
	return f
}

// withoutSharedMemory is for the checks that read it.
func withoutSharedMemory(g *graph.Graph) string {
	switch {
	case g.Vantage == graph.File:
		return "needs shared memory: run the doctor on the host, not on a capture file"
	case !g.SharedHealth.Works():
		return "needs shared memory: on Linux, leave shm.enabled on"
	}
	return ""
}
