package terminal

import (
	"cmp"
	"fmt"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// Census counts what a system has, as in "2 applications", "3 nodes", "5 topics". What only ROS 2 has is left out elsewhere.
func Census(r *report.Report) []string {
	counts := map[string]int{}
	for _, node := range r.Nodes {
		if !ros.IsToolNode(node.Name) {
			counts["node"]++
		}
	}
	for i := range r.ROSServices {
		if !r.ROSServices[i].Plumbing {
			counts[r.ROSServices[i].Kind]++
		}
	}
	counts["topic"] = r.CountTopics()
	parts := []string{text.Count(len(r.Applications), "application")}
	for _, noun := range []string{"node", "topic", ros.Service, ros.Action} {
		if counts[noun] > 0 || noun == "topic" {
			parts = append(parts, text.Count(counts[noun], noun))
		}
	}
	return parts
}

type serviceKey struct {
	name, kind string
	domain     int
}

func serviceKeyOf(name, kind string, domain *int) serviceKey {
	return serviceKey{name, kind, *cmp.Or(domain, new(-1))}
}

func servicesByKey(r *report.Report) map[serviceKey]*report.ROSService {
	services := map[serviceKey]*report.ROSService{}
	for i := range r.ROSServices {
		s := &r.ROSServices[i]
		services[serviceKeyOf(s.Name, s.Kind, s.Domain)] = s
	}
	return services
}

// CallsOf sums up the calls of a ROS 2 service, or the goals of an action. It is empty while none is known.
func CallsOf(s *report.ROSService) string {
	known := func(n *uint64) uint64 { return *cmp.Or(n, new(uint64)) }
	if known(s.Requests)+known(s.Replies)+known(s.Feedback) == 0 {
		return ""
	}
	counted := func(n *uint64, noun string) string {
		return shown(n, func(n uint64) string { return text.Count(n, noun) })
	}
	unanswered := ""
	if known(s.Unanswered) > 0 {
		unanswered = fmt.Sprint(*s.Unanswered, " unanswered")
	}
	about := ""
	if s.Inexact {
		about = "at least "
	}
	if s.Kind == ros.Action {
		return about + joined(counted(s.Requests, "goal"), unanswered, counted(s.Feedback, "feedback"), counted(s.Results, "result"))
	}
	return about + joined(counted(s.Requests, "call"), counted(s.Replies, "answer"), unanswered, shown(s.MeanReplySeconds, Latency))
}
