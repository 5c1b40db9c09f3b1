package web

import (
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"
)

// connections keeps the open ones to their limit. A new one always gets in, so clients that hold
// connections and do nothing cannot lock a scrape out.
type connections struct {
	mu   sync.Mutex
	open map[net.Conn]connectionState
}

type connectionState struct {
	busy  bool
	since time.Time
}

// follow is told each change of state. That of a new connection comes before the next is accepted.
func (c *connections) follow(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, known := c.open[conn]
	switch {
	case state == http.StateClosed || state == http.StateHijacked:
		delete(c.open, conn)
	case state == http.StateNew || known:
		if !known && len(c.open) >= maxConnections {
			c.closeOne()
		}
		c.open[conn] = connectionState{state == http.StateActive, time.Now()}
	}
}

// closeOne closes the connection that has been idle longest, or if all are busy, the one that has been that longest.
func (c *connections) closeOne() {
	var chosen net.Conn
	var its connectionState
	for conn, state := range c.open {
		if chosen == nil || its.busy && !state.busy || its.busy == state.busy && state.since.Before(its.since) {
			chosen = conn
			its = state
		}
	}
	delete(c.open, chosen)
	if secured, ok := chosen.(*tls.Conn); ok {
		chosen = secured.NetConn() // its own Close would wait to say goodbye
	}
	chosen.Close()
}

// An impatientWriter gives up on a client that stops reading, which would hold one of the few places for a scrape.
type impatientWriter struct {
	http.ResponseWriter
	start time.Time
}

func (w impatientWriter) Write(b []byte) (int, error) {
	patience := min(stallTimeout, writeTimeout-time.Since(w.start))
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(patience)) // the server's own still holds
	return w.ResponseWriter.Write(b)
}
