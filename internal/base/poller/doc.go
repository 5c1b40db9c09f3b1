// Package poller waits for a descriptor at the least cost to an idle process.
//
// A goroutine that blocks in a system call has the runtime's monitor thread poll it for 10 ms, which
// costs more than a rare packet does. A descriptor in the runtime's poller wakes a thread for every
// packet, even while its reader is busy. A Poller is in that poller only while it is waited on.
package poller
