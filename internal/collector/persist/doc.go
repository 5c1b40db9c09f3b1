// Package persist keeps the samples of application topics on disk, and serves them to readers that
// come after their writer has gone. It needs no IDL.
//
// A living writer serves its own readers. Once it has gone, the relay offers its samples to each
// reader that has not had them, so that none gets a sample twice.
//
// Relays of one topic pass their samples to each other, and only one of them serves it.
package persist
