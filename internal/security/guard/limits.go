package guard

const (
	// maxLinks bounds the pairs of a local and a remote endpoint for which one authenticated peer may send keys.
	maxLinks = 65536
	// maxOriginKeys bounds the local endpoints for which one remote endpoint proves its origin. The oldest key is forgotten.
	maxOriginKeys = 1024
)
