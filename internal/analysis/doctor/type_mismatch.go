package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var typeMismatch = Check{
	Code: "type_mismatch", Severity: failure, Settle: time.Second, Blind: withoutAnnouncements,
	Symptom: "A reader gets nothing, or garbage. One side may say that it is matched and the other that it is not.",
	Signal:  "The type names differ, only one type has a key, the announced types are not assignable, or their ROS 2 type hashes differ. The first member at fault is named where the peers serve their types.",
	Remedy:  "Build both sides from one definition, and annotate its extensibility: a struct with no annotation is final in Cyclone DDS and appendable in Fast DDS 3.",
	Limit:   "Two different types of one name cannot be told apart when a side announces no type information, as with Fast DDS 2 and ROS 2 Humble.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		for _, readers := range t.Readers {
			for _, l := range readers.Fits {
				if l.TypeFault == "" || !coexist(l) {
					continue
				}
				f := about(fmt.Sprint(l.Readers.ID, l.Writers.ID), l.Readers.Endpoints, l.Writers.Endpoints)
				f.Summary = fmt.Sprintf("%s cannot read %s from %s: %s.",
					whoAll(l.Readers.Endpoints), ros.Display(t.Name), whoAll(l.Writers.Endpoints), l.TypeFault)
				f.Evidence = Evidence{"writer_type": l.Writers.Data.TypeName, "reader_type": l.Readers.Data.TypeName, "fault": l.TypeFault}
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
