package fastdds

import (
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const statisticsPrefix = "_fastdds_statistics_"

// monitorTopics has the name on the wire, and those that the documentation has given.
var monitorTopics = map[string]bool{
	"_fastdds_monitor_service_status": true,
	"fastdds_monitor_service_status":  true,
	"fastrtps_monitor_service_status": true,
}

// A decoder reads one sample and says what to do with it. It changes nothing
// itself, so that a damaged sample has no effect.
type decoder func(*payload) update

// decoderOf returns nil for a topic that is not read.
func decoderOf(topic string) decoder {
	if monitorTopics[topic] {
		return monitorStatus
	}
	if suffix, ok := strings.CutPrefix(topic, statisticsPrefix); ok {
		return statistics[suffix]
	}
	return nil
}

// payload decodes the types that the topics share. All are appendable, so each
// has a size in front of it under XCDR2, and none under XCDR1.
type payload struct{ cdr.Decoder }

func (p *payload) octets(into []byte) {
	defer p.End(p.BeginDelimited())
	copy(into, p.Raw(len(into)))
}

func (p *payload) guid() (g wire.GUID) {
	defer p.End(p.BeginDelimited())
	p.octets(g.Prefix[:])
	p.octets(g.Entity[:])
	return g
}

func (p *payload) locator() wire.Locator {
	defer p.End(p.BeginDelimited())
	l := wire.Locator{Kind: wire.LocatorKind(p.Int32()), Port: p.Uint32()}
	copy(l.Address[:], p.Raw(len(l.Address)))
	return l
}

// structs reads a sequence of structs, each of at least size bytes. The result is never nil.
func structs[T any](p *payload, size int, members func() T) []T {
	defer p.End(p.BeginDelimited())
	list := make([]T, p.Length(size))
	for i := range list {
		list[i] = members()
	}
	return list
}
