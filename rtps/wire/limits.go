package wire

const (
	// MaxSetBits is the protocol's limit on the span of a [NumberSet].
	MaxSetBits = 256

	// maxSequenceNumber bounds a sequence number, so that adding to one cannot overflow.
	// A writer of 10^9 samples a second needs 146 years.
	maxSequenceNumber = 1 << 62
)
