package tap

import "time"

const (
	// LookupTimeout is how long a peer has to serve a type.
	LookupTimeout = 10 * time.Second
	// descriptionTimeout is how long the nodes of a ROS 2 process have to describe a type.
	descriptionTimeout = 5 * time.Second
	// historyTimeout is how long a reliable reader may exist to fetch a writer's history.
	historyTimeout = 10 * time.Second
	// patience is how long echo waits before it says what it is waiting for.
	patience = 3 * time.Second
	// quietTime is how long discovery must bring nothing new to count as settled.
	quietTime = time.Second

	// maxBacklog limits the bytes of samples that wait to be printed.
	maxBacklog = 64 << 20 // bytes
	// backlogOverhead is what a waiting sample counts for, beyond its bytes.
	backlogOverhead = 256
	// maxReaders limits the readers of one echo. Each distinct QoS of the writers needs one.
	maxReaders = 256
	// maxWriters limits the writers that one echo remembers at once.
	maxWriters = 1 << 14
	// shortItems and shortText are how much of an array, and of a string, the short form keeps.
	shortItems = 8
	shortText  = 128 // bytes
	// maxSkipReports limits the skipped samples of one writer that are reported one by one.
	maxSkipReports = 10
	// lookupWorkers is how many types are asked for at once. The others wait their turn.
	lookupWorkers = 16
	// pubHistory limits the samples of an instance that pub keeps, where a reader asks for durability.
	pubHistory = 4096
	// maxChecks limits the parses that look for faults in a tree of IDL, and the files that are tried for one name.
	maxChecks = 128
	// maxCapturedBytes limits the TypeObjects that are kept from one capture file.
	maxCapturedBytes = 64 << 20 // bytes
)
