package autosar

const (
	// MaxCacheSize bounds the samples that one subscription keeps.
	MaxCacheSize = 1 << 20
	// maxPolledCalls bounds the calls that wait for [Provider.ProcessNext]. Further
	// ones are answered with rpc.OutOfResources.
	maxPolledCalls = 1024
	// maxWaitingFaults bounds the faults that wait for OnFault. Further ones are
	// only counted.
	maxWaitingFaults = 4096
	// defaultDepth is how many samples of an event or a trigger a provider keeps
	// for a consumer that has missed them.
	defaultDepth = 256
	// triggerDepth is the history of a trigger's reader: more than one packet holds.
	triggerDepth = 4096
	// sequenceWindow is how far back a repeated number is told from a late one,
	// and how far ahead an early number is told from an inserted one.
	sequenceWindow = 64
)
