package doctor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A handshake has failed once a step has been sent this often, over this long.
const (
	handshakeRepeats  = 3
	handshakePatience = 1500 * time.Millisecond
)

var securityHandshakeFailing = Check{
	Code: "security_handshake_failing", Severity: failure, Settle: time.Second,
	HiddenBy: []*Check{&participantLost, &securityRefused},
	Symptom:  "With DDS Security on, two applications never match, and neither says why.",
	Signal: "One participant repeats a step of the authentication handshake, which travels in clear with its certificate. The finding tells another " +
		"authority, a certificate that is not valid now, and a key agreement apart. Without capture, two participants announce different authorities, and one has no fellow.",
	Remedy: "Give both valid certificates of one authority, and a key agreement that both can read.",
	Limit: "Fast DDS repeats ever more slowly, and version 3 gives up after 14 s; between two of its participants on one host the handshake goes through " +
		"shared memory. Then only differing names of authorities are found. Cyclone DDS shows its authority only in a handshake that it opens or answers. What fails after the handshake, as permissions do, is under encryption; `security_refused` tells that.",
	System: func(g *graph.Graph) []Finding {
		found := map[string]Finding{}
		troubled := map[*graph.Participant]bool{}
		for _, h := range failingHandshakes(g) {
			troubled[h.from] = true
			troubled[h.to] = true
			f := h.finding()
			if earlier, known := found[f.Key]; !known {
				found[f.Key] = f
			} else if len(earlier.Subjects) < maxListed {
				earlier.Subjects = participantUnion(earlier.Subjects, f.Subjects)
				found[f.Key] = earlier
			}
		}
		return slices.AppendSeq(strangers(g, troubled), maps.Values(found))
	},
}

// A handshake is between two participants. answer is nil if to has sent nothing.
type handshake struct {
	from, to     *graph.Participant
	sent, answer *fact.Handshake
}

func failingHandshakes(g *graph.Graph) (failing []handshake) {
	for pair, c := range g.Conversations {
		sent := c.Handshake
		if sent == nil || sent.Step == fact.HandshakeFinal || sent.Sent < handshakeRepeats || sent.Last.Sub(sent.First) < handshakePatience {
			continue
		}
		h := handshake{g.Participants[pair.From], g.Participants[pair.To], sent, g.Conversations[graph.Pair{From: pair.To, To: pair.From}].Handshake}
		if h.from == nil || h.to == nil || h.from.State != graph.Alive || h.to.State != graph.Alive || !h.to.Data.Protected {
			continue
		}
		if h.answer == nil || h.answer.Step != fact.HandshakeFinal || h.answer.Last.Before(sent.Last) {
			failing = append(failing, h)
		}
	}
	slices.SortFunc(failing, func(a, b handshake) int {
		return cmp.Or(cmp.Compare(a.sent.Step, b.sent.Step), cmp.Compare(a.from.Serial, b.from.Serial), cmp.Compare(a.to.Serial, b.to.Serial))
	})
	return failing
}

// finding gives the handshakes that have one cause the same key.
func (h handshake) finding() Finding {
	f, ok := invalidCertificate(h.from, h.to, h.sent)
	if !ok {
		f, ok = invalidCertificate(h.to, h.from, h.answer)
	}
	own := authorityOf(h.from)
	other := authorityOf(h.to)
	switch {
	case ok:
	case own != "" && other != "" && !sameName(own, other):
		f = otherAuthority(h.from, h.to, own, other)
	case h.answer == nil && strings.HasPrefix(h.sent.KeyAgreement, "DH") && h.from.Data.Vendor == wire.VendorFastDDS && h.to.Data.Vendor == wire.VendorCyclone:
		f = h.unreadableKey()
	default:
		f = h.unexplained(own)
	}
	f.Evidence["repeats"] = h.sent.Sent
	f.Evidence["key_agreement"] = h.sent.KeyAgreement
	return f
}

func cannotAuthenticate(key, cause string, p, q *graph.Participant) Finding {
	return Finding{
		Key: cause + " " + key, Subjects: []*graph.Participant{p, q}, Evidence: Evidence{"cause": cause},
		Summary: fmt.Sprintf("%s and %s cannot authenticate each other, so none of their topics match", p.Application, q.Application),
	}
}

func invalidCertificate(holder, other *graph.Participant, sent *fact.Handshake) (Finding, bool) {
	if sent == nil || sent.Certificate == nil {
		return Finding{}, false
	}
	c := sent.Certificate
	var f Finding
	switch {
	case sent.Last.After(c.NotAfter):
		f = cannotAuthenticate(fmt.Sprint(holder.Serial), "expired", holder, other)
		f.Summary += fmt.Sprintf(": the certificate %q of the first expired on %s.", c.Subject, c.NotAfter.UTC().Format(time.DateTime+" MST"))
		f.Fix = "Issue it a new certificate, and restart it. If that date has not passed, set the clocks right."
	case sent.Last.Before(c.NotBefore):
		f = cannotAuthenticate(fmt.Sprint(holder.Serial), "not_yet_valid", holder, other)
		f.Summary += fmt.Sprintf(": the certificate %q of the first is not valid before %s.", c.Subject, c.NotBefore.UTC().Format(time.DateTime+" MST"))
		f.Fix = "Set the clocks right, also that of the host that issued the certificate. A board with no battery starts in the past."
	default:
		return Finding{}, false
	}
	f.Evidence["subject"] = c.Subject
	f.Evidence["not_before"] = c.NotBefore
	f.Evidence["not_after"] = c.NotAfter
	return f, true
}

func otherAuthority(p, q *graph.Participant, own, other string) Finding {
	names := []string{canonicalName(own), canonicalName(other)}
	slices.Sort(names)
	f := cannotAuthenticate(fmt.Sprint(p.Data.Domain, names), "authority", p, q)
	f.Summary += fmt.Sprintf(": the first trusts the authority %q, and the second %q.", own, other)
	f.Evidence["authorities"] = []string{own, other}
	f.Fix = advice{
		ros:   "Make both enclaves in one keystore, and copy that to each host.",
		other: "Have one authority sign both certificates, and give both its certificate as the identity CA.",
	}.to(p) + " If they are not meant to talk, give them different domains."
	return f
}

// unreadableKey is for Fast DDS 2.9 and 3.1, which send a Diffie-Hellman key as a bare number. Cyclone DDS 0.10 expects ASN.1.
func (h handshake) unreadableKey() Finding {
	f := cannotAuthenticate(fmt.Sprint(h.from.Data.Domain), "key_agreement", h.from, h.to)
	f.Summary += fmt.Sprintf(": Fast DDS opens with the key agreement %s, whose key Cyclone DDS cannot read.", h.sent.KeyAgreement)
	f.Fix = "In Fast DDS, set the property dds.sec.auth.builtin.PKI-DH.preferred_key_agreement to ECDH. Versions that lack it, such as 2.9, " +
		"need an upgrade, or the same vendor on both sides."
	return f
}

func (h handshake) unexplained(authority string) Finding {
	low := min(h.from.Serial, h.to.Serial)
	high := max(h.from.Serial, h.to.Serial)
	f := cannotAuthenticate(fmt.Sprint(low, high), "unknown", h.from, h.to)
	f.Summary += ": the first keeps repeating its handshake, and the second does not accept it."
	f.Fix = fmt.Sprintf("Likeliest, the second does not trust the first one's authority, %q. Compare the files of their identity CAs: "+
		"two authorities may share the name, as keystores that were made apart do. "+
		"Then check the clock of the second, its revocation list, and that packets of more than 1500 bytes pass both ways.", authority)
	return f
}

// strangers finds, by their announcements alone, the participants whose authority nobody else in the domain trusts.
func strangers(g *graph.Graph, troubled map[*graph.Participant]bool) (findings []Finding) {
	domains := map[int]map[string][]*graph.Participant{}
	for p := range living(g) {
		if p.Data.Authority == "" {
			continue
		}
		if domains[p.Data.Domain] == nil {
			domains[p.Data.Domain] = map[string][]*graph.Participant{}
		}
		name := canonicalName(p.Data.Authority)
		domains[p.Data.Domain][name] = append(domains[p.Data.Domain][name], p)
	}
	for _, byAuthority := range domains {
		groups := slices.SortedFunc(maps.Values(byAuthority), func(a, b []*graph.Participant) int {
			return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(sorted(a)[0].Serial, sorted(b)[0].Serial))
		})
		usual := sorted(groups[0])[0]
		for _, group := range groups[1:] {
			p := group[0]
			if len(group) == 1 && !troubled[p] && (p.Traffic == nil || p.Traffic.Protected == 0) && g.Since(p.Seen) >= 2*time.Second {
				findings = append(findings, otherAuthority(p, usual, p.Data.Authority, usual.Data.Authority))
			}
		}
	}
	return findings
}

// authorityOf prefers what a participant trusts to the issuer of its certificate, which may be an intermediate one.
// Cyclone DDS 0.10 does not announce it.
func authorityOf(p *graph.Participant) string {
	if p.Data.Authority != "" || p.Traffic == nil || p.Traffic.Certificate == nil {
		return p.Data.Authority
	}
	return p.Traffic.Certificate.Issuer
}

// canonicalName is equal for "/O=lab/CN=ca" and "CN=ca,O=lab", as Fast DDS and Cyclone DDS spell one name.
func canonicalName(name string) string {
	parts := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(`/,\ `, r) })
	slices.Sort(parts)
	return strings.Join(parts, ",")
}

func sameName(a, b string) bool { return canonicalName(a) == canonicalName(b) }

func participantUnion(list, more []*graph.Participant) []*graph.Participant {
	for _, p := range more {
		if !slices.Contains(list, p) {
			list = append(list, p)
		}
	}
	return list
}
