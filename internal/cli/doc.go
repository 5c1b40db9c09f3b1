// Package cli holds what the commands do.
package cli
