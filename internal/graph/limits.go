package graph

import "time"

const (
	// maxParticipants and maxEndpoints bound the graph, over all domains. Users report 100,000 readers.
	maxParticipants = 1 << 15
	maxEndpoints    = 1 << 18
	// maxLinks bounds the different kinds of endpoint that one kind is compared with on a topic.
	maxLinks = 1024
	// MaxListedMatches bounds the list of an endpoint's matches. Its count is not bounded.
	MaxListedMatches = 4096
	// maxConversations bounds the pairs of participants that are followed.
	maxConversations = 1 << 18
	// maxEarly bounds the traffic that waits for its endpoint to be announced, for at most earlyPatience.
	maxEarly      = 1 << 14
	earlyPatience = 30 * time.Second
	// maxDepartures bounds the departures that are remembered, for departureMemory.
	maxDepartures   = 4096
	departureMemory = time.Minute
	// maxLost bounds the lost applications that are kept, each for LostRetention.
	maxLost       = 256
	LostRetention = 5 * time.Minute
)

const (
	// startUp is how long it takes to find the participants that are there already.
	startUp = 700 * time.Millisecond
	// goodbyeGrace is how long a goodbye may trail the end of its process.
	goodbyeGrace = time.Second
	// frozenAfter is how long a process must be stopped to count as frozen.
	frozenAfter = 2 * time.Second
	// settleIn is how long a new match may ask for samples without that counting as loss.
	settleIn = 2 * time.Second
)
