package ddsjson

const (
	// MaxSampleText limits the JSON of one sample. A member that a sample leaves
	// out is written as its default, which for a vast array has no other limit.
	MaxSampleText = 512 << 20

	// maxExactInteger is the largest that every JSON reader holds exactly.
	maxExactInteger = 1<<53 - 1
)
