package mirror

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

func writeGroupQoS(s setter, q *discovery.QoS) {
	s.in("presentation").integer("access_scope", int(q.Presentation.Scope)).
		flag("coherent_access", q.Presentation.Coherent).flag("ordered_access", q.Presentation.Ordered)
	s.set("partition_name", listOf(q.Partitions, xtypes.String)).bytes("group_data_value", q.GroupData)
}

func writeQoS(s setter, q *discovery.QoS, writer bool) {
	s.integer("durability_kind", int(q.Durability)).duration("deadline_period", q.Deadline).duration("latency_budget_duration", q.LatencyBudget)
	s.in("liveliness").integer("kind", int(q.Liveliness)).duration("lease_duration", q.LivelinessLease)
	s.in("reliability").integer("kind", int(q.Reliability)).duration("max_blocking_time", q.MaxBlockingTime)
	s.in("history").when(q.HistoryAnnounced).integer("kind", int(q.History.Kind)).integer("depth", int(q.History.Depth))
	s.integer("destination_order_kind", int(q.DestinationOrder)).integer("ownership_kind", int(q.Ownership)).bytes("user_data_value", q.UserData)
	var representations []xtypes.Value
	for _, r := range q.Representations {
		if r >= discovery.XCDR1 && r <= discovery.XCDR2 {
			representations = append(representations, xtypes.Int(int64(r)))
		}
	}
	s.set("representation_value", xtypes.List(representations...))
	if writer {
		s.integer("transport_priority_value", int(q.TransportPriority)).integer("ownership_strength_value", int(q.OwnershipStrength))
		s.duration("lifespan_duration", q.Lifespan)
	} else {
		s.duration("time_based_filter_minimum_separation", q.TimeBasedFilter)
	}
}
