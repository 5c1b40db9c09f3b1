package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

var shmStaleSegments = Check{
	Code: "shm_stale_segments", Severity: warning, Settle: time.Second, Needs: NeedsKernel,
	Symptom: "After many restarts, nothing starts any more.",
	Signal:  "Segments that no process uses take a fifth of a /dev/shm, or a twentieth of one that is four fifths full.",
	Remedy:  "Remove them, and stop applications with SIGINT or SIGTERM so that they clean up.",
	System: func(g *graph.Graph) (findings []Finding) {
		for id, memory := range g.Kernel.SharedMemory {
			var count, bytes uint64
			for _, s := range memory.Segments {
				if s.Stale {
					count++
					bytes += s.Bytes
				}
			}
			size := memory.SizeBytes
			if count == 0 || size == 0 || bytes < size/5 && (bytes < size/20 || memory.UsedBytes < size/5*4) {
				continue
			}
			f := Finding{Key: fmt.Sprint(id), Blamed: []*graph.Participant{}}
			for p := range living(g) {
				if process := p.Application.Process; process != nil && process.SharedMemory == id {
					f.Subjects = append(f.Subjects, p)
				}
			}
			f.Subjects = some(sorted(f.Subjects))
			f.Summary = fmt.Sprintf("/dev/shm holds %s that no process uses: %s of its %s, with %s in use altogether.",
				text.Count(count, "segment"), text.Bytes(float64(bytes)), text.Bytes(float64(size)), text.Bytes(float64(memory.UsedBytes)))
			f.Evidence = Evidence{"stale_segments": count, "stale_bytes": bytes, "used_bytes": memory.UsedBytes, "size_bytes": size}
			f.Fix = "Run `fastdds shm clean` as the user that owns them. They are left by processes that are killed, so stop those with SIGINT or SIGTERM."
			findings = append(findings, f)
		}
		return findings
	},
}
