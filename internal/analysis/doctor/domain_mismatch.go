package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var domainMismatch = Check{
	Code: "domain_mismatch", Severity: warning, Settle: 2 * time.Second, Blind: withoutAnnouncements,
	Symptom: "A topic that is being written is nowhere to be seen.",
	Signal:  "A reader has no writer in its domain, and another domain, or another domain tag, has a writer of that topic. Two systems that each work in their own domain are left alone.",
	Remedy:  "Start both with one domain id and one domain tag.",
	Limit:   "Only domains that ddsmond watches count. With `--domain`, name both.",
	Topic: func(g *graph.Graph, t *graph.Topic) []Finding {
		other := g.StrayWriters(t)
		if other == nil {
			return nil
		}
		readers := endpointsOf(t.Readers)
		writers := endpointsOf(other.Writers)
		f := about("", readers, writers)
		f.Summary = fmt.Sprintf("%s %s in %s, where nobody writes it; %s it in %s.",
			do(readers, "read"), ros.Display(t.Name), domainOf(t), do(writers, "write"), domainOf(other))
		f.Evidence = Evidence{"reader_domain": t.Domain, "writer_domain": other.Domain, "reader_domain_tag": t.Tag, "writer_domain_tag": other.Tag}
		f.Fix = fmt.Sprintf(advice{
			ros:     "Start the reader's node with ROS_DOMAIN_ID=%d, or the writer's with ROS_DOMAIN_ID=%d.",
			cyclone: "Pass domain %d to dds_create_participant in the reader, or give the writer domain %d.",
			fast:    "Pass domain %d to create_participant in the reader, or give the writer domain %d.",
			other:   "Create the reader's participant in domain %d, or the writer's in domain %d.",
		}.to(f.Subjects[0]), other.Domain, t.Domain)
		if other.Domain == t.Domain {
			f.Fix = fmt.Sprintf("Give the reader the domain tag %q (Discovery/Tag in Cyclone DDS).", other.Tag)
		}
		return []Finding{f}
	},
}

func domainOf(t *graph.Topic) string {
	if t.Tag != "" {
		return fmt.Sprintf("domain %d with tag %q", t.Domain, t.Tag)
	}
	return fmt.Sprintf("domain %d", t.Domain)
}
