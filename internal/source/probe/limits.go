package probe

// maxReaders bounds the probe's readers: one for each topic, type, ownership and set of partitions.
const maxReaders = 1024
