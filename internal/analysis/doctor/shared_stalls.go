package doctor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
)

// sharedStalls is the part of reader_stalled that reads shared memory. The readers of a Fast DDS
// participant have one queue, and so one finding.
func sharedStalls(g *graph.Graph) (findings []Finding) {
	stalls := map[*graph.Endpoint]graph.Stall{}
	for _, s := range g.Stalls() {
		stalls[s.Reader] = s
	}
	for _, readers := range byParticipant(stalls) {
		findings = append(findings, queueStalled(g, readers, stalls[readers[0]]))
	}
	for reader := range g.Measured {
		if _, isStalled := stalls[reader]; reader.Shared == nil || isStalled {
			continue
		}
		for guid, acks := range reader.Shared.Acks {
			if writer := g.Endpoints[guid]; writer != nil && acks.IsStalled() && reader.Acks[guid] == nil {
				findings = append(findings, stalled(reader, writer, g.Since(acks.Behind), acks.Lag, Evidence{"acknowledged": acks.Acknowledged, "origin": "shm"}))
			}
		}
	}
	return findings
}

func queueStalled(g *graph.Graph, readers []*graph.Endpoint, s graph.Stall) Finding {
	p := s.Reader.Participant
	waited := g.Since(s.Since)
	f := about(fmt.Sprint("queue", p.Serial), readers, s.Writers)
	f.Blamed = []*graph.Participant{p}
	f.Evidence = Evidence{"stalled_seconds": waited.Seconds(), "origin": "shm"}
	f.Summary = fmt.Sprintf("%s has taken nothing from its queue in shared memory for %s, so samples on %s do not reach it.", p.Application, text.Duration(waited), topicsOf(readers))
	f.Fix = "See why its process does not run, or why a listener does not return: that blocks the thread which receives."
	q := s.Queue
	if q == nil {
		f.Summary = fmt.Sprintf("%s has not emptied its iceoryx queue for %s, so samples on %s wait there, or are pushed out.", p.Application, text.Duration(waited), topicsOf(readers))
		f.Evidence["queued"] = graph.IceoryxOf(s.Reader).Queued
		return f
	}
	maps.Copy(f.Evidence, Evidence{"port": q.ID.Number, "queued": q.Queued, "capacity": q.Capacity, "listeners": q.Listeners})
	switch {
	case q.Processing:
		f.Summary += " It is still busy with one message."
	case (q.Listeners == 0 || q.Abandoned) && p.State == graph.Alive:
		f.Summary += " Fast DDS has given its port up, and nobody listens there."
		f.Fix = "Restart it, and see that nothing else removes the files in /dev/shm."
	}
	return f
}

// byParticipant groups the readers that are keys of a map, if they have writers in shared memory and are no plumbing.
func byParticipant[V any](readers map[*graph.Endpoint]V) map[*graph.Participant][]*graph.Endpoint {
	groups := map[*graph.Participant][]*graph.Endpoint{}
	for _, e := range slices.SortedFunc(maps.Keys(readers), func(a, b *graph.Endpoint) int { return cmp.Compare(a.Serial, b.Serial) }) {
		if !plumbing.Is(e.Data.Topic) && len(graph.SharedWriters(e)) > 0 {
			groups[e.Participant] = append(groups[e.Participant], e)
		}
	}
	return groups
}

func topicsOf(endpoints []*graph.Endpoint) string {
	var names []string
	for _, e := range endpoints {
		names = append(names, topicOf(e))
	}
	slices.Sort(names)
	return few(slices.Compact(names), 0)
}
