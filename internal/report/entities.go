package report

import (
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// word returns an enumerator such as FROZEN_STATE or WIRE_ORIGIN as its first word, in lower case.
func word(r *monitoring.Resource, suffix string) string {
	if at := r.Class().Element(suffix); at >= 0 && !r.At(at).IsZero() {
		for _, m := range r.Class().Elements[at].Type.Resolve().Members {
			if int64(m.Value) == r.At(at).Int() {
				first, _, _ := strings.Cut(m.Name, "_")
				return strings.ToLower(first)
			}
		}
	}
	return ""
}

func stateOf(r *monitoring.Resource) string {
	if r.Stale() {
		return Stale
	}
	return word(r, "state")
}

func unobservable(r *monitoring.Resource) string {
	if r.Stale() {
		return "its agent has gone quiet"
	}
	return r.Get("unobservable").Text()
}

func applicationOf(r *monitoring.Resource, path string) Application {
	small := func(v xtypes.Value) int { return int(v.Int()) }
	a := Application{
		Path: path, Name: r.Get("name").Text(), Host: Text(r.Get("hostname").Text()), PID: integer(r, "process_id"),
		State: stateOf(r), Local: r.Get("is_local").Bool(),
		ResidentMemoryBytes: count(r, "process_memory_usage_resident_memory_bytes"),
		VirtualMemoryBytes:  count(r, "process_memory_usage_virtual_memory_bytes"),
		CPUSeconds:          figure(r, "process_cpu_user_seconds_total"), CPUPercent: figure(r, "process_cpu_usage_mean"),
		Threads: measured(r, "process_threads", small), Descriptors: measured(r, "process_open_descriptors", small),
		ReadBytes: count(r, "process_io_read_bytes_total"), WrittenBytes: count(r, "process_io_written_bytes_total"),
		StartTimeSeconds: figure(r, "process_start_time_seconds"), Container: r.Get("container_id").Text(),
		MemoryLimitBytes: count(r, "container_memory_limit_bytes"), CPULimitCores: figure(r, "container_cpu_limit_cores"),
		ROSNodes: texts(r.Get("ros_nodes")), Unobservable: unobservable(r),
	}
	if a.CPUSeconds != nil {
		*a.CPUSeconds = rounded(xtypes.Float(*a.CPUSeconds + r.Get("process_cpu_kernel_seconds_total").Float()))
	}
	if a.Name == "" {
		a.Name, _, _ = strings.Cut(r.Name(), "(")
	}
	return a
}

func participantOf(r *monitoring.Resource, application string) Participant {
	guid := r.Get("dds_guid").Bytes()
	return Participant{
		GUIDPrefix: hex.EncodeToString(guid[:min(12, len(guid))]), Domain: integer(r, "domain_id"), DomainTag: r.Get("domain_tag").Text(),
		Name: r.Get("participant_name").Text(), Vendor: r.Get("vendor").Text(), Version: r.Get("product_version").Text(),
		Application: application, State: stateOf(r), Protected: r.Get("is_protected").Bool(), Locators: texts(r.Get("locators")),
		Discovery: packetsOf(r, "discovery"), Data: packetsOf(r, "data"),
		SocketQueueBytes: count(r, "socket_queue_bytes"), SocketBufferBytes: count(r, "socket_buffer_bytes"), SocketDrops: count(r, "socket_drops_total"),
	}
}

func packetsOf(r *monitoring.Resource, name string) *Packets {
	if count(r, name+"_in_packets_total") == nil {
		return nil
	}
	get := func(suffix string) uint64 { return r.Get(name + suffix).Uint() }
	return &Packets{get("_in_packets_total"), get("_in_bytes_total"), get("_out_packets_total"), get("_out_bytes_total")}
}

// required returns the first resource that r requires. A collector may not have it yet, and r then stands in.
func required(r *monitoring.Resource) *monitoring.Resource {
	if all := r.Required(); len(all) > 0 {
		return all[0]
	}
	return r
}

func (b *builder) endpointOf(r *monitoring.Resource, application string) Endpoint {
	topic := required(r)
	e := Endpoint{
		GUID: hex.EncodeToString(r.Get("dds_guid").Bytes()), Kind: Reader, Path: r.Path(), Application: application,
		Topic: Text(topic.Get("topic_name").Text()), Type: Text(required(topic).Get("registered_type_name").Text()),
		Matched: guids(r.Get("matched_endpoints")), Statuses: statusesOf(r, topic),
		TrafficOrigin: word(r, "traffic_origin"), Inexact: r.Get("traffic_inexact").Bool(), Unobservable: unobservable(r),
	}
	if group := r.Owner(); group != nil && group.Owner() != nil {
		e.Domain = integer(group.Owner(), "domain_id")
		e.QoS = b.policiesOf(r, group, topic)
	}
	e.ROS = rosOf(&e, r.Get("ros_node").Text())
	if r.Class().Name == "data_reader" {
		e.ReaderTraffic = readerTrafficOf(r)
		return e
	}
	e.Kind = Writer
	e.Samples = count(r, "protocol_pushed_samples_total")
	e.ResentSamples = count(r, "protocol_pulled_samples_total")
	e.WriterTraffic = WriterTraffic{
		Bytes: count(r, "protocol_pushed_sample_bytes_total"), Rate: figure(r, "send_samples_per_second_mean"), ByteRate: figure(r, "send_bytes_per_second_mean"),
		LargestSampleBytes: count(r, "protocol_largest_sample_bytes"), LongestIntervalSeconds: figure(r, "protocol_longest_interval_seconds"),
		Fragments: count(r, "protocol_pushed_fragments_total"), Heartbeats: count(r, "protocol_sent_heartbeats_total"),
		Gaps: count(r, "protocol_sent_gaps_total"), MissingSamples: count(r, "protocol_missing_samples_total"),
	}
	return e
}

func readerTrafficOf(r *monitoring.Resource) ReaderTraffic {
	t := ReaderTraffic{
		AckNacks: count(r, "protocol_sent_acknacks_total"), RequestedSamples: count(r, "protocol_requested_samples_total"), Lag: count(r, "protocol_lag_samples"),
	}
	for _, m := range r.Get("matches").Items() {
		t.Matches = append(t.Matches, Match{hex.EncodeToString(m.At(0).Bytes()), m.At(1).Uint(), m.At(2).Uint(), m.At(3).Int(), m.At(4).Uint()})
	}
	return t
}

var statusElements = []struct{ name, count, origin string }{
	{"matched", "matched_current", "matched_origin"},
	{"matched_total", "matched_total", "matched_origin"},
	{"incompatible_qos", "incompatible_qos_total", "incompatible_qos_origin"},
	{"inconsistent_topic", "inconsistent_total", "inconsistent_origin"},
	{"deadline_missed", "deadline_missed_total", "deadline_missed_origin"},
	{"liveliness_lost", "liveliness_lost_total", "liveliness_lost_origin"},
	{"sample_lost", "sample_lost_total", "sample_lost_origin"},
	{"alive_writers", "liveliness_alive", "liveliness_origin"},
	{"not_alive_writers", "liveliness_not_alive", "liveliness_origin"},
}

func statusesOf(resources ...*monitoring.Resource) map[string]Status {
	statuses := map[string]Status{}
	for _, r := range resources {
		for _, e := range statusElements {
			if v := r.Get(e.count); !v.IsZero() {
				statuses[e.name] = Status{v.Int(), word(r, e.origin)}
			}
		}
	}
	return statuses
}

func rosOf(e *Endpoint, node string) *ROS {
	name, named := ros.Parse(string(e.Topic))
	plumbing := ros.IsPlumbing(string(e.Topic))
	if !named && !plumbing && node == "" {
		return nil
	}
	names := &ROS{Kind: name.Kind, Name: name.Name, Part: name.Part, Node: node, Plumbing: plumbing}
	if typ, ok := ros.TypeName(string(e.Type)); ok {
		names.Type = typ
	}
	return names
}

func resourceOf(r *monitoring.Resource) Resource {
	resource := Resource{Path: r.Path(), Class: r.Class().Name, Elements: map[string]json.RawMessage{}}
	for i := range r.Class().Elements {
		e := &r.Class().Elements[i]
		resource.Elements[e.Suffix] = json.RawMessage("null")
		if !r.Stale() {
			resource.Elements[e.Suffix] = ValueJSON(e.Type, r.At(i))
		}
	}
	return resource
}
