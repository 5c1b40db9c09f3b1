package report

import (
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Reported is what a middleware says of its own entity. What it has not said is left out.
type Reported struct {
	Proxy *Proxy `json:"proxy,omitempty"`
	// Connections are an endpoint's matches, or the participants that a participant has discovered.
	Connections []Connection `json:"connections,omitzero"`
	// IncompatiblePolicies counts, by policy, the endpoints that did not fit. IncompatibleEndpoints are those that are there now.
	IncompatiblePolicies  map[string]uint64      `json:"incompatible_policies,omitempty"`
	IncompatibleEndpoints []IncompatibleEndpoint `json:"incompatible_endpoints,omitempty"`

	Throughput      *float64 `json:"throughput_bytes_per_second,omitempty" element:"reported_throughput_bytes_per_second"`
	DataSubmessages *uint64  `json:"data_submessages,omitempty" element:"reported_data_submessages_total"`

	ParticipantStatistics
}

// ParticipantStatistics is what only a participant reports.
type ParticipantStatistics struct {
	Host                  string   `json:"host,omitempty" element:"reported_host"`
	User                  string   `json:"user,omitempty" element:"reported_user"`
	Process               string   `json:"process,omitempty" element:"reported_process"`
	SentPackets           *uint64  `json:"sent_packets,omitempty" element:"reported_sent_packets_total"`
	SentBytes             *uint64  `json:"sent_bytes,omitempty" element:"reported_sent_bytes_total"`
	LostPackets           *uint64  `json:"lost_packets,omitempty" element:"reported_lost_packets_total"`
	LostBytes             *uint64  `json:"lost_bytes,omitempty" element:"reported_lost_bytes_total"`
	PDPPackets            *uint64  `json:"pdp_packets,omitempty" element:"reported_pdp_packets_total"`
	EDPPackets            *uint64  `json:"edp_packets,omitempty" element:"reported_edp_packets_total"`
	DiscoveredEntities    *uint64  `json:"discovered_entities,omitempty" element:"reported_discovered_entities_total"`
	NetworkLatencySeconds *float64 `json:"network_latency_seconds,omitempty" element:"reported_network_latency_seconds"`
}

// A Proxy is an entity's own copy of its announcement.
type Proxy struct {
	Name     string          `json:"name,omitempty"`
	Topic    string          `json:"topic,omitempty"`
	Type     string          `json:"type,omitempty"`
	Locators []string        `json:"locators,omitempty"`
	QoS      json.RawMessage `json:"qos,omitempty"`
}

// A Connection is a remote entity that a middleware knows.
type Connection struct {
	GUID string `json:"guid"`
	// Delivery is "data_sharing", "intraprocess" or "transport".
	Delivery          string   `json:"delivery"`
	AnnouncedLocators []string `json:"announced_locators,omitempty"`
	UsedLocators      []string `json:"used_locators,omitempty"`
}

// An IncompatibleEndpoint is a remote one, with the policies at fault.
type IncompatibleEndpoint struct {
	GUID     string   `json:"guid"`
	Policies []string `json:"policies"`
}

var reportedFields = fieldsOf[Reported]()

// reportedOf returns nil for an entity of which nothing was reported.
func reportedOf(r *monitoring.Resource) *Reported {
	if r.Stale() || !hasReported(r) {
		return nil
	}
	reported := &Reported{}
	reportedFields.fill(reported, r)
	_ = json.Unmarshal([]byte(r.Get("reported_proxy").Text()), &reported.Proxy) // one that is absent stays nil
	if list := r.Get("reported_connections"); !list.IsZero() {
		reported.Connections = []Connection{}
		for _, c := range list.Items() {
			reported.Connections = append(reported.Connections, Connection{hex.EncodeToString(c.At(0).Bytes()), c.At(1).Text(), texts(c.At(2)), texts(c.At(3))})
		}
	}
	reported.IncompatiblePolicies = map[string]uint64{}
	for _, policy := range r.Get("reported_incompatible_policies").Items() {
		reported.IncompatiblePolicies[policyName(policy.At(0))] = policy.At(1).Uint()
	}
	for _, other := range r.Get("reported_incompatible_endpoints").Items() {
		e := IncompatibleEndpoint{GUID: hex.EncodeToString(other.At(0).Bytes()), Policies: []string{}}
		for _, id := range other.At(1).Items() {
			e.Policies = append(e.Policies, policyName(id))
		}
		reported.IncompatibleEndpoints = append(reported.IncompatibleEndpoints, e)
	}
	return reported
}

func hasReported(r *monitoring.Resource) bool {
	for at := r.Class().Element("reported_proxy"); at >= 0 && at < len(r.Class().Elements); at++ {
		if !r.At(at).IsZero() && strings.HasPrefix(r.Class().Elements[at].Suffix, "reported_") {
			return true
		}
	}
	return false
}

func policyName(id xtypes.Value) string { return discovery.Policy(id.Int()).String() }
