package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var securityNotPermitted = Check{
	Code: "security_not_permitted", Severity: info, Settle: 2 * time.Second,
	Symptom: "On a secured system, a topic lacks its writer or its reader. The application's DDS refused to create it.",
	Signal:  "The topic has only one side, and the permissions of no other running participant allow the other. ddsmond has those from its handshakes.",
	Remedy:  "Add the topic to the grant of the application that is meant to have it.",
	Limit:   "An endpoint that was refused is never announced, so this looks the same when the application with the grant is not running. So it is only a note.",
	System: func(g *graph.Graph) (findings []Finding) {
		admitted := admittedByDomain(g)
		for t := range securedTopics(g, admitted) {
			var lonely []*graph.Endpoint
			switch {
			case plumbing.Is(t.Name) || isOfCallsOrTools(t):
			case len(t.Writers)+len(t.LostWriters) == 0 && !t.IsServerSide(false):
				lonely = endpointsOf(t.Readers)
			case len(t.Readers)+len(t.LostReaders) == 0 && !t.IsServerSide(true):
				lonely = endpointsOf(t.Writers)
			}
			if f, found := notPermitted(t, lonely, admitted[t.Domain]); found {
				findings = append(findings, f)
			}
		}
		return findings
	},
}

func notPermitted(t *graph.Topic, lonely []*graph.Endpoint, admitted []*graph.Participant) (Finding, bool) {
	if len(lonely) == 0 {
		return Finding{}, false
	}
	present := lonely[0].Data
	owners := participantsOf(lonely)
	var others []*graph.Participant
	for _, p := range admitted {
		if slices.Contains(owners, p) {
			continue
		}
		if p.Data.Authentication.Permits(!present.Writer, t.Name, present.QoS.Partitions) {
			return Finding{}, false
		}
		others = append(others, p)
	}
	if len(others) == 0 {
		return Finding{}, false
	}
	f := about(fmt.Sprint(t.Domain, " ", t.Name), lonely)
	lacking := "writes"
	has := "read"
	element := "publish"
	if present.Writer {
		lacking = "reads"
		has = "write"
		element = "subscribe"
	}
	f.Summary = fmt.Sprintf("Nobody %s %s, which %s, and the permissions of %s do not allow it.", lacking, ros.Display(t.Name), do(lonely, has), applicationsOf(others))
	f.Fix = fmt.Sprintf("If one of those is meant to, add %q, with its partitions, under <%s> in its grant, sign that again and restart it.", t.Name, element)
	f.Evidence = Evidence{"lacks": element, "participants": len(others)}
	return f, true
}
