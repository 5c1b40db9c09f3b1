// Package types tests run-time types against real compilers and peers.
package types
