package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
)

var securityMismatch = Check{
	Code: "security_mismatch", Severity: warning, Settle: 3 * time.Second,
	Symptom: "An application sees none of the others, and only one side has DDS Security on.",
	Signal: "A domain has both secured and open participants, and an open reader has no writer. " +
		"An open writer with no reader counts too, when the secured participant has no secured fellow.",
	Remedy: "Turn DDS Security on for all, or for none.",
	Limit:  "A secured participant hides its topics, so it is not sure that it has the missing one.",
	System: func(g *graph.Graph) (findings []Finding) {
		secured := map[int][]*graph.Participant{}
		for p := range living(g) {
			// One that shows its endpoints admits open participants.
			if p.Data.Protected && p.Data.Authentication == nil && len(p.Endpoints) == 0 {
				secured[p.Data.Domain] = append(secured[p.Data.Domain], p)
			}
		}
		for domain, hidden := range secured {
			if open := lonelyOpenEndpoints(g, domain, len(hidden) == 1); len(open) > 0 {
				findings = append(findings, securedAndOpen(domain, sorted(hidden), open))
			}
		}
		return findings
	},
}

func lonelyOpenEndpoints(g *graph.Graph, domain int, writersToo bool) (lonely []*graph.Endpoint) {
	for name, topics := range g.Topics {
		for _, t := range topics {
			switch {
			case t.Domain != domain || name == "" || plumbing.Is(name):
			case len(t.Writers)+len(t.LostWriters) == 0 && !t.IsServerSide(false):
				lonely = append(lonely, endpointsOf(t.Readers)...)
			case writersToo && len(t.Readers)+len(t.LostReaders) == 0 && !t.IsServerSide(true):
				lonely = append(lonely, endpointsOf(t.Writers)...)
			}
		}
	}
	lonely = slices.DeleteFunc(lonely, func(e *graph.Endpoint) bool { return e.Participant.Data.Protected || !e.Gone.IsZero() })
	slices.SortFunc(lonely, graph.BySerial)
	return lonely
}

func securedAndOpen(domain int, secured []*graph.Participant, open []*graph.Endpoint) Finding {
	var topics []string
	for _, e := range some(open) {
		topics = append(topics, topicOf(e))
	}
	slices.Sort(topics)
	topics = slices.Compact(topics)
	f := Finding{Key: fmt.Sprint(domain), Endpoints: some(open), Subjects: slices.Concat(participantsOf(some(open)), some(secured))}
	f.Summary = fmt.Sprintf("%s no match on %s, and DDS Security is off there. In the same domain it is on for %s, whose topics an open participant cannot use.",
		do(open, "find"), few(topics, 0), applicationsOf(secured))
	f.Evidence = Evidence{"domain": domain, "secured": len(secured), "topics": topics}
	f.Fix = advice{
		ros:   "Start the open node with ROS_SECURITY_ENABLE=true, ROS_SECURITY_STRATEGY=Enforce, ROS_SECURITY_KEYSTORE and its --enclave.",
		other: "Give the open participant an identity and permissions of the same authority, or allow unauthenticated participants in the governance file.",
	}.to(f.Subjects[0]) + " If they are not meant to talk, give them different domains."
	return f
}
