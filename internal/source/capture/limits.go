package capture

import "time"

// What does not fit in these tables is counted in LimitDrops.
const (
	// maxParticipants bounds the participants whose traffic is counted.
	maxParticipants = 1 << 14
	// maxEndpoints bounds their endpoints.
	maxEndpoints = 1 << 19
	// maxMatches bounds the pairs of a reader and a writer.
	maxMatches = 1 << 20
	// maxConversations bounds the pairs of participants.
	maxConversations = 1 << 17
	// maxPassages bounds the pairs of a writer and an address that are seen in one second.
	maxPassages = 1 << 17
	// maxUnreachable bounds the destinations that ICMP has called unreachable.
	maxUnreachable = 1 << 10
	// maxListeners bounds the participants that are credited with a packet to one address.
	maxListeners = 1 << 10
	// maxPendingCalls bounds the requests of AUTOSAR services that wait for their replies, and likewise those of ROS 2.
	maxPendingCalls = 1 << 16
	// maxOperations bounds the methods whose calls are counted, over all instances.
	maxOperations = 1 << 14
	// maxHeldBytes bounds the fragments of announcements and of wanted samples that
	// wait for the rest. No other payload is kept.
	maxHeldBytes = 256 << 20 // bytes
)

// Past these limits the oldest entry gives way.
const (
	// maxDatagrams bounds the IP datagrams in reassembly, each of at most 64 KiB.
	maxDatagrams = 256
	// maxSpans bounds the runs of numbers in one set. Older holes count as lost for good.
	maxSpans = 1 << 12
	// maxPartialSamples bounds one writer's samples that still lack a fragment.
	maxPartialSamples = 256
	// maxDestinations bounds the destinations at which one writer's repeats are noticed.
	maxDestinations = 64
	// requestSlots is how far back a writer's requested samples are remembered.
	requestSlots = 512
	// duplicateSlots is how many recent messages are remembered.
	duplicateSlots = 1 << 11
	// flowSlots is how many pairs of addresses are remembered.
	flowSlots = 1 << 9
)

const (
	// maxCertificateBytes bounds the certificate chain of a handshake that is read. A longer one stays unknown.
	maxCertificateBytes = 64 << 10 // bytes
	// maxCertificateName bounds a name that is kept from it. The rest is cut off.
	maxCertificateName = 512 // bytes
)

// A file that goes past these is damaged.
const (
	// maxRecord bounds a packet or a block that is held in memory. Capture tools stop at 256 KiB.
	maxRecord = 4 << 20 // bytes
	// maxFileInterfaces bounds the interfaces of a capture file.
	maxFileInterfaces = 1 << 16
)

const (
	// callTimeout is how long a request may wait before it counts as unanswered.
	callTimeout = 5 * time.Second
	// resendTimeout is the least time that a reliable writer gets to send a missing sample again.
	resendTimeout = 3 * time.Second
	// leastLeap is how far ahead a sequence number must be to pass for an inserted one.
	leastLeap   = 64
	sweepPeriod = 500 * time.Millisecond
	// answerDelay is how long a Fast DDS reader may hold back its answer to a heartbeat: 5 ms, and more under load.
	answerDelay = 25 * time.Millisecond
	// unnamedPause is how exact the time of a conversation's last unnamed message is.
	unnamedPause = 100 * time.Millisecond
	// reassemblyTimeout is how long the fragments of a datagram may be apart.
	reassemblyTimeout = time.Second
	// duplicateWindow is how long a packet may take from one interface to the next,
	// and echoWindow how soon it may show again on the same one.
	duplicateWindow = 100 * time.Millisecond
	echoWindow      = 5 * time.Millisecond
	// dropReach is how close to a drop an entity must have been active to be marked.
	dropReach = 2 * time.Second
	// keepGone is how long live capture keeps an entity after its end, and
	// keepSilent a silent participant that has no lease.
	keepGone   = time.Minute
	keepSilent = 10 * time.Minute
)
