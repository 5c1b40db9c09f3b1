package rtps

import "time"

// Sizes of what is sent.
const (
	// fragmentSize lets a fragment with every inline parameter and a header
	// extension fit networkMessageSize.
	fragmentSize = 1216
	// networkMessageSize fits an Ethernet frame, so that one lost frame costs one message.
	networkMessageSize = 1472
	// hostMessageSize is for peers on this host. Fast DDS reads no more than 65500.
	hostMessageSize = 65000
	// changeOverhead is what a change counts for in windows and limits, beside its payload.
	changeOverhead = 256
)

// A reliable writer's window: the bytes that one reader may leave unacknowledged
// before it is sent no more. It halves on loss and grows without.
const (
	minWindow     = 32 << 10
	initialWindow = 128 << 10
	// maxWindow bounds what one reliable reader may leave unacknowledged before it is sent no more.
	maxWindow = 1 << 20 // bytes
	// maxRepair bounds the answer to one request. It fits Linux's default socket buffer.
	maxRepair = 96 << 10 // bytes
)

// Limits on what is received.
const (
	// MaxSampleSize is the largest serialized sample that is sent or reassembled.
	MaxSampleSize = 64 << 20 // bytes
	// maxHeldBytes bounds what a participant holds of samples that are
	// incomplete, out of order or waiting for room in a reader.
	maxHeldBytes = 2 * MaxSampleSize // bytes
	// maxHeldPerWriter bounds one writer's share, apart from its oldest sample.
	maxHeldPerWriter = 8 << 20 // bytes
	// maxBestEffortPartials is how many samples of a best-effort writer may be incomplete at once.
	maxBestEffortPartials = 4
	// maxChunks bounds the separate runs of fragments in one incomplete sample.
	maxChunks = 16384
	// maxGaps bounds the separate ranges that a writer has declared void ahead of a missing sample.
	maxGaps = 1024
	// maxNackFrags is how many incomplete samples one acknowledgement asks about.
	maxNackFrags = 8
	// maxSpareBytes bounds each store of buffers that wait to be used again.
	maxSpareBytes = 2 << 20 // bytes
	// maxSpareMessages bounds the buffers of messages that wait to be used again.
	maxSpareMessages = 8
)

// An address that has not shown that it wants our packets gets amplification
// times the bytes that named it, and all such addresses share a trickle beyond
// that. So an announcement cannot turn a participant against a third party.
const (
	amplification = 3
	// maxCredit bounds what an address that has shown no interest can save up to be sent.
	maxCredit    = 16 << 10 // bytes
	trickleRate  = 1 << 10  // bytes a second
	trickleBurst = 16 << 10
	// maxSources bounds the earlier source addresses that are remembered of a peer.
	maxSources = 4
	// sourceMemory is how long an address stays in use while a peer speaks only from others.
	sourceMemory = 10 * time.Second
)

// Delays. Each doubles from its minimum to its maximum while nothing is gained.
const (
	minHeartbeatDelay = 10 * time.Millisecond
	// maxHeartbeatDelay bounds the time between two heartbeats to a reader that lags.
	maxHeartbeatDelay = time.Second
	minNackDelay      = 10 * time.Millisecond
	// maxNackDelay bounds the time between two requests for a missing sample.
	maxNackDelay = time.Second
	// maxGreetingDelay bounds those times until the other side first answers.
	maxGreetingDelay = 8 * time.Second
	// quietPeriod is the silence after which a sample takes a heartbeat with it.
	quietPeriod = 100 * time.Millisecond
	// ackDelay gathers the acknowledgements that the application asks for.
	ackDelay = time.Millisecond
	// countMemory is how long a lower count marks a submessage as stale. After
	// that it is taken for a peer that forgot us and began again.
	countMemory = 500 * time.Millisecond
)
