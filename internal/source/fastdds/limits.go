package fastdds

const (
	// maxEntities bounds the entities that statuses are kept for.
	maxEntities = 1 << 18
	// maxDetails bounds the destinations, and the discovered entities, that are kept for one participant.
	maxDetails = 1 << 14
	// maxReaders bounds the readers. Fast DDS has 18 topics; the rest is room for other type names.
	maxReaders = 64
)
