package shm

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// The layout of the port tables of iceoryx 2.0, built with its default limits: publishers, their
// count, subscribers, their count. Offsets from portMutexEnd on are those of amd64.
const (
	iceoryxFile = "iceoryx_mgmt"
	// laterIceoryxFile begins the name that later versions give it.
	laterIceoryxFile = "iox1_"

	publisherSlots  = 512
	publisherBytes  = 5192
	subscriberSlots = 1024
	subscriberBytes = 12224
	// A slot ends with the word that says whether it is in use.
	inUseFromEnd = 8

	textLengthAt = 104
	instanceAt   = 112
	topicAt      = 224
	runtimeAt    = 360
	serialAt     = 584
	portHeadSize = serialAt + 8

	subscribersAt = 4744
	sentAt        = 5032
	// A subscriber's queue counts from the number of its cells.
	poppedAt   = 4768
	queueCells = 256
	queuedAt   = 6832
	capacityAt = 6840

	// ownPublishers is how many of the daemon's own publishers, which come first, identify the table.
	ownPublishers = 3
	ownInstance   = "RouDi_ID"
	cycloneName   = "iceoryx_rt_"
	searchChunk   = 256 << 10
	// searchBytes is how far the tables are searched for. They begin near 30 MB.
	searchBytes = 1 << 30
)

// mutexGrowths are how much larger a mutex is than on amd64: there, and on arm64.
var mutexGrowths = []int64{0, 8}

// An iceoryx is the management memory of a RouDi daemon.
type iceoryx struct {
	view
	mount              fact.MountID
	publishers, growth int64
	// queues has each subscriber as last seen, by its serial.
	queues map[uint64]fact.IceoryxPort
}

func openIceoryx(v view, mount fact.MountID) (*iceoryx, error) {
	chunk := make([]byte, searchChunk+len(ownInstance))
	for start := int64(0); start < min(v.size, searchBytes); start += searchChunk {
		n, _ := v.file.ReadAt(chunk, start) // the last chunk is short
		for at := 0; ; at++ {
			found := bytes.Index(chunk[at:n], []byte(ownInstance))
			if found < 0 {
				break
			}
			at += found
			for _, growth := range mutexGrowths {
				x := &iceoryx{view: v, mount: mount, publishers: start + int64(at) - instanceAt, growth: growth}
				if x.fits() {
					return x, nil
				}
			}
		}
	}
	return nil, errors.New("it has no table of ports as iceoryx 2.0 lays them out with its default limits")
}

func (x *iceoryx) u64(offset int64) uint64 { return le.Uint64(x.bytes(offset, 8)) }

// A portTable is the slots of one kind of port. The number that have been used follows them.
type portTable struct{ start, slotBytes, slots int64 }

func (t portTable) slot(i int64) int64 { return t.start + i*t.slotBytes }

func (x *iceoryx) tables() (publishers, subscribers portTable) {
	publishers = portTable{x.publishers, publisherBytes + x.growth, publisherSlots}
	subscribers = portTable{publishers.slot(publisherSlots) + 8, subscriberBytes + x.growth, subscriberSlots}
	return publishers, subscribers
}

func (x *iceoryx) used(t portTable) uint64 { return x.u64(t.slot(t.slots)) }

func (x *iceoryx) isInUse(t portTable, i int64) bool {
	return x.bytes(t.slot(i+1)-inUseFromEnd, 1)[0] == 1
}

func (x *iceoryx) fits() bool {
	publishers, subscribers := x.tables()
	for i := range int64(ownPublishers) {
		if !x.isInUse(publishers, i) || textIn(x.bytes(publishers.slot(i), portHeadSize), instanceAt) != ownInstance {
			return false
		}
	}
	used := x.used(publishers)
	return subscribers.slot(subscriberSlots) < x.size && used >= ownPublishers && used <= publisherSlots && x.used(subscribers) <= subscriberSlots
}

func textIn(head []byte, at int) string {
	length := le.Uint64(head[at+textLengthAt:])
	if length > fact.IceoryxNameBytes {
		return ""
	}
	return string(head[at : at+int(length)])
}

// cyclonePort reads what both kinds of port begin with. Cyclone DDS names its runtime after its pid.
func (x *iceoryx) cyclonePort(t portTable, i int64) (fact.IceoryxPort, bool) {
	if !x.isInUse(t, i) {
		return fact.IceoryxPort{}, false
	}
	head := x.bytes(t.slot(i), portHeadSize)
	rest, isCyclone := strings.CutPrefix(textIn(head, runtimeAt), cycloneName)
	digits, _, _ := strings.Cut(rest, "_")
	pid, err := strconv.Atoi(digits)
	return fact.IceoryxPort{Mount: x.mount, PID: pid, Serial: le.Uint64(head[serialAt:]), Topic: textIn(head, topicAt)}, isCyclone && err == nil
}

func (x *iceoryx) ports(now time.Time) (ports []fact.IceoryxPort) {
	publishers, subscribers := x.tables()
	for i := range int64(min(x.used(publishers), publisherSlots)) {
		p, ok := x.cyclonePort(publishers, i)
		if !ok {
			continue
		}
		fields := publishers.slot(i) + x.growth
		p.Writer = true
		p.Subscribers = x.u64(fields + subscribersAt)
		p.Samples = x.u64(fields + sentAt)
		ports = append(ports, p)
	}
	queues := map[uint64]fact.IceoryxPort{}
	for i := range int64(min(x.used(subscribers), subscriberSlots)) {
		p, ok := x.cyclonePort(subscribers, i)
		if !ok {
			continue
		}
		x.readQueue(&p, subscribers.slot(i)+x.growth, now)
		queues[p.Serial] = p
		ports = append(ports, p)
	}
	x.queues = queues
	return ports
}

func (x *iceoryx) readQueue(p *fact.IceoryxPort, fields int64, now time.Time) {
	p.Dequeued = max(x.u64(fields+poppedAt), queueCells) - queueCells
	p.Queued = x.u64(fields + queuedAt)
	p.Capacity = x.u64(fields + capacityAt)
	before, known := x.queues[p.Serial]
	if p.Queued > 0 && (p.Queued >= p.Capacity || known && p.Dequeued == before.Dequeued) {
		p.Stalled = before.Stalled
		if p.Stalled.IsZero() {
			p.Stalled = now
		}
	}
}
