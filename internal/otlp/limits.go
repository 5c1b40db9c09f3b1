package otlp

import "time"

const (
	// maxWaitingLogs bounds the log records that wait for an endpoint. Metrics never wait: each round replaces the last.
	maxWaitingLogs = 4096
	// logsPerRequest and pointsPerRequest keep a request well below the 4 MiB that receivers take.
	logsPerRequest   = 256
	pointsPerRequest = 8000
	// maxResponse bounds what is read of an answer.
	maxResponse = 64 << 10

	// A retry waits firstBackOff, then twice as long each time up to maxBackOff, unless the receiver
	// says otherwise. What it says counts up to maxRetryAfter.
	firstBackOff  = 500 * time.Millisecond
	maxBackOff    = 30 * time.Second
	maxRetryAfter = 10 * time.Minute
	// logPatience is how long one batch of log records is tried.
	logPatience = 5 * time.Minute
	// lastWords is how long the end of the daemon may wait for its last log records to be taken.
	lastWords = time.Second
)
