// Package hostport reads the name of a peer or a server.
package hostport
