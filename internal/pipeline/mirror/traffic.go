package mirror

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/xtypes"
)

// writeStatuses takes each DDS status from the vendor where it reports one, and else from the wire or discovery.
func writeStatuses(s setter, e *graph.Endpoint, g *graph.Graph) {
	if !e.Announced() || s.resource == nil {
		return
	}
	var vendor fact.VendorStatus
	var lapses graph.Lapses
	var supply graph.Supply
	if e.Measures != nil {
		vendor = valueOf(e.Vendor)
		lapses = e.Lapses
		supply = valueOf(e.Supply)
	}
	best := func(s setter, name string, reported *uint64, known bool, own uint64, origin graph.Origin) {
		if reported != nil {
			known = true
			own = *reported
			origin = graph.FromVendor
		}
		s.when(known).status(name, own, origin)
	}
	met := e.Met()
	if reported := vendor.Incompatible; reported != nil {
		s.status("incompatible_qos", reported.Total, graph.FromVendor).integer("incompatible_qos_last_policy_id", int(reported.LastPolicy))
	} else {
		s.status("incompatible_qos", uint64(max(0, met.Incompatible)), graph.FromDiscovery).integer("incompatible_qos_last_policy_id", lastPolicy(s, e))
	}
	topic := s.mirror.at(s.resource.Required()[0])
	inconsistent := max(int64(met.Inconsistent), topic.resource.Get("inconsistent_total").Int())
	best(topic, "inconsistent", vendor.InconsistentTopic, true, uint64(inconsistent), graph.FromDiscovery)

	if e.Data.Writer {
		best(s, "deadline_missed", vendor.DeadlineMissed, lapses.Deadline.Known, lapses.Deadline.Total(), graph.FromWire)
		best(s, "liveliness_lost", vendor.LivelinessLost, lapses.Liveliness.Known, lapses.Liveliness.Total(), graph.FromWire)
		return
	}
	best(s, "sample_lost", vendor.SampleLost, false, 0, graph.FromVendor)
	best(s, "deadline_missed", vendor.DeadlineMissed, supply.Deadline.Known, supply.Deadline.Total(), graph.FromWire)
	liveliness := vendor.Liveliness
	origin := graph.FromVendor
	if liveliness == nil {
		liveliness = supply.Liveliness
		origin = graph.FromWire
	}
	s.in("liveliness").when(liveliness != nil).count("alive", uint64(valueOf(liveliness).Alive)).
		count("not_alive", uint64(valueOf(liveliness).NotAlive)).integer("origin", int(origin))
	if rejected, known := e.Rejected(); known {
		s.status("sample_rejected", rejected, graph.FromTrace-graph.FromShared)
	}
}

func lastPolicy(s setter, e *graph.Endpoint) int {
	for _, link := range slices.Backward(e.Profile.Fits) {
		if len(link.Policies) > 0 {
			return int(link.Policies[0].Policy)
		}
	}
	return int(s.resource.Get("incompatible_qos_last_policy_id").Int())
}

func (m *Mirror) writeFlow(s setter, e *graph.Endpoint) {
	flow := m.graph.Flow(e)
	known := flow.Unobservable == ""
	s.text("unobservable", cmp.Or(flow.Unobservable, m.graph.WhyNoRate(e, flow))).when(known && !flow.IsCounted()).integer("traffic_origin", int(flow.Origin))
	s.when(flow.IsCounted()).localOrigin(flow.Origin)
	measures := e.Measures
	if measures == nil {
		measures = graph.NoMeasures()
	}
	w := valueOf(measures.Wire)
	vendor := valueOf(measures.Vendor)
	probed := valueOf(measures.Probed)
	protocol := s.in("protocol").when(known).count("pushed_samples_total", flow.Samples)
	protocol.when(!flow.NoBytes).count("pushed_sample_bytes_total", flow.Bytes)
	largest := max(w.LargestSample, probed.LargestSample, e.LargestCounted())
	sized := protocol.when(flow.Samples > 0 && flow.Origin != graph.FromVendor)
	sized.when(!flow.IsCounted() || largest > 0).count("largest_sample_bytes", largest)
	sized.when(flow.Samples > 1 && (flow.OnWire || !flow.IsCounted())).number("longest_interval_seconds", max(w.LongestInterval, probed.LongestInterval).Seconds())

	onWire := protocol.when(flow.OnWire)
	onWire.count("pushed_fragments_total", w.Fragments).count("received_nacks_total", w.Nacks).count("missing_samples_total", w.SettledMissing)
	if flow.OnWire {
		protocol.count("pulled_samples_total", w.ResentSamples).count("sent_heartbeats_total", w.Heartbeats).count("sent_gaps_total", w.Gaps)
	} else {
		s.in("protocol").optional("pulled_samples_total", vendor.Resent).optional("sent_heartbeats_total", vendor.Heartbeats).optional("sent_gaps_total", vendor.Gaps)
	}
	s.when(flow.OnWire || flow.IsCounted()).flag("traffic_inexact", flow.Inexact || flow.Origin == graph.FromWire && w.Inexact)
}

func (m *Mirror) writeAcks(s setter, e *graph.Endpoint) {
	writeTakes(s, e)
	if e.Measures == nil || e.Acks == nil {
		var vendor fact.VendorStatus
		if e.Measures != nil {
			vendor = valueOf(e.Vendor)
		}
		reason := m.graph.WhyUnseen(e)
		if reason == "" && e.Data.QoS.Reliability == discovery.BestEffort {
			reason = "a best-effort reader sends nothing"
		}
		if writeSharedAcks(s, e) || e.Measures != nil && e.Traced != nil {
			reason = ""
		}
		s.text("unobservable", reason).in("protocol").optional("sent_acknacks_total", vendor.AckNacks).optional("sent_nack_fragments_total", vendor.NackFrags)
		return
	}
	all := slices.SortedFunc(maps.Values(e.Acks), func(a, b *graph.Acks) int {
		x := a.Writer.Bytes()
		y := b.Writer.Bytes()
		return bytes.Compare(x[:], y[:])
	})
	sum := valueOf(e.PastAcks)
	for _, a := range all {
		graph.AddAcks(&sum, a.MatchTraffic)
		sum.Lag = max(sum.Lag, a.Lag)
	}
	s.text("unobservable", "").flag("traffic_inexact", sum.Inexact)
	s.in("protocol").count("sent_acknacks_total", sum.AckNacks).count("sent_nacks_total", sum.Nacks).count("sent_nack_fragments_total", sum.NackFrags).
		count("requested_samples_total", sum.RequestedSamples).count("lag_samples", sum.Lag)
	s.set("matches", listOf(all, func(a *graph.Acks) xtypes.Value { return matchValue(a.MatchTraffic) }))
}

func matchValue(m fact.MatchTraffic) xtypes.Value {
	return xtypes.List(guidValue(m.Writer), xtypes.Uint(m.AckNacks), xtypes.Uint(m.RequestedSamples), xtypes.Int(int64(m.Acknowledged)), xtypes.Uint(m.Lag))
}
