package shm

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// The layout of a port. Its object has the same name from Fast DDS 2.6 to 3.2, with different
// sizes, so the fields behind its mutexes are counted from its end.
const (
	portObject  = "port_node_abi5"
	portCellsAt = 12
	portRingAt  = 16
	portNumber  = 20
	portCountAt = 36
	portFlagsAt = 44
	portIsOK    = 1

	portDomainFromEnd = 24
	listenerSlots     = 1024
	listenerSlotBytes = 20
	slotProcessing    = 0b101 // in use, and processing

	ringBytes       = 16
	ringFreeAt      = 4
	ringCountAt     = 8
	ringListenersAt = 12
	ringLapFlag     = 1 << 31

	cellBytes        = 20
	cellDescriptorAt = 4
)

// A descriptor points from a port's cell to a message in its sender's segment.
type descriptor struct {
	segment        segmentID
	node, validity uint32
}

// A port is the queue of a Fast DDS receiver. A cell keeps its descriptor until the next lap.
type port struct {
	memory
	id                       fact.PortID
	node, cells, ring, slots int64
	count                    uint32

	// seen has each cell as it was last read, and next is the position, over two laps, of the next to read.
	seen    []descriptor
	next    uint32
	started bool
	waited  bool
	// missed counts the times that messages may have passed, or been dropped, with no descriptor read.
	missed   uint64
	missedAt time.Time

	active time.Time
	// tail is the position of the oldest unread cell, as last seen.
	tail    uint32
	stalled time.Time
}

func openPort(m memory, id fact.PortID) (*port, error) {
	h, err := openHeap(m.view())
	if err != nil {
		return nil, err
	}
	node, err := h.named(portObject)
	if err != nil {
		return nil, err
	}
	domainAt := node.offset + node.size - portDomainFromEnd
	p := &port{memory: m, id: id, node: node.offset, slots: domainAt - listenerSlots*listenerSlotBytes, count: h.u32(node.offset + portCountAt)}
	domain, _, _ := bytes.Cut(h.bytes(domainAt, portDomainFromEnd), []byte{0})
	cells, hasCells := h.unnamed(int64(h.u32(node.offset + portCellsAt)))
	ring, hasRing := h.unnamed(int64(h.u32(node.offset + portRingAt)))
	switch number := h.u32(node.offset + portNumber); {
	case p.slots < node.offset || string(domain) != "fastrtps" && string(domain) != "fastdds":
		return nil, errors.New("its port object does not end as known versions do")
	case number != id.Number:
		return nil, fmt.Errorf("it holds port %d", number)
	case p.count == 0 || p.count > maxCells:
		return nil, fmt.Errorf("it has %d cells, and the limit is %d", p.count, maxCells)
	case !hasCells || cells.size != cellBytes*int64(p.count):
		return nil, errors.New("its cells are not of the known size")
	case !hasRing || ring.size != ringBytes || h.u32(ring.offset+ringCountAt) != p.count:
		return nil, errors.New("its ring does not fit its cells")
	}
	p.cells = cells.offset
	p.ring = ring.offset
	p.seen = make([]descriptor, p.count)
	return p, nil
}

func (p *port) head() uint32 {
	raw := p.load(p.ring)
	position := (raw &^ ringLapFlag) % p.count
	if raw&ringLapFlag != 0 {
		position += p.count
	}
	return position
}

func (p *port) plus(position, n uint32) uint32  { return (position + n) % (2 * p.count) }
func (p *port) distance(from, to uint32) uint32 { return p.plus(to, 2*p.count-from) }

func (p *port) cell(position uint32) descriptor {
	at := p.cells + cellBytes*int64(position%p.count) + cellDescriptorAt
	var d descriptor
	le.PutUint32(d.segment[:], p.load(at))
	le.PutUint32(d.segment[4:], p.load(at+4))
	d.node = p.load(at + 8)
	d.validity = p.load(at + 12)
	return d
}

// poll hands over the descriptors that are new, oldest first. Those of the first poll come with a zero time.
func (p *port) poll(now time.Time, take func(*port, descriptor, time.Time)) {
	head := p.head()
	previous := p.plus(p.next, 2*p.count-1)
	lapped := p.distance(p.next, head) > p.count || p.cell(previous) != p.seen[previous%p.count]
	if p.started && !lapped && head == p.next {
		return
	}
	p.active = now
	at := now
	if !p.started {
		at = time.Time{}
	}
	if lapped || !p.started {
		p.miss(now)
		p.next = p.plus(head, p.count)
	}
	for ; p.next != head; p.next = p.plus(p.next, 1) {
		d := p.cell(p.next)
		unchanged := d == p.seen[p.next%p.count]
		if unchanged && p.started && !lapped && !p.waited {
			p.waited = true // the head moves before its cell is filled
			return
		}
		p.waited = false
		if unchanged {
			p.miss(now)
			continue
		}
		p.seen[p.next%p.count] = d
		take(p, d, at)
	}
	p.started = true
}

func (p *port) miss(now time.Time) {
	p.missed++
	p.missedAt = now
}

// state reads the port's health. It is due about every second.
func (p *port) state(now time.Time) fact.SharedPort {
	s := fact.SharedPort{
		ID:        p.id,
		Listeners: p.load(p.ring + ringListenersAt),
		Queued:    p.count - min(p.load(p.ring+ringFreeAt), p.count),
		Capacity:  p.count,
		Abandoned: p.load(p.node+portFlagsAt)&portIsOK == 0,
	}
	for slot := range int64(min(s.Listeners, listenerSlots)) {
		if p.load(p.slots+slot*listenerSlotBytes)&slotProcessing == slotProcessing {
			s.Processing = true
		}
	}
	tail := p.plus(p.head(), 2*p.count-s.Queued)
	unheard := s.Listeners == 0 || s.Abandoned
	switch {
	case !unheard && (s.Queued == 0 || tail != p.tail):
		p.stalled = time.Time{}
	case p.stalled.IsZero():
		p.stalled = now
	}
	p.tail = tail
	if unheard || s.Queued == p.count {
		p.miss(now) // what is sent to such a port leaves no descriptor
	}
	s.Stalled = p.stalled
	s.Missed = p.missedAt
	return s
}
