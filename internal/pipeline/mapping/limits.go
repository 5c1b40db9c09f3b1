package mapping

import "time"

const (
	// maxInstances limits the resources of one mapping.
	maxInstances = 10000
	// flushInterval is the least time between two updates of a resource, so that a
	// fast topic does not flood the monitoring topics.
	flushInterval = 200 * time.Millisecond
	// maxPlans limits the versions of a topic's type that are kept ready.
	maxPlans = 64
	// maxFieldDepth limits the nested structs that are searched for an element's name.
	maxFieldDepth = 16
	// maxNotes limits the distinct problems of a mapping that are logged between reloads.
	maxNotes = 100
)
