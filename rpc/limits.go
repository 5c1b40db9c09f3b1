package rpc

import "time"

const (
	// maxGathered bounds the replies to one request that wait for the caller to
	// take them. It is several times the largest fleet that one client addresses.
	maxGathered = 8192
	// maxEarlyReplies bounds the replies that wait for their client's reader to be discovered.
	maxEarlyReplies = 256
	// earlyReplyLife is how long they wait.
	earlyReplyLife = 10 * time.Second
	// maxInstanceName is the bound that DDS-RPC gives a service instance's name.
	maxInstanceName = 255 // bytes
)
