// Package graph joins what the sources tell: process, participant, endpoint and match.
//
// One goroutine owns a graph. It reads no clock and no file: facts and times go in, and the
// entities that they changed come out. Others may read the exported fields, and change none.
package graph
