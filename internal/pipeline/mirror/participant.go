package mirror

import (
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

func (m *Mirror) writeParticipant(p *graph.Participant, aspects graph.Aspect) {
	r, known := m.participants[p]
	if !known {
		owner := m.applications[p.Application]
		if owner == nil {
			return
		}
		r = m.create(monitoring.Spec{Class: "domain_participant", Name: p.Data.Prefix.String(), Owner: owner.resource, UserGUID: p.Data.GUID().Bytes()})
		m.participants[p] = r
	}
	s := m.at(r)
	if aspects&graph.Identity != 0 {
		describeParticipant(s, p)
	}
	if aspects&graph.Counts != 0 {
		traffic := valueOf(p.Traffic)
		s.when(p.Traffic != nil).packets("discovery", traffic.Discovery).packets("data", traffic.Data)
		writeSockets(s, p)
		if p.Reported != nil {
			writeReportedParticipant(s.in("reported"), p.Reported)
		}
	}
	if aspects&graph.Rates != 0 {
		sent, received := m.graph.Totals(p)
		s.in("send").rate("samples_per_second", sent.Samples).rate("bytes_per_second", sent.Bytes)
		s.received(received)
	}
	if aspects&graph.Rates != 0 && p.Usage != nil {
		for family, name := range [...]string{"udpv4_usage", "udpv6_usage"} {
			for i, rate := range [...]string{"in_net_pkts", "in_net_bytes", "out_net_pkts", "out_net_bytes"} {
				s.in(name).stat(rate, p.Usage[family][i].Summary, 1)
			}
		}
	}
}

func describeParticipant(s setter, p *graph.Participant) {
	d := p.Data
	s.presence(p.State == graph.Alive).state(p.State).set("dds_guid", guidValue(d.GUID())).text("vendor", d.Vendor.Name()).bytes("vendor_id", d.Vendor[:])
	s.when(d.Domain != graph.UnknownDomain).integer("domain_id", d.Domain)
	s.number("counted_since", seconds(p.Seen))
	locators := locatorTexts(d.MetatrafficUnicast, d.DefaultUnicast, d.MetatrafficMulticast, d.DefaultMulticast)
	s = s.when(p.Announced).text("domain_tag", d.DomainTag).text("participant_name", d.Name).text("product_version", d.ProductVersion)
	s.flag("is_protected", d.Protected).set("locators", listOf(locators, xtypes.String)).bytes("qos_user_data_value", d.UserData)
	subject := ""
	if d.Authentication != nil {
		subject = d.Authentication.Subject
	}
	s.when(subject != "").text("security_subject", subject)
	s.in("protocol_version").integer("major", int(d.Protocol.Major)).integer("minor", int(d.Protocol.Minor))
}

func writeSockets(s setter, p *graph.Participant) {
	var queued, drops uint64
	var smallest *uint64
	for _, socket := range p.Sockets {
		queued += socket.QueueBytes
		drops += socket.Drops
		if socket.BufferBytes != nil && (smallest == nil || *socket.BufferBytes < *smallest) {
			smallest = socket.BufferBytes
		}
	}
	s.in("socket").when(len(p.Sockets) > 0).count("queue_bytes", queued).count("drops_total", p.ClosedSocketDrops+drops).optional("buffer_bytes", smallest)
}
