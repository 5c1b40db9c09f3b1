// Package watch runs the sources, the graph and the doctor on one goroutine, and keeps a registry
// up to date with them: live, or from a capture file.
package watch
