package otlp

import "time"

const (
	// maxWaitingLogs bounds the log records that wait for an endpoint. Metrics never wait: each round replaces the last.
	maxWaitingLogs = 4096
	// logsPerRequest and pointsPerRequest keep a request well below the 4 MiB that receivers take.
	logsPerRequest   = 256
	pointsPerRequest = 8000
	// maxResponse bounds what is read of an answer.
	maxResponse = 64 << 10 // bytes
	// shownMessage is how much of a receiver's message is logged.
	shownMessage = 1024 // bytes
	// remarkPause is the least time between two such lines of one kind.
	remarkPause = 10 * time.Second

	// firstBackOff is how long a retry waits at first. That doubles each time, unless the receiver says otherwise.
	firstBackOff = 500 * time.Millisecond
	// maxBackOff bounds the mean wait before a retry.
	maxBackOff = 30 * time.Second
	// maxRetryAfter bounds the wait that a receiver can ask for.
	maxRetryAfter = 10 * time.Minute
	// logRetryTimeout is how long one batch of log records is tried.
	logRetryTimeout = 5 * time.Minute
	// shutdownTimeout is how long the end of the daemon may wait for its last requests to be taken.
	shutdownTimeout = time.Second
)
