package rpc

import "time"

const (
	// maxGathered bounds the replies to one request that wait for the caller to
	// take them. It is several times the largest fleet that one client addresses.
	maxGathered = 8192
	// maxEarlyReplies bounds the replies that wait for their client's reader to
	// be discovered, and earlyReplyLife how long they wait.
	maxEarlyReplies = 256
	earlyReplyLife  = 10 * time.Second
	// maxInstanceName is the bound that DDS-RPC gives the name.
	maxInstanceName = 255
)
