package proc

import "time"

const (
	// maxTracked bounds the local participants that are followed. Each holds at
	// least one UDP port, so a namespace cannot have this many.
	maxTracked = 65536
	// maxSegments bounds the segments listed for one /dev/shm.
	maxSegments = 65536
	// maxConfigBytes bounds the Cyclone DDS configuration that is read of one process, and each of its Fast DDS profiles.
	maxConfigBytes = 256 << 10 // bytes

	// slowRefresh is how long facts that seldom change, and that announce no
	// change, are kept: cgroup limits, and who maps a segment.
	slowRefresh = 30 * time.Second
	// foreignMemory is how long an address is remembered to be in no local
	// namespace, so that a burst of remote participants costs one search.
	foreignMemory = 2 * time.Second
	// segmentSettling is the age below which a segment may still be getting its lock.
	segmentSettling = time.Second
)
