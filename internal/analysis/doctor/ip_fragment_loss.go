package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// leastLostDatagrams keeps a stray loss from being an error.
const leastLostDatagrams = 3

var ipFragmentLoss = Check{
	Code: "ip_fragment_loss", Severity: failure, Settle: time.Second, Needs: NeedsKernelOrCapture,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Samples above some size arrive late or never.",
	Signal:   "Capture sees a writer's datagrams lose an IP fragment; or it sees all IPv4 fragments come for 2 s, and the kernel reassembles nothing; or reassembly keeps failing in the network namespace of a reader whose writer is on another host.",
	Remedy:   "Keep datagrams within the MTU, so that one lost packet costs only itself.",
	Limit:    "The kernel counts a failure only when it gives up, which is after 30 s unless its memory for fragments is full.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			if lost, _ := g.Recent(&e.Rises.IncompleteDatagrams); lost >= leastLostDatagrams {
				f := about(e.Data.GUID.String(), only(e), slices.Collect(e.Peers()))
				f.Summary = fmt.Sprintf("%s from %s on %s just lost an IP fragment on the way, and so all of its content.", text.Count(lost, "datagram"), who(e), topicOf(e))
				f.Evidence = Evidence{"incomplete_datagrams": lost, "largest_sample_bytes": e.Wire.LargestSample, "nacks": e.Wire.Nacks}
				f.Fix = fragmentFix(e.Participant)
				findings = append(findings, f)
			}
		}
		findings = append(findings, neverReassembled(g)...)
		if len(findings) > 0 {
			return findings
		}
		for id, rise := range g.ReassemblyFailures {
			failures, _ := g.Recent(rise)
			if failures < leastLostDatagrams {
				continue
			}
			var reader, writer *graph.Endpoint
			for p := range living(g) {
				if network := g.NetworkOf(p); network != nil && network.ID == id {
					if r, w := fedFromAfar(g, p); r != nil && (reader == nil || r.Serial < reader.Serial) {
						reader = r
						writer = w
					}
				}
			}
			if reader != nil {
				findings = append(findings, Finding{
					Key: fmt.Sprint(id), Subjects: []*graph.Participant{reader.Participant, writer.Participant},
					Summary:  fmt.Sprintf("The kernel has just failed to reassemble %s on the host of %s, which reads from another host.", text.Count(failures, "datagram"), reader.Application()),
					Evidence: Evidence{"reassembly_failures": failures}, Fix: fragmentFix(writer.Participant),
				})
			}
		}
		return findings
	},
}

// neverReassembled has a finding for each writer whose fragments all reach this host, in vain.
func neverReassembled(g *graph.Graph) (findings []Finding) {
	rifts := map[string]rift{}
	for _, link := range g.BrokenLinks() {
		if link.Reason == graph.NotReassembled {
			key := link.Writer.Data.GUID.String()
			rifts[key] = append(rifts[key], link)
		}
	}
	for key, r := range rifts {
		f := r.finding(key)
		f.Summary = r.harm() + " The samples reach this host in IP fragments, and its kernel puts none of them together."
		f.Fix = "If a rule in `nft list ruleset` or `iptables -vnL` drops IP fragments, let them through. Or do without them. " + fragmentFix(r[0].Writer.Participant)
		findings = append(findings, f)
	}
	return findings
}

// fedFromAfar returns a reader of p, and a writer of it in another network namespace.
func fedFromAfar(g *graph.Graph, p *graph.Participant) (reader, writer *graph.Endpoint) {
	for _, e := range p.Endpoints {
		for peer := range e.Peers() {
			if !e.Data.Writer && g.NetworkOf(peer.Participant) != g.NetworkOf(p) && (reader == nil || e.Serial < reader.Serial) {
				reader = e
				writer = peer
			}
		}
	}
	return reader, writer
}

func fragmentFix(writer *graph.Participant) string {
	return advice{
		cyclone: "Add <General><MaxMessageSize>1456 B</MaxMessageSize><MaxRexmitMessageSize>1456 B</MaxRexmitMessageSize><FragmentSize>1344 B</FragmentSize></General> to the writer's CYCLONEDDS_URI.",
		fast:    "Set maxMessageSize to 1400 in the writer's UDP transport.",
		other:   "Limit the writer's messages to 1400 bytes.",
	}.to(writer) + " On the reader's host, run `sysctl -w net.ipv4.ipfrag_time=3 net.ipv4.ipfrag_high_thresh=134217728`."
}
