// Package doctor says what is wrong with a graph, and how to fix it. Each check is a pure function
// in a file of its own, declared with all that the manual says of it.
package doctor
