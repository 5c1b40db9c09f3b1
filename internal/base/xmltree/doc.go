// Package xmltree reads XML into a tree that remembers positions, so that a
// reader of a format can say where a fault is.
package xmltree
