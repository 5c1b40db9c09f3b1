package graph

import "time"

const (
	// maxParticipants bounds the participants of all domains.
	maxParticipants = 1 << 15
	// maxEndpoints bounds the endpoints of all domains. Users report 100,000 readers.
	maxEndpoints = 1 << 18
	// maxFits bounds the different kinds of endpoint that one kind is compared with on a topic.
	maxFits = 1024
	// MaxListedMatches bounds the list of an endpoint's matches. Its count is not bounded.
	MaxListedMatches = 4096
	// maxOffers bounds the announced instances of AUTOSAR services, over all participants.
	maxOffers = 1 << 15
	// maxConsumers bounds the consumers that one such instance lists.
	maxConsumers = 1024
	// maxConversations bounds the pairs of participants that are followed.
	maxConversations = 1 << 18
	// maxTrails bounds the writers whose packets to one participant are followed.
	maxTrails = 1 << 16
	// maxPastNodes bounds the ROS 2 nodes that one participant of a capture file is remembered to have had.
	maxPastNodes = 4096
	// maxEarly bounds the writers, and the matches, whose traffic waits for an announcement.
	maxEarly = 1 << 14
	// earlyPatience is how long it waits.
	earlyPatience = 30 * time.Second
	// maxDepartures bounds the departures that are remembered. The oldest give way.
	maxDepartures = 4096
	// departureMemory is how long they are.
	departureMemory = time.Minute
	// maxLost bounds the lost participants that are kept. The oldest give way.
	maxLost = 256
	// LostRetention is how long they are.
	LostRetention = 5 * time.Minute
	// keptRestarts bounds the recent restarts that are counted for one application.
	keptRestarts = 1024
)

const (
	// startUp is how long it takes to find the participants that are there already.
	startUp = 700 * time.Millisecond
	// goodbyeGrace is how long a goodbye may trail the end of its process.
	goodbyeGrace = time.Second
	// frozenAfter is how long a process must be stopped to count as frozen.
	frozenAfter = 2 * time.Second
	// linkPatience is how long a stage of a link must have failed, and how long a sample shows that the link delivers.
	linkPatience = 3 * time.Second
	// idleAfter is how long a writer may take for its second sample before its rate is 0.
	idleAfter = 30 * time.Second
	// lateMargin is how long a sample may be held up on its way before its silence counts as the writer's.
	lateMargin = time.Second
	// restartMemory is how long the restarts of an application are counted.
	restartMemory = 15 * time.Minute
	// settleIn is how long a new match may ask for samples without that counting as loss.
	settleIn = 2 * time.Second
)
