package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var shmInaccessible = Check{
	Code: "shm_inaccessible", Severity: failure, Settle: 2 * time.Second, Needs: NeedsKernel,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Fast DDS endpoints match and no sample comes.",
	Signal: "A writer and a reader on one host both offer shared memory, and have different /dev/shm mounts, or users that cannot open each other's segments. " +
		"Or their host ids mislead them: two hosts have one, or two processes that have only shared memory have different ones.",
	Remedy: "Run both as one user with one /dev/shm, or turn shared memory off.",
	System: func(g *graph.Graph) (findings []Finding) {
		var local []*graph.Participant
		mixed := false
		for p := range living(g) {
			if p.Data.Vendor == wire.VendorFastDDS && p.Application.Process != nil {
				local = append(local, p)
				a := local[0].Application.Process
				b := p.Application.Process
				mixed = mixed || a.UID != b.UID || a.SharedMemory != b.SharedMemory
			}
		}
		findings = append(takenForLocal(g), takenForRemote(local)...)
		if !mixed {
			return findings
		}
		pairs := map[[2]uint64]*Finding{}
		for _, p := range local {
			for _, writer := range p.Endpoints {
				if writer.Data.Writer {
					addBarredReaders(g, writer, pairs)
				}
			}
		}
		for _, f := range pairs {
			findings = append(findings, *f)
		}
		return findings
	},
}

// addBarredReaders keeps one finding for each pair of applications, about their first topic by name.
func addBarredReaders(g *graph.Graph, writer *graph.Endpoint, pairs map[[2]uint64]*Finding) {
	for reader := range writer.Peers() {
		w := writer.Application()
		r := reader.Application()
		if r.Process == nil || !graph.SharesMemory(writer, reader) {
			continue
		}
		pair := [2]uint64{min(w.Serial, r.Serial), max(w.Serial, r.Serial)}
		if known := pairs[pair]; known != nil && !comesFirst(writer.Data.Topic, known.Topic.Name) {
			continue
		}
		f := about(fmt.Sprint(pair), only(reader), only(writer))
		var why, remedy string
		switch mounts := [2]fact.MountID{w.Process.SharedMemory, r.Process.SharedMemory}; {
		case mounts[0] != mounts[1] && mounts[0] != 0 && mounts[1] != 0:
			why = "they have different /dev/shm mounts"
			remedy = "Give both one /dev/shm (`docker run --ipc=host`)"
		case w.Process.UID != r.Process.UID && (!canOpen(g, w.Process, reader) || !canOpen(g, r.Process, writer)):
			why = fmt.Sprintf("they run as users %d and %d, which cannot open each other's segments", r.Process.UID, w.Process.UID)
			remedy = "Run both as one user"
		default:
			continue
		}
		f.Summary = fmt.Sprintf("%s matches %s on %s through shared memory, but %s.", who(reader), who(writer), topicOf(writer), why)
		f.Evidence = Evidence{"writer_uid": w.Process.UID, "reader_uid": r.Process.UID, "same_mount": w.Process.SharedMemory == r.Process.SharedMemory}
		f.Fix = remedy + ", or start either with FASTDDS_BUILTIN_TRANSPORTS=UDPv4 (before Fast DDS 2.10: a profile with only a UDPv4 transport) and data sharing off."
		pairs[pair] = &f
	}
}

func comesFirst(topic, other string) bool {
	if plumbing.Is(topic) != plumbing.Is(other) {
		return plumbing.Is(other)
	}
	return topic < other
}

// canOpen reports whether a process may write the segments of an endpoint's ports.
func canOpen(g *graph.Graph, process *fact.Process, e *graph.Endpoint) bool {
	if process.UID == 0 {
		return true
	}
	memory := g.Kernel.SharedMemory[e.Application().Process.SharedMemory]
	if memory == nil {
		return false
	}
	ports := e.SharedMemoryPorts()
	return slices.ContainsFunc(memory.Segments, func(s fact.Segment) bool {
		return slices.Contains(ports, s.Port) && (s.UID == process.UID || s.Mode&0o006 == 0o006 || s.Mode&0o060 == 0o060 && slices.Contains(s.MappedBy, process.ID))
	})
}
