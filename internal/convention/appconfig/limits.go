package appconfig

const (
	// maxEntries bounds the values that are read of one process's XML. The rest is passed over.
	maxEntries = 4096
	// maxDepth bounds the nesting of that XML. Reading stops where it is deeper.
	maxDepth = 32
	// maxHosts bounds the peers, and the servers, that are taken from one process.
	maxHosts = 256
)
