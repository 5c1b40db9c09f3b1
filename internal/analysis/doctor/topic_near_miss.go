package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var topicNearMiss = Check{
	Code: "topic_near_miss", Severity: info, Settle: 2 * time.Second,
	Symptom: "A subscriber gets nothing, and the publisher has no subscriber.",
	Signal: "One topic has no writer and another no reader, they have one type, and their names differ by a slip of the hand or by a namespace. " +
		"Likewise a service with no server, and one with no client. It is listed before other notes.",
	Remedy:       "Correct the name, or remap one side.",
	Limit:        "Names that differ only in a number, as /camera1 and /camera2 do, are taken to be meant.",
	OnlyOnChange: true,
	System: func(g *graph.Graph) (findings []Finding) {
		type kind struct {
			domain   int
			typeName string
		}
		var seeking []lonelyTopic
		offered := map[kind][]lonelyTopic{}
		for _, topics := range g.Topics {
			for _, t := range topics {
				l, ok := lonely(t)
				if k := (kind{t.Domain, l.typeName}); ok && l.offers {
					offered[k] = append(offered[k], l)
				} else if ok {
					seeking = append(seeking, l)
				}
			}
		}
		slices.SortFunc(seeking, func(a, b lonelyTopic) int { return cmp.Compare(a.name, b.name) })
		budget := maxNearComparisons
		for _, sought := range seeking {
			candidates := offered[kind{sought.Domain, sought.typeName}]
			budget -= len(candidates)
			if budget < 0 {
				break
			}
			if near, ok := nearest(sought, candidates); ok {
				findings = append(findings, nearMiss(sought, near))
			}
		}
		return findings
	},
}

// A lonelyTopic has only one side. It offers if that is a writer or a server.
type lonelyTopic struct {
	*graph.Topic
	name, typeName string
	isCall, offers bool
	side           []*graph.Profile
}

func lonely(t *graph.Topic) (lonelyTopic, bool) {
	if len(t.Writers) > 0 && len(t.Readers) > 0 || len(t.LostWriters)+len(t.LostReaders) > 0 || t.Name == "" || plumbing.Is(t.Name) {
		return lonelyTopic{}, false
	}
	name, _ := ros.Parse(t.Name)
	l := lonelyTopic{Topic: t, name: cmp.Or(name.Name, t.Name), isCall: name.OpensCalls(), side: slices.Concat(t.Writers, t.Readers)}
	l.typeName = l.side[0].Data.TypeName
	l.offers = (len(t.Writers) > 0) != l.isCall
	return l, name.Part == "" || l.isCall
}

func nearest(sought lonelyTopic, candidates []lonelyTopic) (best lonelyTopic, found bool) {
	least := 0
	for _, c := range candidates {
		distance, near := slip(sought.name, c.name)
		if near && (!found || distance < least || distance == least && c.name < best.name) {
			best = c
			least = distance
			found = true
		}
	}
	return best, found
}

// slip reports whether one name is likely a mistake for the other, and how far apart they are.
func slip(a, b string) (distance int, near bool) {
	const namespace = 2
	a = "/" + strings.TrimPrefix(strings.ToLower(a), "/")
	b = "/" + strings.TrimPrefix(strings.ToLower(b), "/")
	if len(a) > len(b) {
		a, b = b, a
	}
	switch {
	case a == b:
		return 0, true
	case strings.HasSuffix(b, a):
		return namespace, true
	case len(b)-len(a) > 2 || withoutDigits(a) == withoutDigits(b):
		return 0, false
	}
	// A short word that differs is another word.
	allowed := 1
	word := differingPart(a, b)
	if len(word) >= 8 {
		allowed = 2
	}
	distance = text.Distance(a, b)
	return distance, distance <= allowed && len(word) >= 3
}

// differingPart returns the first word of a, between slashes and underscores, that b lacks. With none it returns a.
func differingPart(a, b string) string {
	isBreak := func(r rune) bool { return r == '/' || r == '_' }
	others := strings.FieldsFunc(b, isBreak)
	for _, word := range strings.FieldsFunc(a, isBreak) {
		if !slices.Contains(others, word) {
			return word
		}
	}
	return a
}

func withoutDigits(name string) string {
	return strings.Join(strings.FieldsFunc(name, unicode.IsDigit), "")
}

func nearMiss(sought, near lonelyTopic) Finding {
	seekers := endpointsOf(sought.side)
	offerers := endpointsOf(near.side)
	f := about(fmt.Sprint(sought.Domain, sought.Name), seekers, offerers)
	f.Summary = fmt.Sprintf("%s %s, which nobody writes, and %s %s, which nobody reads. They have one type: is one name wrong?",
		do(seekers, "read"), sought.name, do(offerers, "write"), near.name)
	if sought.isCall {
		f.Summary = fmt.Sprintf("%s %s, which nobody serves, and %s %s, which nobody calls. They have one type: is one name wrong?",
			do(seekers, "call"), sought.name, do(offerers, "serve"), near.name)
	}
	f.Evidence = Evidence{"sought": sought.name, "offered": near.name}
	f.Fix = advice{
		ros:   fmt.Sprintf("Correct the name or the namespace, or remap one side, as with `--ros-args -r %s:=%s`.", sought.name, near.name),
		other: "Give both sides one name.",
	}.to(f.Subjects[0])
	return f
}
