package wire

const (
	// MaxSetBits is the protocol's limit on the span of a [NumberSet].
	MaxSetBits = 256

	// maxSequenceNumber leaves room to add to any accepted sequence number
	// without overflow. A writer of 10^9 samples a second needs 146 years.
	maxSequenceNumber = 1 << 62
)
