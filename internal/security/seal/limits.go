package seal

const (
	// maxSessionBytes bounds what one session key of DDS Security protects. A frame counts for 1 kB at least.
	maxSessionBytes = 256 << 20 // bytes
	// keptNonces is how many frames of a key are remembered, to drop one that comes again.
	keptNonces = 256
)
