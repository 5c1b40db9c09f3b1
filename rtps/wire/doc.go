// Package wire reads and writes RTPS 2.5 messages.
//
// A [Parser] walks the submessages of a packet without allocating, and each
// submessage type has a Decode method that fills a value of the caller's.
// Decoded byte slices point into the packet. To build a message, call
// [Header.Append] and then each submessage's Append; they write little-endian.
package wire

import "errors"

var (
	// ErrNotRTPS reports a packet that has no RTPS 2.x header.
	ErrNotRTPS = errors.New("not an RTPS 2.x message")
	// ErrMalformed reports a submessage that breaks the protocol's rules.
	ErrMalformed = errors.New("malformed RTPS submessage")
	// ErrCut reports that a field lies beyond the captured part of a packet.
	ErrCut = errors.New("RTPS message cut short by the capture")
)
