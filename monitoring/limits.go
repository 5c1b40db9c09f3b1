package monitoring

import "time"

// Limits of a model.
const (
	// maxClassNameLength is the standard's bound on the name of a class or a namespace.
	maxClassNameLength = 63 // bytes
	// maxNameLength is the standard's bound on the name of a resource or an element.
	maxNameLength = 255 // bytes
	// maxViewLevel is the standard's highest level of a view.
	maxViewLevel = 31
	// maxClasses bounds the classes of a model, which may arrive from the network.
	maxClasses = 256
	// maxElements bounds the elements of a class, and its nested structs. The largest built-in one has fewer than 100.
	maxElements = 2048
	// maxElementDepth bounds structs within structs, and so refuses one that contains itself.
	maxElementDepth = 16
	// maxAnnouncedModel bounds a model, compressed, in a writer's announcement.
	maxAnnouncedModel = 32 << 10 // bytes
	// maxModelText bounds the IDL that it unpacks to.
	maxModelText = 1 << 20 // bytes
)

// maxResources bounds a registry. An endpoint takes at most four: itself, its topic, its type and its group.
const maxResources = 1 << 20

// Limits of the Administration service.
const (
	// maxSelectorLength bounds a path or name selector.
	maxSelectorLength = 1024 // bytes
	// maxSelectors bounds the selectors in one request, and those in force.
	maxSelectors = 256
	// maxSubscribers bounds the consumers that have a subscription of their own.
	maxSubscribers = 64
	// A request waits readerGrace for its caller to announce a reader, and callerDiscoveryTimeout while announcements are missing.
	readerGrace            = 250 * time.Millisecond
	callerDiscoveryTimeout = 2 * time.Second
	// requestsPerSecond limits the requests that a server carries out.
	requestsPerSecond = 20
	// requestBurst is how many may come at once.
	requestBurst = 100
)

// Limits of what a server sends.
const (
	// keptLogRecords is how far back a logging snapshot reaches.
	keptLogRecords = 1024
	// maxWaitingLogRecords bounds the records on their way to the writer.
	maxWaitingLogRecords = 4096
	// maxLogText bounds a record's message, and each of its fields.
	maxLogText = 8 << 10 // bytes
	// resourcesPerEvent keeps an announcement of many new resources in samples of a modest size.
	resourcesPerEvent = 256
	// defaultBacklog is the number of bytes that each reliable writer keeps for slow or absent readers.
	defaultBacklog = 2 << 20 // bytes
	// A snapshot waits for acknowledgements after every snapshotStride resources, for at most
	// snapshotAckTimeout, so that it neither overruns a live reader nor hangs on a frozen one.
	snapshotStride     = 128
	snapshotAckTimeout = 250 * time.Millisecond
)

// Limits of a client.
const (
	// maxServers bounds the servers whose trees a client holds.
	maxServers = 4096
	// resyncInterval is the least time between two requests for one server's snapshot.
	resyncInterval = 2 * time.Second
	// snapshotTimeout bounds the wait for one.
	snapshotTimeout = 20 * time.Second
	// typeFetchTimeout bounds the wait for the type of a writer that is not ddsmond's.
	typeFetchTimeout = 8 * time.Second
	// snapshotWorkers is how many servers are asked together. The others wait their turn.
	snapshotWorkers = 16
	// maxRemoteModels bounds the models that a client keeps ready. Past it, each is read anew.
	maxRemoteModels = 64
	// maxWritersPerServer bounds the writers of one server whose sample numbers a client follows.
	maxWritersPerServer = 64
)
