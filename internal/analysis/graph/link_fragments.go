package graph

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

const (
	// fragmentSpan is for how long datagrams must have come in fragments, with none reassembled.
	fragmentSpan = 2 * time.Second
	// reassemblyDelay is how long after capture the kernel's counter is sure to have a datagram.
	reassemblyDelay = 500 * time.Millisecond
)

// Capture puts IP fragments together by itself, ahead of the host's packet filter and whatever memory the
// kernel has for them. The kernel counts a failure only after 30 s, but its count of successes stands still at once.
// With connection tracking it counts none for IPv6, so only IPv4 is followed.
type reassemblyWatch struct {
	// reassembled counts datagrams, and offered the packets that were taken in for that or filtered out.
	reassembled, offered uint64
	// awaited says that some trail has a run of fragments.
	awaited bool
}

// A fragmentRun is the packets of a trail since one came in fragments.
type fragmentRun struct {
	packets, fragmented uint64
	// first is when it began, and lasted when fragments had come for fragmentSpan.
	first, lasted time.Time
	// lost says that the kernel has reassembled nothing in all that time.
	lost bool
}

func (t *trail) followFragments(p *fact.Passage) {
	if p.Fragmented > 0 && t.fragments == nil {
		t.fragments = &fragmentRun{first: p.LastSample}
	}
	r := t.fragments
	if r == nil {
		return
	}
	r.packets += p.Packets
	r.fragmented += p.Fragmented
	if p.Fragmented > 0 && r.lasted.IsZero() && p.LastSample.Sub(r.first) >= fragmentSpan {
		r.lasted = p.LastSample
	}
}

func (g *Graph) watchReassembly(network *fact.Network) {
	w := &g.links.reassembly
	offered := network.Reassembly.Requests + network.Filtered
	works := network.Reassembly.Reassembled != w.reassembled
	wasOffered := offered > w.offered
	w.reassembled = network.Reassembly.Reassembled
	w.offered = offered
	if !w.awaited {
		return
	}
	w.awaited = false
	for _, t := range g.localTrails() {
		run := t.fragments
		switch {
		case run == nil, works:
			t.fragments = nil
		case wasOffered && !run.lasted.IsZero() && g.Since(run.lasted) >= reassemblyDelay:
			run.lost = true
		}
		w.awaited = w.awaited || t.fragments != nil
	}
}

// isNeverReassembled leaves out a local writer, whose fragments capture sees on their way out, and one of which most packets are small.
func (h *hearing) isNeverReassembled() bool {
	run := h.fragments
	return run != nil && run.lost && 2*run.fragmented >= run.packets && h.isDownstream() && h.lately(h.lastSample)
}
