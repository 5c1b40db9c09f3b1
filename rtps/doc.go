// Package rtps holds the RTPS 2.5 writer and reader state machines. Most
// programs want package dds, which runs them.
//
// The package opens no socket, reads no clock and takes no lock. Its caller
// gives a [Participant] the time, hands it packets and changes, and then calls
// [Participant.Flush]; packets come out through a function, and
// [Participant.Deadline] says when to call [Participant.Advance].
package rtps
