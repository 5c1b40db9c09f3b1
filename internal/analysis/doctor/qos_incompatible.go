package doctor

import (
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var qosIncompatible = Check{
	Code: "qos_incompatible", Severity: failure, Settle: time.Second, Blind: withoutAnnouncements,
	Symptom: "A reader is subscribed and gets no data and no message.",
	Signal:  "A writer and a reader share a topic and a partition, and the writer offers less than the reader asks for in some policy that their vendors compare. The finding says whether the reader is cut off from all writers or only from some.",
	Remedy:  "Lower what the reader asks for, or raise what the writer offers.",
	Topic: func(_ *graph.Graph, t *graph.Topic) (findings []Finding) {
		for _, readers := range t.Readers {
			for _, link := range readers.Fits {
				if len(link.Policies) > 0 && coexist(link) {
					findings = append(findings, qosClash(link))
				}
			}
		}
		return findings
	},
}

func qosClash(l *graph.Fit) Finding {
	f := about(fmt.Sprint(l.Readers.ID, l.Writers.ID), l.Readers.Endpoints, l.Writers.Endpoints)
	reader := l.Readers.Endpoints[0]
	writer := l.Writers.Endpoints[0]
	var clashes, fixes []string
	var policies []Evidence
	for _, p := range l.Policies {
		clashes = append(clashes, fmt.Sprintf("for %s the reader asks for %s and the writer offers %s", p.Policy, plainKind(p.Requested), plainKind(p.Offered)))
		policies = append(policies, Evidence{"policy": p.Policy.String(), "offered": p.Offered, "requested": p.Requested})
		fixes = append(fixes, qosFix(p.Policy, writer, reader))
	}
	cutOff := "all"
	others := "No other writer matches."
	if l.Readers.Present().Matched > 0 {
		cutOff = "some"
		others = "Other writers do match."
	}
	f.Summary = fmt.Sprintf("%s nothing on %s from %s: %s. %s",
		do(l.Readers.Endpoints, "get"), ros.Display(f.Topic.Name), whoAll(l.Writers.Endpoints), strings.Join(clashes, "; "), others)
	f.Fix = strings.Join(fixes, " ")
	f.Evidence = Evidence{"policies": policies, "cut_off_from": cutOff, "readers": len(l.Readers.Endpoints), "writers": len(l.Writers.Endpoints)}
	return f
}

func qosFix(policy discovery.Policy, writer, reader *graph.Endpoint) string {
	if policy == discovery.PolicyDisablePositiveAcks {
		return "In the reader, turn disable_positive_acks off" +
			advice{fast: "; or in the writer, set qos.reliable_writer_qos().disable_positive_acks.enabled = true.", other: "."}.to(writer.Participant)
	}
	return fmt.Sprintf("In the reader, %s; or in the writer, %s.",
		qosAdvice(policy, &writer.Data.QoS).to(reader.Participant), qosAdvice(policy, &reader.Data.QoS).to(writer.Participant))
}

var kindEndings = strings.NewReplacer("_RELIABILITY_QOS", "", "_DURABILITY_QOS", "", "_LIVELINESS_QOS", "", "_OWNERSHIP_QOS", "",
	"_DESTINATIONORDER_QOS", "", "_PRESENTATION_QOS", "", "_DATA_REPRESENTATION", "")

func plainKind(name string) string { return kindEndings.Replace(name) }

// qosAdvice says how to give a policy the value that it has in q.
func qosAdvice(policy discovery.Policy, q *discovery.QoS) advice {
	set := func(field, cyclone string, kind fmt.Stringer) advice {
		return advice{
			cyclone: fmt.Sprintf("call dds_qset_%s with DDS_%s_%s", field, cyclone, plainKind(kind.String())),
			fast:    fmt.Sprintf("set qos.%s().kind = %s", field, kind),
			other:   fmt.Sprintf("set %s.kind to %s", field, kind),
		}
	}
	period := func(field, member string, d time.Duration) advice {
		value := discovery.FormatDuration(d)
		return advice{
			cyclone: fmt.Sprintf("call dds_qset_%s with %s", field, value),
			fast:    fmt.Sprintf("set qos.%s().%s to %s", field, member, value),
			other:   fmt.Sprintf("set %s.%s to %s", field, member, value),
		}
	}
	inROS := func(a advice, setting string) advice {
		a.ros = "set the QoS profile's " + setting
		return a
	}
	lower := func(kind fmt.Stringer) string { return strings.ToLower(plainKind(kind.String())) }
	switch policy {
	case discovery.PolicyReliability:
		return inROS(set("reliability", "RELIABILITY", q.Reliability), fmt.Sprintf("reliability to %s (in rclcpp, qos.%s())", plainKind(q.Reliability.String()), lower(q.Reliability)))
	case discovery.PolicyDurability:
		return inROS(set("durability", "DURABILITY", q.Durability), "durability to "+plainKind(q.Durability.String()))
	case discovery.PolicyOwnership:
		return set("ownership", "OWNERSHIP", q.Ownership)
	case discovery.PolicyDestinationOrder:
		return set("destination_order", "DESTINATIONORDER", q.DestinationOrder)
	case discovery.PolicyDeadline:
		return inROS(period("deadline", "period", q.Deadline), "deadline to "+discovery.FormatDuration(q.Deadline))
	case discovery.PolicyLatencyBudget:
		return period("latency_budget", "duration", q.LatencyBudget)
	case discovery.PolicyLiveliness:
		a := set("liveliness", "LIVELINESS", q.Liveliness)
		lease := " and a lease of " + discovery.FormatDuration(q.LivelinessLease)
		return inROS(advice{cyclone: a.cyclone + lease, fast: a.fast + lease, other: a.other + lease}, "liveliness to "+plainKind(q.Liveliness.String())+lease)
	case discovery.PolicyPresentation:
		return advice{other: "set the PRESENTATION policy of its publisher or subscriber to " + q.Presentation.String()}
	default:
		wanted := discovery.XCDR1
		if len(q.Representations) > 0 {
			wanted = q.Representations[0]
		}
		return advice{
			cyclone: "call dds_qset_data_representation with DDS_DATA_REPRESENTATION_" + map[bool]string{true: "XCDR2", false: "XCDR1"}[wanted == discovery.XCDR2],
			fast:    "put " + wanted.String() + " in the m_value of its data representation QoS",
			other:   "put " + wanted.String() + " in its DATA_REPRESENTATION policy",
		}
	}
}
