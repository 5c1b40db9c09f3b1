package ddsjson

const (
	// MaxSampleText limits the JSON of one sample.
	MaxSampleText = 512 << 20 // bytes

	// maxDefaults limits the absent values that are written as their default in one sample.
	maxDefaults = 1 << 24
)
