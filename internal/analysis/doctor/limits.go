package doctor

import "time"

const (
	// maxCases bounds the findings, settled or not.
	maxCases = 20000
	// maxListed bounds the endpoints and participants that one finding lists.
	maxListed = 64
	// maxNamed bounds those that a finding's summary names.
	maxNamed = 3
	// maxNearComparisons bounds the pairs of topic names that are compared in a second. Later names are left out.
	maxNearComparisons = 20000
	// retellInterval is how often a finding's figures are brought up to date.
	retellInterval = 5 * time.Second
)
