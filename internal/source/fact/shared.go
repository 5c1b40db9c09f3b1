package fact

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// SharedTraffic is all that shared memory shows at one moment.
//
// The Fast DDS transport is sampled: a message is gone at its participant's next send. So its
// counts of messages are of those that were seen. A zero time is that of a message from before
// the first look.
type SharedTraffic struct {
	Time   time.Time
	Health Health

	Senders   []SharedSender
	Exchanges []SharedExchange
	Writers   []SharedWriter
	Acks      []SharedAck
	Ports     []SharedPort
	Iceoryx   []IceoryxPort
}

// SharedSender is a Fast DDS participant, and the segment that holds what it sends.
type SharedSender struct {
	Prefix wire.GUIDPrefix
	Vendor wire.VendorID
	Mount  MountID
	// Inode is that of the segment's file, and SegmentBytes the room that it has for messages.
	Inode, SegmentBytes uint64
	// Fills counts the times that a message took the last of that room. The next one overwrites unread ones.
	Fills uint64
	// Last is when it last sent something, and Port where to.
	Last time.Time
	Port uint32
	// Unread has, for each port, the last time that one of its messages was gone before it could be read.
	Unread map[uint32]time.Time
	// UnreadCount has how many those were.
	UnreadCount map[uint32]uint64
	// Announcement and Endpoints are set only for a participant that announces no IP locator.
	Announcement *discovery.ParticipantData
	Endpoints    []*discovery.EndpointData
	// HasNetwork says that it was seen to announce an IP locator.
	HasNetwork bool
}

// SharedExchange says that one participant addressed another by name, and so has discovered it.
type SharedExchange struct {
	From, To wire.GUIDPrefix
	Last     time.Time
}

// A Count says that a writer had written this many samples at that time.
type Count struct {
	Samples uint64
	Time    time.Time
}

// SharedWriter is what shared memory shows of a Fast DDS writer.
type SharedWriter struct {
	GUID wire.GUID
	// Samples counts from the writer's creation. It is the highest sequence number, less the
	// disposes and unregisters that were seen.
	Samples uint64
	// Pooled says that it has a data-sharing pool, which counts every sample, with or without a reader.
	Pooled bool
	// Exact says that no sample can have been missed.
	Exact bool
	// FirstDated and Dated are the first and the latest sample that was seen with its time of writing.
	FirstDated, Dated Count
	// Undated is the latest rise of the count that had no such time, at the time that it was seen.
	Undated Count
	// Current is the latest time at which Samples was seen to be up to date. See also [SharedRoute.UpToDate].
	Current time.Time
	// Sizes are the payloads of the samples that were seen, in bytes.
	Sizes  Stat
	Routes []SharedRoute
}

// SharedRoute is what a writer was seen to put into one port.
type SharedRoute struct {
	Port PortID
	// Data is the highest number of a sample, and Announced that of a heartbeat.
	Data, Announced         wire.SequenceNumber
	Heartbeats              uint64
	LastData, LastHeartbeat time.Time
	// UpToDate says that every message on it has been read since it showed the writer's count.
	// So that count holds now, if the writer still has a reader at the port.
	UpToDate bool
}

// SharedAck is what a reliable reader was seen to tell a writer.
type SharedAck struct {
	Reader, Writer wire.GUID
	// Acknowledged is the number up to which the reader has everything, and Rose when that last grew.
	Acknowledged wire.SequenceNumber
	Rose, Last   time.Time
	// Requests counts those of the AckNacks that asked for samples or fragments again.
	AckNacks, Requests uint64
}

// PortID names the queue behind a shared-memory locator of Fast DDS.
type PortID struct {
	Mount  MountID
	Number uint32
}

// SharedPort is the state of such a queue.
type SharedPort struct {
	ID                          PortID
	Listeners, Queued, Capacity uint32
	// Abandoned says that Fast DDS's own health check has given the port up.
	Abandoned bool
	// Processing says that a listener is busy with a message.
	Processing bool
	// Stalled is since when nothing has been taken out although something waits, or nobody listens.
	// It is zero for a port that works.
	Stalled time.Time
	// Missed is the last time that a message may have passed with no trace.
	Missed time.Time
}

// IceoryxPort is a Cyclone DDS endpoint's port at an iceoryx daemon. It has no GUID.
type IceoryxPort struct {
	// Mount tells the daemons apart.
	Mount MountID
	// PID is in the process's own pid namespace. Serial rises with each port that the daemon makes.
	PID    int
	Serial uint64
	// Topic is cut to [IceoryxNameBytes].
	Topic  string
	Writer bool
	// Samples counts what a writer has sent since its creation, and Subscribers to how many ports it sends.
	Samples, Subscribers uint64
	// Dequeued counts the samples that have left a reader's queue: fetched by its process, or pushed
	// out of a full queue. Queued counts those that wait.
	Dequeued, Queued, Capacity uint64
	// Stalled is since when the queue has been full at each look, or has held a sample and not moved. It is zero otherwise.
	Stalled time.Time
}

// IceoryxNameBytes is the length to which iceoryx cuts a name.
const IceoryxNameBytes = 100
