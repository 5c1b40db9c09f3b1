package ros

import (
	"errors"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// GraphType is the type name of GraphTopic, in both layouts.
const GraphType = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_"

// The sizes of an id on GraphTopic.
const (
	HumbleIDSize = 24
	IronIDSize   = 16
)

// Entities is one sample of GraphTopic: the nodes of a participant.
type Entities struct {
	Participant wire.GUIDPrefix
	IDSize      int
	Nodes       []Node
}

// A Node is a ROS 2 node, by its full name, and its endpoints.
type Node struct {
	Name      string
	Endpoints []wire.GUID
}

// DecodeEntities reads a sample of GraphTopic. Nothing announces its layout, so it tries both.
func DecodeEntities(payload []byte) (Entities, error) {
	for _, size := range []int{IronIDSize, HumbleIDSize} {
		if entities, ok := decodeEntities(payload, size); ok {
			return entities, nil
		}
	}
	return Entities{}, errors.New("the sample fits neither layout of " + GraphTopic)
}

func decodeEntities(payload []byte, idSize int) (Entities, bool) {
	d := cdr.NewPayloadDecoder(payload)
	id := func() wire.GUID {
		var guid [16]byte
		copy(guid[:], d.Raw(idSize))
		return wire.GUIDFromBytes(guid)
	}
	const leastNodeSize = 16 // two strings and two lists
	entities := Entities{Participant: id().Prefix, IDSize: idSize}
	for range d.Length(leastNodeSize) {
		node := Node{Name: strings.TrimSuffix(d.Text(), "/") + "/" + d.Text()}
		for range 2 { // readers, then writers
			for range d.Length(idSize) {
				node.Endpoints = append(node.Endpoints, id())
			}
		}
		entities.Nodes = append(entities.Nodes, node)
	}
	// Senders pad to four bytes, not always saying so.
	return entities, d.Err() == nil && d.Remaining() < 4
}
