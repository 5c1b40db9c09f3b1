package report

import (
	"cmp"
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
	if r.Origin() != "" && r.Get("state").IsZero() {
		return "alive" // the standard has no states: what is gone is deleted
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
	a := Application{Path: path, PID: integer(r, "process_id"), State: stateOf(r), Unobservable: unobservable(r)}
	applicationFields.fill(&a, r)
	if a.CPUSeconds != nil {
		*a.CPUSeconds = rounded(xtypes.Float(*a.CPUSeconds + r.Get("process_cpu_kernel_seconds_total").Float()))
	}
	if a.Name == "" {
		a.Name, _, _ = strings.Cut(r.Name(), "(")
	}
	a.PasserBy = isPasserBy(&a)
	return a
}

func participantOf(r *monitoring.Resource, application string) Participant {
	guid := r.Get("dds_guid").Bytes()
	p := Participant{
		GUIDPrefix: hex.EncodeToString(guid[:min(12, len(guid))]), Domain: integer(r, "domain_id"),
		Application: application, State: stateOf(r), Discovery: packetsOf(r, "discovery"), Data: packetsOf(r, "data"),
	}
	participantFields.fill(&p, r)
	p.Reported = reportedOf(r)
	return p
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
		TrafficOrigin: cmp.Or(word(r, "local_origin"), word(r, "traffic_origin")), Unobservable: unobservable(r),
	}
	if group := r.Owner(); group != nil && group.Owner() != nil {
		e.Domain = integer(group.Owner(), "domain_id")
		e.QoS = b.policiesOf(r, group, topic)
	}
	e.ROS = rosOf(&e, r.Get("ros_node").Text())
	endpointFields.fill(&e, r)
	e.Figures = b.otherFigures(r)
	e.Reported = reportedOf(r)
	if r.Class().Name == "data_writer" {
		e.Kind = Writer
		b.noteOutbound(r, e.GUID)
		return e
	}
	e.Links = linksOf(r, e.Matched)
	e.Calls = callsOf(r)
	for _, m := range r.Get("matches").Items() {
		e.Matches = append(e.Matches, Match{hex.EncodeToString(m.At(0).Bytes()), m.At(1).Uint(), m.At(2).Uint(), m.At(3).Int(), m.At(4).Uint()})
	}
	return e
}

// otherFigures takes each protocol element that has no field, so that a new one needs no change here or on the page.
func (b *builder) otherFigures(r *monitoring.Resource) map[string]float64 {
	names, known := b.figures[r.Class()]
	if !known {
		for _, element := range r.Class().Elements {
			if strings.HasPrefix(element.Suffix, figurePrefix) && !endpointFields.has(element.Suffix) {
				names = append(names, element.Suffix)
			}
		}
		b.figures[r.Class()] = names
	}
	var figures map[string]float64
	for _, name := range names {
		if value := figure(r, name); value != nil {
			if figures == nil {
				figures = map[string]float64{}
			}
			figures[name] = *value
		}
	}
	return figures
}

const figurePrefix = "protocol_"

var statusElements = []struct{ name, count, origin string }{
	{"matched", "matched_current", "matched_origin"},
	{"matched_total", "matched_total", "matched_origin"},
	{"incompatible_qos", "incompatible_qos_total", "incompatible_qos_origin"},
	{"inconsistent_topic", "inconsistent_total", "inconsistent_origin"},
	{"deadline_missed", "deadline_missed_total", "deadline_missed_origin"},
	{"liveliness_lost", "liveliness_lost_total", "liveliness_lost_origin"},
	{"sample_lost", "sample_lost_total", "sample_lost_origin"},
	{"sample_rejected", "sample_rejected_total", "sample_rejected_origin"},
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
		names.Plumbing = plumbing || ros.IsPlumbingType(typ)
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
