package journal

import "time"

const (
	// maxNumber bounds the sample numbers, which come from the network, so that adding to one cannot overflow.
	maxNumber = 1 << 62
	// parts is how many segments the retention's size and age are each cut into, so that at most an
	// eighth of the history goes at once.
	parts = 8
	// maxSegmentSize keeps a segment small enough to map on a 32-bit machine.
	maxSegmentSize = 256 << 20 // bytes
	// growth is how much a segment's file grows at once.
	growth = 64 << 10
	// reserveSize is the disk that is set aside, to write down that the rest is full.
	reserveSize = 256 << 10
	// lockTimeout is how long to wait for a process that is ending to let go of the journal.
	lockTimeout = 500 * time.Millisecond
)
