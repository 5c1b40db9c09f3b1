// Package proc finds the process behind a participant, and reads what the kernel
// knows of processes, sockets, network namespaces and shared memory.
package proc
