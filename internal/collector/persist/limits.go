package persist

import "time"

const (
	// maxBytes bounds the samples of all topics, which are held in memory as well as on disk. Past
	// it, the oldest of the largest stream go, whatever DURABILITY_SERVICE allows.
	maxBytes = 256 << 20 // bytes
	// sampleOverhead is what a sample counts beyond its payload.
	sampleOverhead = 200
	// maxStreams bounds the kinds of writer over all topics: each type and set of partitions is one.
	maxStreams = 1024
	// maxWaiting bounds the samples and events that wait for the relay's loop. When it is full, the readers wait.
	maxWaiting = 4096
	// maxOrigins bounds the writers, living or gone, whose samples are kept.
	maxOrigins = 1 << 16
	// maxAbsentServed bounds the readers that have gone with no goodbye, and that one writer remembers having
	// served. One that is forgotten and comes back gets the samples again.
	maxAbsentServed = 1024
	// maxHoles bounds the runs of a writer's samples that a relay remembers having dealt with. Past it, the oldest hole is not asked of other relays.
	maxHoles = 64
	// maxTypeBytes bounds a type that is kept with its samples. Those of a larger one are served without it.
	maxTypeBytes = 256 << 10 // bytes
)

const (
	// roundInterval is how often the relay commits, and brings its writers up to date.
	roundInterval = 50 * time.Millisecond
	// startUp is how long after its start the relay takes a writer that it knew for alive, unheard.
	startUp = 3 * time.Second
	// discoveryTime is how long a reader and a writer take to find each other.
	discoveryTime = 300 * time.Millisecond
	// rebuildPause is the least time between two changes to a stream's writers.
	rebuildPause = time.Second
	// lookupTimeout bounds the wait for a type, which tells instances apart.
	lookupTimeout = 2 * time.Second
	// joinInterval is how often a relay asks the others what is new, and joinTimeout how long it waits for an answer.
	joinInterval = 200 * time.Millisecond
	joinTimeout  = 2 * time.Second
	// lease is how long a relay that has crashed holds up a writer that keeps all, and the relay that would take over.
	lease = 10 * time.Second
	// lookAround is how long after its start a relay waits to meet others, before it serves.
	lookAround = time.Second
	// pageSize is about how much one answer holds.
	pageSize = 1 << 20 // bytes
)
