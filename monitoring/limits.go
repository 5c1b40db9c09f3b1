package monitoring

import "time"

// Limits of a model.
const (
	// maxClassNameLength and maxNameLength are the standard's, for classes and namespaces, and for
	// resources and elements.
	maxClassNameLength = 63
	maxNameLength      = 255
	// maxViewLevel is the standard's.
	maxViewLevel = 31
	// maxClasses and maxElements bound a model, which may arrive from the network. The largest
	// built-in class has fewer than 100 elements.
	maxClasses  = 256
	maxElements = 2048
	// maxElementDepth bounds structs within structs, and so refuses one that contains itself.
	maxElementDepth = 16
	// maxAnnouncedModel is what a model may take, compressed, in a writer's announcement, and
	// maxModelText what it may unpack to.
	maxAnnouncedModel = 32 << 10
	maxModelText      = 1 << 20
)

// maxResources bounds a registry. An endpoint takes at most four: itself, its topic, its type and its group.
const maxResources = 1 << 20

// Limits of the Administration service.
const (
	// maxSelectorLength bounds a path or name selector.
	maxSelectorLength = 1024
	// maxSelectors bounds the selectors in one request, and those in force.
	maxSelectors = 256
	// requestsPerSecond and requestBurst limit the requests that a server carries out.
	requestsPerSecond = 20
	requestBurst      = 100
)

// Limits of what a server sends.
const (
	// keptLogRecords is how far back a logging snapshot reaches.
	keptLogRecords = 1024
	// maxWaitingLogRecords bounds the records on their way to the writer.
	maxWaitingLogRecords = 4096
	// maxLogText bounds a record's message, and each of its fields.
	maxLogText = 8 << 10
	// resourcesPerEvent keeps an announcement of many new resources in samples of a modest size.
	resourcesPerEvent = 256
	// defaultBacklog is the number of bytes that each reliable writer keeps for slow or absent readers.
	defaultBacklog = 2 << 20
	// A snapshot waits for acknowledgements after every snapshotStride resources, for at most
	// snapshotPatience, so that it neither overruns a live reader nor hangs on a frozen one.
	snapshotStride   = 128
	snapshotPatience = 250 * time.Millisecond
)

// Limits of a client.
const (
	// maxServers bounds the servers whose trees a client holds.
	maxServers = 4096
	// resyncInterval is the least time between two requests for one server's snapshot.
	resyncInterval = 2 * time.Second
	// snapshotTimeout bounds the wait for one, and maxSnapshotsAtOnce the servers that are asked together.
	snapshotTimeout    = 20 * time.Second
	maxSnapshotsAtOnce = 16
	// maxRemoteModels bounds the models kept ready, and maxWritersPerServer the writers followed.
	maxRemoteModels     = 64
	maxWritersPerServer = 64
)
