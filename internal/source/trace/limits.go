package trace

import "time"

const (
	// maxCounters bounds the writers, and the pairs of a reader and a writer, that are counted in all processes.
	maxCounters = 262144
	// maxTakeSamples bounds the samples that are counted of one call that takes from a Cyclone DDS reader.
	maxTakeSamples = 1024
)

const (
	// concurrentTakes is how many threads can be inside a take of Cyclone DDS at once.
	concurrentTakes = 4096
	// proofTime is how long a library's counters may fit no discovered participant before its probes are taken out.
	proofTime = 5 * time.Second
	// counterMemory is how long the idle counter of an endpoint that is not known is kept.
	counterMemory = 30 * time.Second
)
