package watch

import "time"

const (
	// maxInbox bounds the events that wait for the loop. It holds the start of a system of the graph's full size.
	maxInbox = 1 << 19
	// maxWaitingDefinitions bounds the endpoints whose .msg files wait to be read. The types of further ones are not compared.
	maxWaitingDefinitions = 1 << 16
	// maxDomains bounds the domains that are watched at once.
	maxDomains = 64
	// maxFollowedHosts bounds the peers, and the servers, that one domain takes from local processes.
	maxFollowedHosts = 256
	// maxLookups bounds the types that are being fetched. Others stay unknown.
	maxLookups = 256
	// lookupTimeout is how long each may take.
	lookupTimeout = 2 * time.Second
)

const (
	// tickInterval is the pace of the meters and of the checks that look at traffic.
	tickInterval = time.Second
	// handshakeTime is how long a one-shot command waits for the endpoints of a protected participant.
	handshakeTime = 5 * time.Second
	// gatherTime lets a burst of events become one update.
	gatherTime = 20 * time.Millisecond
	// kernelInterval is the longest time between two readings of the kernel, whatever the period.
	kernelInterval = 5 * time.Second
	// kernelPause is the shortest, for when applications arrive in a crowd.
	kernelPause = 250 * time.Millisecond
	// domainsInterval is how often local processes are searched for new domains, and
	// emptyDomainTimeout how long such a domain is watched after its last participant.
	domainsInterval    = 3 * time.Second
	emptyDomainTimeout = time.Minute
)

const (
	// rosoutPerSecond limits the records of /rosout that are forwarded, so that a node which floods it cannot push out the rest of the log.
	rosoutPerSecond = 200
	// rosoutBurst is how many may come at once. A node keeps 1,000 for a reader that comes late.
	rosoutBurst = 2000
)
