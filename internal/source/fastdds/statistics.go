package fastdds

import (
	"math"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// statistics has the decoder of each statistics topic, by the end of its name.
var statistics = map[string]decoder{
	"history2history_latency": historyLatency,
	"network_latency":         networkLatency,
	"publication_throughput":  throughput,
	"subscription_throughput": throughput,
	"rtps_sent":               volume(func(e *entity) (*volumes, **fact.Volume) { return &e.sent, &e.Sent }),
	"rtps_lost":               volume(func(e *entity) (*volumes, **fact.Volume) { return &e.lost, &e.Lost }),
	"resent_datas":            count(func(e *entity) **uint64 { return &e.Resent }),
	"heartbeat_count":         count(func(e *entity) **uint64 { return &e.Heartbeats }),
	"acknack_count":           count(func(e *entity) **uint64 { return &e.AckNacks }),
	"nackfrag_count":          count(func(e *entity) **uint64 { return &e.NackFrags }),
	"gap_count":               count(func(e *entity) **uint64 { return &e.Gaps }),
	"data_count":              count(func(e *entity) **uint64 { return &e.Data }),
	"pdp_packets":             count(func(e *entity) **uint64 { return &e.ParticipantPackets }),
	"edp_packets":             count(func(e *entity) **uint64 { return &e.EndpointPackets }),
	"discovered_entity":       discovered,
	"sample_datas":            sampleDatas,
	"physical_data":           physicalData,
}

func count(field func(*entity) **uint64) decoder {
	return func(p *payload) update {
		guid := p.guid()
		n := p.Uint64()
		return update{guid, func(e *entity) { *field(e) = &n }}
	}
}

// measure reads a float. Fast DDS divides by an interval that may be zero.
func (p *payload) measure() (v float64, finite bool) {
	v = float64(p.Float32())
	return v, math.Abs(v) < 1<<62
}

func throughput(p *payload) update {
	guid := p.guid()
	if rate, ok := p.measure(); ok {
		return update{guid, func(e *entity) { e.BytesPerSecond = &rate }}
	}
	return update{}
}

func historyLatency(p *payload) update {
	writer := p.guid()
	reader := p.guid()
	nanoseconds, ok := p.measure()
	if !ok {
		return update{}
	}
	return update{reader, func(e *entity) {
		e.Latencies.Add(time.Duration(nanoseconds).Seconds())
		if !slices.Contains(e.Senders, writer) && e.admit(len(e.Senders)) {
			e.Senders = append(e.Senders, writer)
		}
	}}
}

// networkLatency is reported by the receiver. The source locator's address is the sender's GUID.
func networkLatency(p *payload) update {
	source := p.locator()
	_ = p.locator()
	if nanoseconds, ok := p.measure(); ok && source.Port == 0 {
		return update{wire.GUIDFromBytes(source.Address), func(e *entity) { e.NetworkLatency = new(time.Duration(nanoseconds)) }}
	}
	return update{}
}

// volumes has a participant's traffic to each destination.
type volumes map[wire.Locator]fact.Volume

func volume(fields func(*entity) (*volumes, **fact.Volume)) decoder {
	return func(p *payload) update {
		guid := p.guid()
		destination := p.locator()
		now := fact.Volume{Packets: p.Uint64(), Bytes: p.Uint64()}
		return update{guid, func(e *entity) {
			each, total := fields(e)
			if *each == nil {
				*each = volumes{}
				*total = &fact.Volume{}
			}
			if before, known := (*each)[destination]; known || e.admit(len(*each)) {
				(*each)[destination] = now
				*total = &fact.Volume{Packets: (*total).Packets + now.Packets - before.Packets, Bytes: (*total).Bytes + now.Bytes - before.Bytes}
			}
		}}
	}
}

func discovered(p *payload) update {
	guid := p.guid()
	remote := p.guid()
	return update{guid, func(e *entity) {
		if e.discovered == nil {
			e.discovered = map[wire.GUID]bool{}
		}
		if e.discovered[remote] || e.admit(len(e.discovered)) {
			e.discovered[remote] = true
			e.Discovered = new(uint64(len(e.discovered)))
		}
	}}
}

func sampleDatas(p *payload) update {
	p.BeginDelimited()
	writer := p.guid()
	p.BeginDelimited()
	sequence := uint64(p.Uint32())<<32 | uint64(p.Uint32())
	return update{writer, func(e *entity) {
		if e.Samples == nil || sequence > *e.Samples {
			e.Samples = &sequence
		}
	}}
}

func physicalData(p *payload) update {
	guid := p.guid()
	host := p.Text()
	user := p.Text()
	process := p.Text()
	return update{guid, func(e *entity) {
		e.Host = host
		e.User = user
		e.Process = process
	}}
}
