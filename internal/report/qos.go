package report

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// ValueJSON returns a value as DDS-JSON, or null if it is absent or does not fit its type.
func ValueJSON(t *xtypes.Type, v xtypes.Value) json.RawMessage {
	if !v.IsZero() {
		if text, err := ddsjson.AppendValue(nil, t, v); err == nil {
			return text
		}
	}
	return json.RawMessage("null")
}

// policiesOf returns an endpoint's QoS with that of its group and topic, or nil if it was not announced.
func (b *builder) policiesOf(endpoint, group, topic *monitoring.Resource) map[string]json.RawMessage {
	if endpoint.Get("qos_reliability_kind").IsZero() {
		return nil
	}
	qos := qosOf(endpoint, group, topic)
	writer := endpoint.Class().Name == "data_writer"
	key := fmt.Sprintf("%t%q%v", writer, qos.Partitions, qos)
	policies, known := b.policies[key]
	if !known {
		encode := dds.ReaderQoSJSON
		if writer {
			encode = dds.WriterQoSJSON
		}
		_ = json.Unmarshal(encode(&qos), &policies) // it is an object
		// A vendor need not announce these, so their defaults would be invented.
		defaults := discovery.DefaultReaderQoS()
		delete(policies, "type_consistency")
		if qos.ResourceLimits == defaults.ResourceLimits {
			delete(policies, "resource_limits")
		}
		if qos.DurabilityService == defaults.DurabilityService {
			delete(policies, "durability_service")
		}
		b.policies[key] = policies
	}
	return policies
}

func qosOf(endpoint, group, topic *monitoring.Resource) discovery.QoS {
	q := discovery.DefaultReaderQoS()
	number := func(suffix string) int32 { return int32(endpoint.Get(suffix).Int()) }
	duration := func(into *time.Duration, seconds, nanoseconds string) {
		if v := endpoint.Get(seconds); v.Int() == math.MaxInt32 {
			*into = discovery.Infinite
		} else if !v.IsZero() {
			*into = time.Duration(v.Int())*time.Second + time.Duration(endpoint.Get(nanoseconds).Int())
		}
	}
	q.Reliability, q.Durability = discovery.ReliabilityKind(number("qos_reliability_kind")), discovery.DurabilityKind(number("qos_durability_kind"))
	q.Liveliness, q.Ownership = discovery.LivelinessKind(number("qos_liveliness_kind")), discovery.OwnershipKind(number("qos_ownership_kind"))
	q.DestinationOrder = discovery.DestinationOrderKind(number("qos_destination_order_kind"))
	q.OwnershipStrength, q.TransportPriority = number("qos_ownership_strength_value"), number("qos_transport_priority_value")
	q.HistoryAnnounced = !endpoint.Get("qos_history_kind").IsZero()
	if q.HistoryAnnounced {
		q.History = discovery.History{Kind: discovery.HistoryKind(number("qos_history_kind")), Depth: number("qos_history_depth")}
	}
	duration(&q.MaxBlockingTime, "qos_reliability_max_blocking_time_sec", "qos_reliability_max_blocking_time_nanosec")
	duration(&q.Deadline, "qos_deadline_period_sec", "qos_deadline_period_nanosec")
	duration(&q.LatencyBudget, "qos_latency_budget_duration_sec", "qos_latency_budget_duration_nanosec")
	duration(&q.LivelinessLease, "qos_liveliness_lease_duration_sec", "qos_liveliness_lease_duration_nanosec")
	duration(&q.Lifespan, "qos_lifespan_duration_sec", "qos_lifespan_duration_nanosec")
	duration(&q.TimeBasedFilter, "qos_time_based_filter_minimum_separation_sec", "qos_time_based_filter_minimum_separation_nanosec")
	limits := func(policy string) discovery.ResourceLimits {
		return discovery.ResourceLimits{
			MaxSamples: number(policy + "_max_samples"), MaxInstances: number(policy + "_max_instances"), MaxSamplesPerInstance: number(policy + "_max_samples_per_instance"),
		}
	}
	if !endpoint.Get("qos_resource_limits_max_samples").IsZero() {
		q.ResourceLimits = limits("qos_resource_limits")
	}
	if service := &q.DurabilityService; !endpoint.Get("qos_durability_service_history_kind").IsZero() {
		service.ResourceLimits = limits("qos_durability_service")
		service.History = discovery.History{Kind: discovery.HistoryKind(number("qos_durability_service_history_kind")), Depth: number("qos_durability_service_history_depth")}
		duration(&service.CleanupDelay, "qos_durability_service_service_cleanup_delay_sec", "qos_durability_service_service_cleanup_delay_nanosec")
	}
	for _, r := range endpoint.Get("qos_representation_value").Items() {
		q.Representations = append(q.Representations, discovery.Representation(r.Int()))
	}
	q.Presentation = discovery.Presentation{
		Scope:    discovery.AccessScope(group.Get("qos_presentation_access_scope").Int()),
		Coherent: group.Get("qos_presentation_coherent_access").Bool(), Ordered: group.Get("qos_presentation_ordered_access").Bool(),
	}
	q.Partitions = texts(group.Get("qos_partition_name"))
	q.UserData = endpoint.Get("qos_user_data_value").Bytes()
	q.GroupData = group.Get("qos_group_data_value").Bytes()
	q.TopicData = topic.Get("qos_topic_data_value").Bytes()
	return q
}

// Policies are the parts of an endpoint's QoS that people ask about first. What was not announced is empty.
type Policies struct {
	Reliability, Durability, History, Liveliness, Ownership string // the kinds, as DDS-JSON spells them
	Depth                                                   int
	Partitions                                              []string
	Deadline                                                time.Duration // 0 for none
}

// Policies reads the endpoint's QoS.
func (e *Endpoint) Policies() Policies {
	type policy struct {
		Kind   string
		Depth  int
		Name   []string
		Period struct{ Sec, Nanosec json.RawMessage }
	}
	read := func(name string) (p policy) {
		_ = json.Unmarshal(e.QoS[name], &p) // a policy that is absent stays empty
		return p
	}
	history := read("history")
	period := read("deadline").Period
	p := Policies{
		Reliability: read("reliability").Kind, Durability: read("durability").Kind, Liveliness: read("liveliness").Kind,
		Ownership: read("ownership").Kind, History: history.Kind, Depth: history.Depth, Partitions: read("partition").Name,
	}
	var seconds, nanoseconds int64
	if json.Unmarshal(period.Sec, &seconds) == nil && json.Unmarshal(period.Nanosec, &nanoseconds) == nil && seconds < math.MaxInt32 {
		p.Deadline = time.Duration(seconds)*time.Second + time.Duration(nanoseconds)
	}
	return p
}
