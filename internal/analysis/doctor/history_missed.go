package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var historyMissed = Check{
	Code: "history_missed", Severity: info, Settle: 3 * time.Second,
	Symptom: "A map or a robot's description is published once, and a subscriber that starts later never gets it.",
	Signal:  "A writer keeps its samples for late joiners, a reader is volatile, and no new sample has been seen since the reader came. A reader that is known to have come first is left out.",
	Remedy:  "Make the reader transient-local and reliable.",
	Limit:   "A writer that has never written looks the same, unless its heartbeats tell. A Fast DDS writer outside ROS 2 must be seen to have written. One between two other hosts is not checked.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, topics := range g.Topics {
			for _, t := range topics {
				for _, readers := range t.Readers {
					findings = append(findings, missedHistories(g, readers)...)
				}
			}
		}
		return findings
	},
}

func missedHistories(g *graph.Graph, readers *graph.Profile) (findings []Finding) {
	for _, fit := range readers.Fits {
		if readers.Data.QoS.Durability != discovery.Volatile || fit.Writers.Data.QoS.Durability == discovery.Volatile || !fit.Matches() {
			continue
		}
		if name, _ := ros.Parse(readers.Topic.Name); name.Part != "" || plumbing.Is(readers.Topic.Name) {
			continue
		}
		var late []*graph.Endpoint
		var writer *graph.Endpoint
		for _, reader := range some(readers.Endpoints) {
			for _, each := range some(fit.Writers.Endpoints) {
				if cameLate(g, reader, each) {
					late = append(late, reader)
					writer = each
					break
				}
			}
		}
		if len(late) == 0 {
			continue
		}
		f := about(fmt.Sprint(readers.Topic.Name, readers.Topic.Domain, readers.ID, fit.Writers.ID), late, only(writer))
		f.Summary = fmt.Sprintf("%s keeps its last samples of %s for late joiners (transient-local) and has written none of late. %s as volatile, and so never gets what was written earlier.",
			who(writer), topicOf(writer), do(late, "read"))
		f.Evidence = Evidence{"writer_durability": writer.Data.QoS.Durability.String(), "readers": len(late)}
		f.Fix = fmt.Sprintf("Make the reader transient-local and reliable: %s.",
			qosAdvice(discovery.PolicyDurability, &discovery.QoS{Durability: discovery.TransientLocal}).to(late[0].Participant))
		findings = append(findings, f)
	}
	return findings
}

// cameLate reports whether a reader may have come after a writer's last sample.
func cameLate(g *graph.Graph, reader, writer *graph.Endpoint) bool {
	link, _ := reader.Links.To(writer)
	flow := g.Flow(writer)
	readerProcess := reader.Application().Process
	writerProcess := writer.Application().Process
	switch {
	case link.State == graph.Delivering || link.State == graph.Broken || reader.Application() == writer.Application() || !reader.LivedBeside(writer):
		return false
	case !mayHaveWritten(writer, flow):
		return false
	case flow.Unobservable != "" && g.WhyUnseen(writer) != "" && !writer.Application().Local && !link.Quiet:
		return false
	case flow.Samples > 0 && flow.Last.After(reader.Seen), writer.Seen.Sub(reader.Seen) > time.Second:
		return false
	case readerProcess != nil && writerProcess != nil:
		return !readerProcess.Started.Before(writerProcess.Started) || reader.Seen.Sub(writer.Seen) > time.Second
	}
	return true
}

// mayHaveWritten asks for proof of a Fast DDS writer outside ROS 2, since that is transient-local by default.
func mayHaveWritten(writer *graph.Endpoint, flow graph.Flow) bool {
	if writer.Measures != nil && writer.Wire != nil && writer.Wire.Heartbeats > 0 {
		return writer.Wire.Announced > 0
	}
	_, isROS := ros.Parse(writer.Data.Topic)
	return isROS || flow.Samples > 0 || writer.Participant.Data.Vendor != wire.VendorFastDDS
}
