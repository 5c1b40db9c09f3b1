package shm

import "time"

const (
	// maxFiles bounds the ports, segments and pools that are read in one /dev/shm.
	maxFiles = 16384
	// maxCells bounds the queue of a port. Fast DDS makes 512 cells unless told otherwise.
	maxCells = 1 << 20
	// maxEntries bounds each of the writers, acknowledged matches, addressed participants and
	// announced endpoints that are kept of one participant.
	maxEntries = 16384
)

const (
	// busyInterval is the mean time between polls while a port is busy. A message lasts until its
	// participant's next send, so this sets the share that is seen, and the cost.
	busyInterval = 16 * time.Millisecond
	// eagerInterval takes its place for the first eagerFor of a participant whose messages are being missed,
	// so that its slow writers soon have a rate.
	eagerInterval = 3 * time.Millisecond
	eagerFor      = 10 * time.Second
	// idleInterval is the time between looks at a port that has been quiet for busyFor.
	idleInterval = 250 * time.Millisecond
	busyFor      = 2 * time.Second
	// followedFor is how long a quiet port is still read along with the busy ones. Announcements come every 3 s, and do not last.
	followedFor = 4 * time.Second
	// settling is how long a new file may take to become what its name says, before its refusal is told.
	settling = 3 * time.Second
	// wildLeap is how far past a writer's own numbers an acknowledgement is not believed. A reader of
	// Fast DDS 3.1 can take the old bytes behind a message for a GAP, and acknowledge billions.
	wildLeap = 1 << 22
	// timestampAge is how old a sample's timestamp may be, when it is first seen, to be the time of writing.
	timestampAge = time.Second
)
