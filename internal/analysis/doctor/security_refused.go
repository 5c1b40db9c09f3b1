package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/identity"
)

var securityRefused = Check{
	Code: "security_refused", Severity: failure, Settle: time.Second,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "With DDS Security on, an application or one of its topics is silent.",
	Signal: "ddsmond has an identity, and its own handshake with a participant fails. The evidence has the cause: another authority, an expired or " +
		"revoked certificate, an expired grant, bad permissions, another governance, or security that is off. " +
		"Or a writer and a reader announce different rules for their topic, or one has no grant for it.",
	Remedy: "Mend the file that the finding names. If ddsmond has admitted nobody, suspect its own.",
	Limit: "A participant that refuses ddsmond's request shows no certificate, and Cyclone DDS does not announce its authority. " +
		"The cause is then `no_answer`. Cyclone DDS falls silent when its own certificate or grant expires: only a daemon that ran before " +
		"then tells that, and `doctor` lists the process as never heard. The ros2 command and its daemon are left out while they have security off.",
	System: func(g *graph.Graph) (findings []Finding) {
		admitted := admittedByDomain(g)
		refused := map[string][]*graph.Participant{}
		for p := range living(g) {
			if who := p.Data.Authentication; who != nil && who.Refusal != nil && !who.Tolerated && !isOpenTool(p) {
				key := fmt.Sprint(p.Data.Domain, who.Refusal.Reason)
				refused[key] = append(refused[key], p)
			}
		}
		for key, list := range refused {
			findings = append(findings, refusedParticipants(key, sorted(list), admitted[list[0].Data.Domain]))
		}
		for t := range securedTopics(g, admitted) {
			findings = append(findings, refusedEndpoints(t)...)
		}
		return findings
	},
}

// isOpenTool tells what a shell without the variables of SROS2 leaves behind. It takes nothing from the system.
func isOpenTool(p *graph.Participant) bool { return !p.Data.Protected && p.IsPasserBy() }

// admittedByDomain lists the participants that have shown ddsmond a valid identity. It is empty if ddsmond has none.
func admittedByDomain(g *graph.Graph) map[int][]*graph.Participant {
	admitted := map[int][]*graph.Participant{}
	for p := range living(g) {
		if who := p.Data.Authentication; who != nil && who.Admitted {
			admitted[p.Data.Domain] = append(admitted[p.Data.Domain], p)
		}
	}
	return admitted
}

func securedTopics(g *graph.Graph, admitted map[int][]*graph.Participant) func(func(*graph.Topic) bool) {
	return func(yield func(*graph.Topic) bool) {
		if len(admitted) == 0 {
			return
		}
		for name, topics := range g.Topics {
			for _, t := range topics {
				if name != "" && len(admitted[t.Domain]) > 0 && !yield(t) {
					return
				}
			}
		}
	}
}

const sameGovernanceFix = "Give all participants of the domain the same signed governance document."

var refusalFixes = map[identity.Cause]string{
	identity.OtherAuthority:   "Have one authority sign every certificate, and give all its certificate as the identity CA. Two authorities may share a name, as keystores that were made apart do.",
	identity.Expired:          "Issue a new certificate, and restart the application. If that date has not passed, set the clocks right.",
	identity.NotYetValid:      "Set the clocks right, also that of the host that issued the file. A board with no battery starts in the past.",
	identity.Revoked:          "Stop the application, or issue it a new certificate.",
	identity.BadPermissions:   "Correct its permissions document, sign it with the permissions CA, and restart the application.",
	identity.GrantExpired:     "Move not_after in its permissions document, sign that again, and restart the application.",
	identity.OtherGovernance:  sameGovernanceFix,
	identity.NoIdentity:       "Give it an identity of the same authority, or allow unauthenticated participants in the governance. If it is not meant to take part, give it another domain.",
	identity.NoAnswer:         "Likeliest, it trusts another authority: compare the files of the identity CAs, and of the permissions CAs. Then check its clock, its revocation list, and that packets pass both ways.",
	identity.InvalidHandshake: "Check that it uses the built-in plugins of DDS Security, with a key that belongs to its certificate.",
}

func refusedParticipants(key string, refused, admitted []*graph.Participant) Finding {
	refusal := refused[0].Data.Authentication.Refusal
	f := Finding{Key: key, Subjects: some(refused), Fix: refusalFixes[refusal.Cause]}
	f.Evidence = Evidence{"cause": string(refusal.Cause), "refused": len(refused), "admitted": len(admitted)}
	if refusal.Subject != "" {
		f.Evidence["subject"] = refusal.Subject
	}
	if len(admitted) > 0 {
		f.Summary = fmt.Sprintf("DDS Security keeps %s apart from ddsmond, and likely from %s: %s.", applicationsOf(refused), applicationsOf(admitted), refusal.Reason)
		return f
	}
	f.Summary = fmt.Sprintf("DDS Security keeps %s apart from ddsmond, which is blind to its topics: %s.", applicationsOf(refused), refusal.Reason)
	f.Fix += " ddsmond has admitted nobody in this domain, so its own security settings may be the ones to change."
	return f
}

func refusedEndpoints(t *graph.Topic) (findings []Finding) {
	writers := endpointsOf(t.Writers)
	readers := endpointsOf(t.Readers)
	for _, side := range [][2][]*graph.Endpoint{{writers, readers}, {readers, writers}} {
		for _, e := range side[0] {
			if f, found := refusedEndpoint(e, side[1]); found {
				findings = append(findings, f)
				break
			}
		}
	}
	// Two that both write and read a topic fail both ways for one cause.
	return slices.CompactFunc(findings, func(a, b Finding) bool { return a.Summary == b.Summary })
}

// refusedEndpoint takes a governance that is not ddsmond's for a fault only if the other side's is different too.
func refusedEndpoint(e *graph.Endpoint, others []*graph.Endpoint) (Finding, bool) {
	refusal := e.Data.Refusal
	if refusal == nil || !e.Gone.IsZero() {
		return Finding{}, false
	}
	f := about(fmt.Sprint(e.Data.GUID), only(e))
	f.Fix = refusalFixes[refusal.Cause]
	f.Evidence = Evidence{"cause": string(refusal.Cause)}
	if refusal.Cause != identity.OtherGovernance {
		f.Summary = fmt.Sprintf("DDS Security lets nothing match %s on %s: %s.", who(e), topicOf(e), refusal.Reason)
		return f, true
	}
	for _, other := range others {
		differences := access.EndpointDifferences(e.Data.Governance, other.Data.Governance)
		if len(differences) > 0 && (e.Data.Writer || other.Data.Refusal == nil) {
			f.Endpoints = append(f.Endpoints, other)
			f.Subjects = participantsOf(f.Endpoints)
			f.Summary = fmt.Sprintf("%s and %s do not match on %s, since their governance differs: for the first, %s.", who(e), who(other), topicOf(e), strings.Join(differences, "; "))
			f.Evidence["differences"] = differences
			return f, true
		}
	}
	return Finding{}, false
}
