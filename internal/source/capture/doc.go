// Package capture counts RTPS traffic from the packets themselves, live or from a
// file. It sends nothing, and matches no endpoint.
//
// A frame passes through link.go, ip.go and message.go, and ends up in the counters
// of a participant, a writer or a match. That path allocates only for an entity
// that is new, and reads no clock: time comes from the packets.
package capture
