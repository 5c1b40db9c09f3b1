package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var typeMismatch = Check{
	Code: "type_mismatch", Severity: failure, Settle: time.Second, Blind: withoutTypes,
	Symptom: "A reader gets nothing, or garbage. One side may say that it is matched and the other that it is not.",
	Signal:  "The type names differ, only one type has a key, the announced types are not assignable, or their ROS 2 type hashes differ. Without hashes, the .msg files in the AMENT_PREFIX_PATH of two local processes are compared. The first member at fault is named where the peers serve their types.",
	Remedy:  "Build both sides from one definition, and annotate its extensibility: a struct with no annotation is final in Cyclone DDS and appendable in Fast DDS 3.",
	Limit:   "Two different types of one name cannot be told apart when a side announces no type information, as with Fast DDS 2, and ROS 2 Humble on another host. The doctor then lists those topics as not checked.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		for _, readers := range t.Readers {
			for _, l := range readers.Fits {
				if l.TypeFault == "" || !coexist(l) {
					continue
				}
				f := about(fmt.Sprint(l.Readers.ID, l.Writers.ID), l.Readers.Endpoints, l.Writers.Endpoints)
				f.Summary = fmt.Sprintf("%s cannot read %s from %s: %s.",
					whoAll(l.Readers.Endpoints), ros.Display(t.Name), whoAll(l.Writers.Endpoints), l.TypeFault)
				if !l.Refused {
					f.Summary = fmt.Sprintf("%s may misread %s from %s: %s. They match all the same, so a sample is read wrongly, or dropped.",
						whoAll(l.Readers.Endpoints), ros.Display(t.Name), whoAll(l.Writers.Endpoints), l.TypeFault)
				}
				f.Evidence = Evidence{"matched": !l.Refused, "writer_type": l.Writers.Data.TypeName, "reader_type": l.Readers.Data.TypeName, "fault": l.TypeFault}
				if l.Member != "" {
					f.Evidence["member"] = l.Member
				}
				f.Fix = typeAdvice(l).to(f.Subjects[0])
				findings = append(findings, f)
			}
		}
		return findings
	},
}

// withoutTypes says where only the names of two types could be compared.
func withoutTypes(g *graph.Graph) string {
	if reason := withoutAnnouncements(g); reason != "" {
		return reason
	}
	var names []string
	for name, topics := range g.Topics {
		if !plumbing.Is(name) && slices.ContainsFunc(topics, hasUncomparedTypes) {
			ownName, _ := ros.Parse(name)
			names = append(names, cmp.Or(ownName.Name, name))
		}
	}
	if len(names) == 0 {
		return ""
	}
	slices.Sort(names)
	return fmt.Sprintf("needs both sides to describe their types: on %s only the names could be compared", few(slices.Compact(names), 0))
}

func hasUncomparedTypes(t *graph.Topic) bool {
	for _, readers := range t.Readers {
		for _, l := range readers.Fits {
			inOneProcess := len(l.Readers.Endpoints)+len(l.Writers.Endpoints) == 2 && l.Readers.Endpoints[0].Application() == l.Writers.Endpoints[0].Application()
			if l.Matches() && !l.Compared() && !inOneProcess {
				return true
			}
		}
	}
	return false
}

func typeAdvice(l *graph.Fit) advice {
	name := l.Writers.Data.TypeName
	message, _ := ros.TypeName(name)
	if l.Readers.Data.TypeName != name {
		return advice{
			ros:   fmt.Sprintf("Subscribe with the message type %s, or remap one of the two topics.", message),
			other: fmt.Sprintf("Give the reader the type %s, or move one side to another topic.", name),
		}
	}
	return advice{
		ros: fmt.Sprintf("Rebuild both nodes against one version of %s, and source the same workspace for both.", message),
		other: fmt.Sprintf("Generate both sides from one IDL file for %s, and mark the struct @final, @appendable or @mutable, "+
			"since compilers differ in their default.", name),
	}
}
