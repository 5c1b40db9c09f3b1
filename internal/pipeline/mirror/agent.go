package mirror

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Self is what an agent says of itself.
type Self struct {
	Version string
	Period  time.Duration
	Domains []int
	// Searched says where it looks for participants, and HeardDomains in which it knows of one.
	Searched     []string
	HeardDomains []int
	Sources      map[string]fact.Health
	// Malformed counts packets that could not be parsed, and Drops what a limit left out.
	Malformed, Drops uint64
}

// WriteSelf brings the resources of the agent, its sources and its host up to date.
func (m *Mirror) WriteSelf(tx *monitoring.Tx, self Self) {
	m.tx = tx
	s := m.at(m.agent).text("version", self.Version).number("period_seconds", self.Period.Seconds())
	s.set("domains", listOf(self.Domains, func(d int) xtypes.Value { return xtypes.Int(int64(d)) }))
	s.count("malformed_packets_total", m.rising("malformed packets", self.Malformed)).count("limit_drops_total", m.rising("limit drops", self.Drops))
	s.number("counted_since", seconds(m.graph.Start))
	s.set("skipped_checks", listOf(doctor.Skipped(m.graph), func(c doctor.Skip) xtypes.Value {
		return xtypes.List(xtypes.String(c.Code), xtypes.String(c.Reason))
	}))
	s.set("searched", listOf(self.Searched, xtypes.String))
	s.set("heard_domains", listOf(self.HeardDomains, func(d int) xtypes.Value { return xtypes.Int(int64(d)) }))
	s.set("heard_hosts", listOf(m.graph.OtherHosts(), func(a netip.Addr) xtypes.Value { return xtypes.String(a.String()) }))
	s.set("heard_participants", m.heard())
	if len(m.Unbound) > 0 {
		name := slices.Min(slices.Collect(maps.Keys(m.Unbound)))
		self.Sources["model"] = fact.Health{State: fact.Partial, Detail: fmt.Sprintf("%d elements are not published, such as %s: %v", len(m.Unbound), name, m.Unbound[name])}
	}
	m.writeSources(self.Sources)
	if kernel := m.graph.Kernel; kernel != nil && kernel.Host != nil {
		m.writeHost(kernel.Host)
	}
}

// A runningSum is a counter made of a sum whose parts may go, as the drops of a domain that is left.
type runningSum struct{ total, last uint64 }

// rising returns all that the sum of this name has ever grown by.
func (m *Mirror) rising(name string, sum uint64) uint64 {
	if m.sums == nil {
		m.sums = map[string]runningSum{}
	}
	s := m.sums[name]
	m.sums[name] = runningSum{s.total + sum - min(sum, s.last), sum}
	return m.sums[name].total
}

// isLive reports whether figures are seen while they change. Of a capture file, only the last ones are.
func (m *Mirror) isLive() bool { return m.graph == nil || m.graph.Vantage != graph.File }

func (m *Mirror) heard() xtypes.Value {
	var heard []*graph.Participant
	for _, p := range m.graph.Participants {
		if p.Announced && p.Gone.IsZero() && !p.Overheard {
			heard = append(heard, p)
		}
	}
	if len(heard) > maxHeard {
		return xtypes.Value{}
	}
	slices.SortFunc(heard, func(a, b *graph.Participant) int { return cmp.Compare(a.Serial, b.Serial) })
	return listOf(heard, func(p *graph.Participant) xtypes.Value { return guidValue(p.Data.GUID()) })
}

func (m *Mirror) writeSources(sources map[string]fact.Health) {
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		m.writeSource(name, sources[name])
	}
}

func (m *Mirror) writeSource(name string, health fact.Health) {
	r := m.tx.Child(m.agent, "source", name)
	if r == nil {
		r = m.create(monitoring.Spec{Class: "source", Name: name, Owner: m.agent})
	}
	s := m.at(r).flag("up", health.Works()).text("name", name).text("state", string(health.State)).text("detail", health.Detail)
	s.flag("failing", health.State == fact.Failed || health.State == fact.Denied || health.Impaired)
	s.when(health.Works() || health.Drops > 0).count("drops_total", m.rising(name, health.Drops))
}

func (m *Mirror) writeHost(host *fact.Host) {
	if m.host == nil {
		m.host = m.create(monitoring.Spec{Class: "host", Name: m.graph.Hostname})
	}
	s := m.at(m.host).text("hostname", m.graph.Hostname).number("load", host.Load).stat("cpu_usage", m.graph.HostCPU.Summary, 100)
	s.when(!host.Booted.IsZero()).number("counted_since", seconds(host.Booted))
	s.packets("network", host.Traffic).in("memory").count("size_bytes", host.MemoryBytes).count("available_bytes", host.AvailableMemoryBytes)
	if network := m.graph.OwnNetwork(); network != nil {
		udp := network.UDP
		s.in("udp").count("in_datagrams_total", udp.InDatagrams).count("out_datagrams_total", udp.OutDatagrams).count("in_errors_total", udp.InErrors).
			count("receive_buffer_errors_total", udp.ReceiveBufferErrors).count("send_buffer_errors_total", udp.SendBufferErrors).
			count("reassembly_failures_total", network.Reassembly.Failures)
	}
}
