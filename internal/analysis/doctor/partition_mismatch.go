package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var partitionMismatch = Check{
	Code: "partition_mismatch", Severity: warning, Settle: 2 * time.Second, Blind: withoutAnnouncements,
	Symptom: "A reader is subscribed and gets no data and no message.",
	Signal:  "The topic has writers, and none of them has a partition in common with the reader. Wildcards count, as the two vendors read them. The partitions of the instances of an AUTOSAR service are left to the checks of services.",
	Remedy:  "Put the reader's subscriber in a partition of the writer's publisher.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		if len(t.Writers) == 0 || len(t.LostWriters) > 0 {
			return nil
		}
		var offered []string
		for _, writers := range some(t.Writers) {
			offered = append(offered, partitionsOf(writers)...)
		}
		slices.Sort(offered)
		offered = slices.Compact(offered)
		for _, readers := range t.Readers {
			if !readers.MissesEveryPartition() {
				continue
			}
			writers := endpointsOf(t.Writers)
			f := about(fmt.Sprint(readers.ID), readers.Endpoints, writers)
			f.Summary = fmt.Sprintf("%s %s in partition %s, but %s it in %s.",
				do(readers.Endpoints, "read"), ros.Display(t.Name), quoted(partitionsOf(readers)), do(writers, "write"), quoted(offered))
			f.Evidence = Evidence{"reader_partitions": partitionsOf(readers), "writer_partitions": offered}
			f.Fix = fmt.Sprintf(advice{
				cyclone: "Call dds_qset_partition1(qos, %q) for the reader's subscriber.",
				fast:    "Call qos.partition().push_back(%q) for the reader's subscriber.",
				other:   "Add %q to the PARTITION policy of the reader's subscriber.",
			}.to(f.Subjects[0]), strings.NewReplacer("*", "x", "?", "x").Replace(offered[0]))
			findings = append(findings, f)
		}
		return findings
	},
}

func partitionsOf(p *graph.Profile) []string {
	if len(p.Data.QoS.Partitions) == 0 {
		return []string{""}
	}
	return some(p.Data.QoS.Partitions)
}

func quoted(partitions []string) string {
	names := make([]string, len(partitions))
	for i, name := range partitions {
		names[i] = fmt.Sprintf("%q", name)
		if name == "" {
			names[i] += " (the default)"
		}
	}
	return few(names, 0)
}
