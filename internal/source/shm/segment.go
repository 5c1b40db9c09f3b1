package shm

import (
	"errors"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The layout of a segment: an array of nodes, and then the heap from which messages are allocated.
const (
	nodeBytes    = 16
	nodeSizeAt   = 8
	nodeDataAt   = 12
	validityMask = 1<<24 - 1
	// allocationBytes is what the heap keeps aside for each node, beyond the configured size.
	allocationBytes = 32

	submessageHeaderBytes = 4
	// headBytes is how much of a user's submessage is copied: its fields and its inline QoS.
	headBytes = 256
	// paddingBytes is by how much Fast DDS 3.0.0 to 3.2.0, built with statistics, overstates a
	// message's size. Old bytes lie there, which may parse as a heartbeat.
	paddingBytes = 60
)

type segmentID [8]byte

// A segment holds the messages that one Fast DDS participant sends.
type segment struct {
	memory
	nodes object
	// room is the bytes that it has for messages.
	room int64
	// mayPad holds until a message shows that it has no padding.
	mayPad bool
}

func openSegment(m memory, mayPad bool) (*segment, error) {
	h, err := openHeap(m.view())
	if err != nil {
		return nil, err
	}
	nodes, ok := h.unnamed(h.first + unnamedAt)
	if !ok || nodes.size == 0 || nodes.size%nodeBytes != 0 {
		return nil, errors.New("it does not begin with an array of buffer nodes")
	}
	room := h.end - nodes.offset - nodes.size - nodes.size/nodeBytes*allocationBytes
	return &segment{memory: m, nodes: nodes, room: max(room, 0), mayPad: mayPad}, nil
}

// locate returns where a descriptor's node points now. That is its message only for as long as it is valid.
func (s *segment) locate(d descriptor) (object, bool) {
	node := int64(d.node)
	index := node - s.nodes.offset
	if index < 0 || index >= s.nodes.size || index%nodeBytes != 0 {
		return object{}, false
	}
	data := object{offset: int64(s.load(node + nodeDataAt)), size: int64(s.load(node + nodeSizeAt))}
	return data, data.size >= wire.HeaderSize && s.holds(data.offset, data.size)
}

func (s *segment) isValid(d descriptor) bool {
	return s.load(int64(d.node))&validityMask == d.validity&validityMask
}

// isFilledBy reports whether another message of the same size would not fit behind this one.
// The heap hands out low addresses first, so all before it was in use.
func (s *segment) isFilledBy(data object) bool {
	return data.offset+2*data.size > s.nodes.offset+s.nodes.size+s.room
}

// A message is a copy of one that was valid, without the payloads of its samples.
type message struct {
	header      [wire.HeaderSize]byte
	submessages []wire.Submessage
	buffer      []byte
	// unpadded is how many submessages come before what may be padding, or 0.
	unpadded int
}

// copyMessage reports whether the message was still there, and did not change while it was copied.
func (s *segment) copyMessage(d descriptor, into *message) bool {
	if !s.isValid(d) {
		return false
	}
	data, ok := s.locate(d)
	if !ok {
		return false
	}
	into.copyFrom(s.memory[data.offset : data.offset+data.size])
	fence()
	if !s.isValid(d) || string(into.header[:4]) != "RTPS" {
		return false
	}
	s.mayPad = s.mayPad && into.unpadded > 0
	if s.mayPad {
		into.submessages = into.submessages[:into.unpadded]
	}
	return true
}

// copyFrom stops at the first submessage that does not fit.
func (m *message) copyFrom(shared []byte) {
	copy(m.header[:], shared)
	m.submessages = m.submessages[:0]
	m.buffer = m.buffer[:0]
	m.unpadded = 0
	for rest := shared[wire.HeaderSize:]; len(rest) >= submessageHeaderBytes; {
		id := wire.SubmessageID(rest[0])
		flags := rest[1]
		size := int(le.Uint16(rest[2:]))
		rest = rest[submessageHeaderBytes:]
		if size == 0 || size > len(rest) || !isSentByFastDDS(id, flags, size) {
			return
		}
		kept := min(size, headBytes)
		if id == wire.IDData && size >= 12 && wire.EntityID(rest[8:12]).IsBuiltin() {
			kept = size
		}
		start := len(m.buffer)
		m.buffer = append(m.buffer, rest[:kept]...)
		m.submessages = append(m.submessages, wire.Submessage{ID: id, Flags: flags, Body: m.buffer[start:], Missing: size - kept})
		rest = rest[size:]
		if len(rest) == paddingBytes && id != wire.IDInfoTimestamp && id != wire.IDInfoDestination {
			m.unpadded = len(m.submessages)
		}
	}
}

// isSentByFastDDS knows the little-endian submessages that Fast DDS sends in clear, and their sizes.
func isSentByFastDDS(id wire.SubmessageID, flags uint8, size int) bool {
	if flags&1 == 0 {
		return false
	}
	switch id {
	case wire.IDInfoTimestamp:
		return size == 8
	case wire.IDInfoDestination:
		return size == 12
	case wire.IDHeartbeat:
		return size == wire.HeartbeatSize-submessageHeaderBytes
	case wire.IDData, wire.IDDataFrag, wire.IDAckNack, wire.IDNackFrag, wire.IDGap:
		return true
	}
	return id.IsSecure()
}
