package mirror

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

func (m *Mirror) writeEndpoint(e *graph.Endpoint, aspects graph.Aspect) {
	owner := m.participants[e.Participant]
	if owner == nil {
		return
	}
	r, known := m.endpoints[e]
	if aspects&graph.Identity != 0 {
		if r != nil && !m.isPlaced(r, e, owner) {
			m.removeEndpoint(e)
			known = false
		}
		if !known {
			r = m.addEndpoint(e, owner)
			aspects = graph.Identity | graph.Matching | graph.Counts | graph.Rates | graph.Linked
		}
		m.describeEndpoint(r, e)
	}
	if aspects&graph.Matching != 0 && e.Announced() {
		m.writeMatches(m.at(r), e)
	}
	if aspects&graph.Linked != 0 {
		writeLinks(m.at(r), e)
	}
	if aspects&graph.Counts != 0 {
		writeStatuses(m.at(r), e, m.graph)
		if e.Measures != nil && e.Vendor != nil {
			writeReportedEndpoint(m.at(r).in("reported"), e.Vendor)
		}
		if e.Data.Writer {
			m.writeFlow(m.at(r), e)
		} else {
			m.writeAcks(m.at(r), e)
			writeROSCalls(m.at(r), e)
		}
	}
	if aspects&graph.Rates != 0 && !e.Data.Writer {
		m.at(r).received(m.graph.Reception(e))
	}
	if aspects&graph.Rates != 0 && e.Data.Writer && e.Measures != nil {
		m.at(r).in("send").stat("samples_per_second", e.SampleRate.Summary, 1).stat("bytes_per_second", e.ByteRate.Summary, 1)
		m.at(r).when(e.Pace.Intervals.Count > 0 && e.SampleRate.Mean > 0).number("jitter_seconds", e.Pace.Intervals.Deviation())
	}
}

func classesOf(e *graph.Endpoint) (endpoint, group string) {
	if e.Data.Writer {
		return "data_writer", "publisher"
	}
	return "data_reader", "subscriber"
}

// groupName names an endpoint's publisher or subscriber. Few vendors announce it. Without that,
// the endpoints of a participant that have the same group policies are taken to share one.
func groupName(d *discovery.EndpointData) string {
	policies := fmt.Sprintf("%q%x%v", d.QoS.Partitions, d.QoS.GroupData, d.QoS.Presentation)
	switch {
	case !d.Group.IsZero():
		return d.Group.Entity.String()
	case len(d.QoS.Partitions)+len(d.QoS.GroupData) == 0 && d.QoS.Presentation == discovery.Presentation{}:
		return "default"
	}
	return fmt.Sprintf("derived-%07x", xtypes.HashID(policies))
}

const unknownName = "(unknown)"

func endpointName(e *graph.Endpoint) string {
	return fmt.Sprintf("%s(id=%s)", text.Clip(e.Data.Topic, 2*namePartLength), e.Data.GUID.Entity)
}

// isPlaced reports whether a resource still has the owner and the name that its endpoint should have.
func (m *Mirror) isPlaced(r *monitoring.Resource, e *graph.Endpoint, participant *monitoring.Resource) bool {
	class, groupClass := classesOf(e)
	return m.tx.Child(m.tx.Child(participant, groupClass, groupName(e.Data)), class, endpointName(e)) == r
}

// share returns a resource that several endpoints use, and makes it for the first.
func (m *Mirror) share(spec monitoring.Spec) (r *monitoring.Resource, isNew bool) {
	r = m.tx.Child(spec.Owner, spec.Class, spec.Name)
	if r == nil {
		r = m.create(spec)
		isNew = true
	}
	if r != nil {
		m.users[r]++
	}
	return r, isNew
}

func (m *Mirror) release(r *monitoring.Resource) {
	m.users[r]--
	if m.users[r] <= 0 {
		delete(m.users, r)
		m.tx.Delete(r)
	}
}

func (m *Mirror) addEndpoint(e *graph.Endpoint, participant *monitoring.Resource) *monitoring.Resource {
	d := e.Data
	class, groupClass := classesOf(e)
	typ, isNew := m.share(monitoring.Spec{Class: "registered_type", Name: cmp.Or(d.TypeName, unknownName), Owner: participant})
	if isNew {
		m.at(typ).text("registered_type_name", d.TypeName)
		if id := graph.CompleteTypeID(d); !id.IsZero() {
			m.at(typ).bytes("complete_type_id", monitoring.TypeIdentifier(id))
		}
	}
	topicName := cmp.Or(d.Topic, unknownName)
	if other := m.tx.Child(participant, "topic", topicName); other != nil && !slices.Contains(other.Required(), typ) {
		topicName += "(type=" + d.TypeName + ")"
	}
	topic, _ := m.share(monitoring.Spec{Class: "topic", Name: topicName, Owner: participant, Required: []*monitoring.Resource{typ}})
	group, _ := m.share(monitoring.Spec{Class: groupClass, Name: groupName(d), Owner: participant, UserGUID: d.Group.Bytes()})
	r := m.create(monitoring.Spec{Class: class, Name: endpointName(e), Owner: group, Required: []*monitoring.Resource{topic}, UserGUID: d.GUID.Bytes()})
	m.endpoints[e] = r
	if r == nil {
		for _, shared := range []*monitoring.Resource{group, topic, typ} {
			m.release(shared)
		}
	}
	return r
}

func (m *Mirror) removeEndpoint(e *graph.Endpoint) {
	if r := m.endpoints[e]; r != nil {
		topic := r.Required()[0]
		m.tx.Delete(r)
		m.release(r.Owner())
		m.release(topic)
		m.release(topic.Required()[0])
	}
	delete(m.endpoints, e)
}

func (m *Mirror) describeEndpoint(r *monitoring.Resource, e *graph.Endpoint) {
	if r == nil {
		return
	}
	d := e.Data
	topic := m.at(r.Required()[0])
	m.at(r).presence(e.Gone.IsZero()).set("dds_guid", guidValue(d.GUID)).text("ros_node", e.Node).number("counted_since", seconds(e.Seen))
	topic.presence(true).text("topic_name", d.Topic)
	m.at(r.Owner()).when(!d.Group.IsZero()).set("dds_guid", guidValue(d.Group))
	if e.Announced() {
		topic.bytes("qos_topic_data_value", d.QoS.TopicData)
		// Discovery tells a topic's policies only through its endpoints, and a writer has them all.
		if d.Writer || m.users[r.Required()[0]] == 1 {
			writeTopicQoS(topic.in("qos"), &d.QoS)
		}
		writeGroupQoS(m.at(r.Owner()).in("qos"), &d.QoS)
		writeQoS(m.at(r).in("qos"), &d.QoS, d.Writer)
	}
}

// A matchList is whom an endpoint matches, and how many they are.
type matchList struct {
	guids xtypes.Value
	count int
}

func (m *Mirror) writeMatches(s setter, e *graph.Endpoint) {
	list, shared := m.matches[e.Profile]
	sharable := m.graph.Vantage != graph.File && !e.Participant.HasStrangers()
	if !shared || !sharable {
		list = matchList{}
		var peers []*graph.Endpoint
		for peer := range e.Peers() {
			list.count++
			if len(peers) < graph.MaxListedMatches {
				peers = append(peers, peer)
			}
		}
		slices.SortFunc(peers, func(a, b *graph.Endpoint) int { return cmp.Compare(a.Serial, b.Serial) })
		list.guids = listOf(peers, func(peer *graph.Endpoint) xtypes.Value { return guidValue(peer.Data.GUID) })
		if sharable {
			m.matches[e.Profile] = list
		}
	}
	s.set("matched_endpoints", list.guids).status("matched", uint64(max(list.count, e.Met().Matched)), graph.FromDiscovery).integer("matched_current", list.count)
}
