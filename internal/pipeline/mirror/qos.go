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
	writeResourceLimits(s, q)
	if writer {
		writeDurabilityService(s, q)
		s.integer("transport_priority_value", int(q.TransportPriority)).integer("ownership_strength_value", int(q.OwnershipStrength))
		s.duration("lifespan_duration", q.Lifespan)
	} else {
		s.duration("time_based_filter_minimum_separation", q.TimeBasedFilter)
	}
}

// defaults are those of a reader, and of a topic.
var defaults = discovery.DefaultReaderQoS()

func (s setter) limits(l discovery.ResourceLimits) {
	s.integer("max_samples", int(l.MaxSamples)).integer("max_instances", int(l.MaxInstances))
	s.integer("max_samples_per_instance", int(l.MaxSamplesPerInstance))
}

// writeResourceLimits leaves out the default, which cannot be told from a policy that the vendor does not announce.
func writeResourceLimits(s setter, q *discovery.QoS) {
	s.in("resource_limits").when(q.ResourceLimits != defaults.ResourceLimits).limits(q.ResourceLimits)
}

func writeDurabilityService(s setter, q *discovery.QoS) {
	service := q.DurabilityService
	s = s.in("durability_service").when(service != defaults.DurabilityService).duration("service_cleanup_delay", service.CleanupDelay)
	s.integer("history_kind", int(service.History.Kind)).integer("history_depth", int(service.History.Depth)).limits(service.ResourceLimits)
}

// writeTopicQoS sets the policies that differ from a topic's defaults.
func writeTopicQoS(s setter, q *discovery.QoS) {
	s.when(q.Durability != defaults.Durability).integer("durability_kind", int(q.Durability))
	s.when(q.Deadline != defaults.Deadline).duration("deadline_period", q.Deadline)
	s.when(q.LatencyBudget != defaults.LatencyBudget).duration("latency_budget_duration", q.LatencyBudget)
	liveliness := s.in("liveliness").when(q.Liveliness != defaults.Liveliness || q.LivelinessLease != defaults.LivelinessLease)
	liveliness.integer("kind", int(q.Liveliness)).duration("lease_duration", q.LivelinessLease)
	s.in("reliability").when(q.Reliability != defaults.Reliability).integer("kind", int(q.Reliability)).duration("max_blocking_time", q.MaxBlockingTime)
	s.when(q.DestinationOrder != defaults.DestinationOrder).integer("destination_order_kind", int(q.DestinationOrder))
	s.in("history").when(q.History != defaults.History).integer("kind", int(q.History.Kind)).integer("depth", int(q.History.Depth))
	s.when(q.TransportPriority != defaults.TransportPriority).integer("transport_priority_value", int(q.TransportPriority))
	s.when(q.Lifespan != defaults.Lifespan).duration("lifespan_duration", q.Lifespan)
	s.when(q.Ownership != defaults.Ownership).integer("ownership_kind", int(q.Ownership))
	writeResourceLimits(s, q)
	writeDurabilityService(s, q)
}
