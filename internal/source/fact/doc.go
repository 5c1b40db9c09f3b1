// Package fact holds what the sources tell about GUIDs, sockets and processes.
//
// A nil pointer is a figure that could not be observed. Counters run from when
// the source first saw the entity, unless a comment says otherwise. A value that
// a source has handed over is never changed again. All text is untrusted.
package fact
