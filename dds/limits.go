package dds

import "time"

// Limits that hold where the QoS and the configuration set none.
const (
	// defaultWriterBytes bounds what a writer keeps for readers that lag.
	defaultWriterBytes = 4 << 20 // bytes
	// defaultDurableBytes bounds what a writer keeps for readers that come later.
	defaultDurableBytes = 64 << 20 // bytes
	// defaultReaderBytes bounds the samples that wait to be taken from a reader.
	defaultReaderBytes = 16 << 20 // bytes
	// defaultInstances bounds the instances that a reader tracks.
	defaultInstances = 1 << 18
	// maxKeptKey bounds the key that a reader keeps of each instance. With a longer
	// one, a sample that reports the loss of the writers has only the key's hash.
	maxKeptKey = 1 << 10 // bytes
	// sampleOverhead is what a sample counts for, beside its payload.
	sampleOverhead = 256
)

const (
	// maxWaitingEvents bounds the callbacks that wait their turn. Past it,
	// discovery pauses, and status reports are dropped and counted.
	maxWaitingEvents = 16384
	// maxSpareSamples bounds the queue entries that a reader keeps for use again.
	maxSpareSamples = 1024
	// maxSpareEncoding bounds the buffer that a writer keeps between samples.
	maxSpareEncoding = 2 << 20 // bytes
	// maxEntityKey bounds the endpoints that a participant makes in its life: RTPS numbers them with 24 bits.
	maxEntityKey = 1<<24 - 1
)

const (
	defaultLease = 20 * time.Second
	minLease     = 100 * time.Millisecond
	// linger is how long Close waits for readers to acknowledge what was written.
	linger = 300 * time.Millisecond
	// packingDelay is how long a sample written with More waits for the next.
	packingDelay = time.Millisecond
	// resolvePeriod is how often the host names among the peers are looked up.
	resolvePeriod = 10 * time.Second
	// rejectionDelay is how long a peer has, twice over, to take up a match before
	// it is taken to have rejected the type information.
	rejectionDelay = 2 * time.Second
	// minLivelinessCheck keeps a tiny lease from taking a core.
	minLivelinessCheck = 5 * time.Millisecond
)

const (
	// maxInheritance limits a chain of base_name in a DDS-JSON file.
	maxInheritance = 64
	// maxSystemEntities limits the topics and endpoints of a DDS-JSON file, with those inherited.
	maxSystemEntities = 1 << 18
	// maxProfiles limits the QoS profiles of a DDS-JSON file.
	maxProfiles = 4096
	// maxInherited limits the profiles and snippets that one QoS is composed of.
	maxInherited = 1024
	// maxXMLValue limits a value of a DDS-XML file, with its variables put in.
	maxXMLValue = 4096 // bytes
)
