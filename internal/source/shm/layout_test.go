package shm

import (
	"bytes"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A madeHeap builds a file as Fast DDS lays one out, for the states that a real peer cannot be held in.
type madeHeap struct {
	memory
	first int
}

func newHeap(first int) *madeHeap {
	h := &madeHeap{memory: make(memory, first), first: first}
	h.put(0, heapReady)
	return h
}

func (h *madeHeap) put(at int, value uint32) { le.PutUint32(h.memory[at:], value) }

// object adds a block, and returns where its object begins.
func (h *madeHeap) object(name string, size int) int {
	block := len(h.memory)
	at := block + unnamedAt
	kind := byte(kindUnnamed)
	if name != "" {
		at = block + namedAt
		kind = kindNamed
	}
	units := (at - block + size + len(name) + blockAlign) / blockAlign
	h.memory = append(h.memory, make([]byte, units*blockAlign)...)
	h.put(block+blockSizeAt, uint32(units)|firstBlockFlags)
	h.put(at-8, uint32(size))
	h.put(at-4, uint32(len(name))|uint32(kind)<<24)
	copy(h.memory[at+size:], name)
	return at
}

func (h *madeHeap) finish() {
	units := uint32((len(h.memory) - h.first) / blockAlign)
	h.memory = append(h.memory, make([]byte, blockAlign)...)
	h.put(h.first, units)
	h.put(len(h.memory)-blockAlign+blockSizeAt, units)
}

const (
	madePortNumber = 7411
	amd64First     = 208
	amd64PortBytes = 41136
)

type madePort struct {
	*madeHeap
	node, cells, ring, count, pushed int
}

func newPort(first, objectBytes, count int) *madePort {
	p := &madePort{madeHeap: newHeap(first), count: count}
	p.node = p.object(portObject, objectBytes)
	p.cells = p.object("", count*cellBytes)
	p.ring = p.object("", ringBytes)
	p.finish()
	for at, value := range map[int]int{
		p.node + portCellsAt: p.cells, p.node + portRingAt: p.ring, p.node + portNumber: madePortNumber, p.node + portCountAt: count,
		p.node + portFlagsAt: portIsOK, p.ring + ringFreeAt: count, p.ring + ringCountAt: count, p.ring + ringListenersAt: 1,
	} {
		p.put(at, uint32(value))
	}
	copy(p.memory[p.node+objectBytes-portDomainFromEnd:], "fastrtps")
	return p
}

// advance moves the head, and returns the function that fills the cell.
func (p *madePort) advance() func(descriptor) {
	at := p.cells + p.pushed%p.count*cellBytes + cellDescriptorAt
	p.pushed++
	p.put(p.ring, uint32(p.pushed%p.count)|uint32(p.pushed/p.count)<<31)
	return func(d descriptor) {
		copy(p.memory[at:], d.segment[:])
		p.put(at+8, d.node)
		p.put(at+12, d.validity)
	}
}

var madeHeader = wire.Header{Version: wire.Version, Vendor: wire.VendorFastDDS, Prefix: wire.GUIDPrefix{1, 15, 7}}

type madeSegment struct {
	*madeHeap
	nodes, data int
	validity    uint32
}

func newSegment() *madeSegment {
	s := &madeSegment{madeHeap: newHeap(amd64First)}
	s.nodes = s.object("", 4*nodeBytes)
	s.data = s.object("", 4096)
	s.finish()
	return s
}

// send overwrites the last message, as Fast DDS does.
func (s *madeSegment) send(submessages []byte) descriptor {
	s.validity++
	s.put(s.nodes, s.validity)
	s.put(s.nodes+nodeSizeAt, uint32(copy(s.memory[s.data:], append(madeHeader.Append(nil), submessages...))))
	s.put(s.nodes+nodeDataAt, uint32(s.data))
	return descriptor{segment: segmentID{1}, node: uint32(s.nodes), validity: s.validity}
}

func newPool(owner wire.GUID, written int) memory {
	const slots = 4
	h := newHeap(amd64First)
	node := h.object("", payloadHeadBytes)
	history := h.object("history", 4*slots)
	descriptor := h.object("descriptor", descriptorBytes)
	h.finish()
	h.put(descriptor, slots)
	h.put(descriptor+descriptorEndAt, uint32(written%slots))
	h.put(descriptor+descriptorEndAt+4, uint32(written/slots))
	h.put(history+(written-1)%slots*4, uint32(node))
	h.put(node+payloadNumberAt+4, uint32(written))
	guid := owner.Bytes()
	copy(h.memory[node+payloadWriterAt:], guid[:])
	return h.memory
}

// newIceoryx returns tables with one publisher of Cyclone DDS, which has sent 42 samples.
func newIceoryx(growth int) memory {
	const start = 1000
	slot := publisherBytes + growth
	m := make(memory, start+publisherSlots*slot+subscriberSlots*(subscriberBytes+growth)+16)
	text := func(at int, s string) {
		m[at+textLengthAt] = byte(copy(m[at:], s))
	}
	for i := range ownPublishers + 1 {
		text(start+i*slot+instanceAt, ownInstance)
		m[start+(i+1)*slot-inUseFromEnd] = 1
	}
	text(start+ownPublishers*slot+runtimeAt, cycloneName+"77_1")
	m[start+ownPublishers*slot+sentAt+growth] = 42
	m[start+publisherSlots*slot] = ownPublishers + 1
	return m
}

// A madeSystem is a directory with one port and one segment, with no files behind them.
type madeSystem struct {
	*directory
	port    *madePort
	segment *madeSegment
	now     time.Time
}

func newSystem(mayPad bool) *madeSystem {
	s := &madeSystem{directory: newDirectory("made", 1), port: newPort(amd64First, amd64PortBytes, 8), segment: newSegment(), now: time.Unix(1e9, 0)}
	s.open(mayPad)
	return s
}

func (s *madeSystem) open(mayPad bool) {
	clear(s.files)
	if p, err := openPort(s.port.memory, fact.PortID{Number: madePortNumber}); err == nil {
		s.files["fastrtps_port7411"] = &file{port: p}
	}
	if segment, err := openSegment(s.segment.memory, mayPad); err == nil {
		s.files["fastrtps_0100000000000000"] = &file{sender: newSender(segment, fileID{})}
	}
	s.index()
	s.look()
}

func (s *madeSystem) send(submessages ...[]byte) {
	s.port.advance()(s.segment.send(bytes.Join(submessages, nil)))
}

func (s *madeSystem) look() *fact.SharedTraffic {
	s.now = s.now.Add(busyInterval)
	t := &fact.SharedTraffic{Time: s.now}
	s.poll(s.now, true)
	s.describe(t)
	return t
}

func madeWriter(key uint32) wire.EntityID { return wire.NewEntityID(key, wire.KindWriterNoKey) }

func dataOf(key uint32, number wire.SequenceNumber) []byte {
	return (&wire.Data{Writer: madeWriter(key), Sequence: number, Payload: make([]byte, 8)}).Append(nil)
}

func heartbeatOf(key uint32, last wire.SequenceNumber) []byte {
	return (&wire.Heartbeat{Writer: madeWriter(key), First: 1, Last: last}).Append(nil)
}
