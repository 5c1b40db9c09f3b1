package mirror

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func writeReportedEndpoint(s setter, v *fact.VendorStatus) {
	if v.Endpoint != nil {
		s.proxy(endpointProxy(v.Endpoint))
	}
	s.connections(v.Connections)
	policies := valueOf(v.Incompatible).Policies
	s.when(len(policies) > 0).set("incompatible_policies", listOf(slices.Sorted(maps.Keys(policies)), func(id uint32) xtypes.Value {
		return xtypes.List(policyValue(id), xtypes.Uint(uint64(policies[id])))
	}))
	s.when(len(v.IncompatibleWith) > 0).set("incompatible_endpoints", listOf(v.IncompatibleWith, func(peer fact.IncompatiblePeer) xtypes.Value {
		return xtypes.List(guidValue(peer.GUID), listOf(peer.Policies, policyValue))
	}))
	s.when(v.BytesPerSecond != nil).number("throughput_bytes_per_second", valueOf(v.BytesPerSecond))
	s.optional("data_submessages_total", v.Data)
}

func policyValue(id uint32) xtypes.Value { return xtypes.Int(int64(int32(id))) }

func writeReportedParticipant(s setter, v *fact.VendorStatus) {
	if v.Participant != nil {
		s.proxy(participantProxy(v.Participant))
	}
	s.connections(v.Connections)
	s.text("host", v.Host).text("user", v.User).text("process", v.Process)
	s.when(v.Sent != nil).count("sent_packets_total", valueOf(v.Sent).Packets).count("sent_bytes_total", valueOf(v.Sent).Bytes)
	s.when(v.Lost != nil).count("lost_packets_total", valueOf(v.Lost).Packets).count("lost_bytes_total", valueOf(v.Lost).Bytes)
	s.optional("pdp_packets_total", v.ParticipantPackets).optional("edp_packets_total", v.EndpointPackets)
	s.optional("discovered_entities_total", v.Discovered)
	s.when(v.NetworkLatency != nil).number("network_latency_seconds", valueOf(v.NetworkLatency).Seconds())
}

func (s setter) connections(list []fact.Connection) {
	s.when(list != nil).set("connections", listOf(list, func(c fact.Connection) xtypes.Value {
		return xtypes.List(guidValue(c.Peer), xtypes.String(c.Delivery.String()),
			listOf(locatorTexts(c.Announced), xtypes.String), listOf(locatorTexts(c.Used), xtypes.String))
	}))
}

func (s setter) proxy(p report.Proxy) {
	text, _ := json.Marshal(p) // it holds only text, and JSON that was just made
	s.text("proxy", string(text))
}

func endpointProxy(e *discovery.EndpointData) report.Proxy {
	encode := dds.ReaderQoSJSON
	if e.Writer {
		encode = dds.WriterQoSJSON
	}
	return report.Proxy{Topic: e.Topic, Type: e.TypeName, QoS: encode(&e.QoS), Locators: locatorTexts(e.Unicast, e.Multicast)}
}

func participantProxy(p *discovery.ParticipantData) report.Proxy {
	return report.Proxy{Name: p.Name, Locators: locatorTexts(p.MetatrafficUnicast, p.DefaultUnicast, p.MetatrafficMulticast, p.DefaultMulticast)}
}

// locatorTexts names each locator once.
func locatorTexts(lists ...[]wire.Locator) (texts []string) {
	for _, l := range slices.Concat(lists...) {
		if text := l.String(); !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}
