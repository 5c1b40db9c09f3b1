package doctor

import (
	"fmt"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

// Fast DDS 2 uses shared memory with those that have its host id, a hash of the addresses that the host had when the process started.

func takenForLocal(g *graph.Graph) (findings []Finding) {
	rifts := map[string]rift{}
	for _, link := range g.BrokenLinks() {
		if link.Reason == graph.TakenForLocal {
			id := link.Writer.Participant.Location.Announced.Machine
			rifts[id] = append(rifts[id], link)
		}
	}
	for id, r := range rifts {
		f := r.finding("one id " + id)
		f.Summary = fmt.Sprintf("Processes at %s and at %s have the same Fast DDS host id, so they take each other for local and send through shared memory. %s",
			r[0].Reader.Participant.Host(), r[0].Writer.Participant.Host(), r.harm())
		f.Evidence["host_id"] = id
		f.Fix = "The id is a hash of the host's IPv4 addresses, and is the same on all hosts that had none yet. Restart the processes once the network is up. " +
			"If it stays the same, change or add an address on one host, or turn shared memory off with FASTDDS_BUILTIN_TRANSPORTS=UDPv4."
		findings = append(findings, f)
	}
	return findings
}

// takenForRemote finds a local participant with no other transport than shared memory, and another with a different id.
func takenForRemote(local []*graph.Participant) (findings []Finding) {
	told := map[int]bool{}
	for _, p := range sorted(local) {
		if len(p.Addresses()) > 0 || len(p.Data.MetatrafficUnicast) == 0 || !p.Data.MetatrafficUnicast[0].Kind.IsSharedMemory() {
			continue
		}
		for _, other := range local {
			together := other.Data.Domain == p.Data.Domain && other.Application.Process.SharedMemory == p.Application.Process.SharedMemory
			if !together || told[p.Data.Domain] || other.Location.Announced.Machine == p.Location.Announced.Machine {
				continue
			}
			told[p.Data.Domain] = true
			findings = append(findings, Finding{
				Key: fmt.Sprint("two ids ", p.Data.Domain), Subjects: []*graph.Participant{p, other},
				Summary: fmt.Sprintf("%s has only shared memory, and %s has another Fast DDS host id, so each takes the other for remote and they never meet.",
					p.Application, other.Application),
				Evidence: Evidence{"host_ids": []string{p.Location.Announced.Machine, other.Location.Announced.Machine}},
				Fix:      "The id is a hash of the host's IPv4 addresses, which changed between their starts. Restart the older one, or give both a UDP transport too.",
			})
		}
	}
	return findings
}
