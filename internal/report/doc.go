// Package report is the system as people and scripts read it. It is built from a registry alone,
// so that an agent, a collector and a capture file share every output.
package report
