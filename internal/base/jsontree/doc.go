// Package jsontree reads JSON into a tree that remembers positions, so that a
// reader of a format can say where a fault is, and writes JSON in a fixed order.
package jsontree
