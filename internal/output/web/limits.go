package web

import "time"

const (
	// maxConnections bounds the open connections. More wait until one ends.
	maxConnections = 256
	// maxScrapesAtOnce bounds the scrapes that are served together.
	maxScrapesAtOnce = 8
	// A client gets readTimeout to ask and writeTimeout to take the answer, and may then idle for idleTimeout.
	readTimeout  = 10 * time.Second
	writeTimeout = time.Minute
	idleTimeout  = 2 * time.Minute
	// maxHeaderBytes bounds a request, which has no body.
	maxHeaderBytes = 32 << 10 // bytes
	// maxReportSize bounds a report that is fetched from a daemon. 100,000 endpoints take a fifth of it.
	maxReportSize = 1 << 30 // bytes
)
