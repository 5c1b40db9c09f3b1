package web

import "time"

const (
	// maxConnections bounds the open connections. One more takes the place of the one that has been idle longest.
	maxConnections = 256
	// maxScrapesAtOnce bounds the scrapes that are served together.
	maxScrapesAtOnce = 8
	// A client gets readTimeout to ask and writeTimeout to take the answer, and may then idle for idleTimeout.
	readTimeout  = 10 * time.Second
	writeTimeout = time.Minute
	idleTimeout  = 2 * time.Minute
	// stallTimeout is how long a scrape may leave its answer unread.
	stallTimeout = 5 * time.Second
	// maxHeaderBytes bounds a request, which has no body.
	maxHeaderBytes = 32 << 10 // bytes
	// maxAuthoritiesSize bounds http.ca_file. All that a system trusts take a few hundred kilobytes.
	maxAuthoritiesSize = 4 << 20 // bytes
	// maxReportSize bounds a report that is fetched from a daemon. 100,000 endpoints take a fifth of it.
	maxReportSize = 1 << 30 // bytes
)
