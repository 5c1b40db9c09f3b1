// Package faults harms the daemon and its surroundings, and checks that it recovers by itself and
// that no application ever waits for it.
package faults
