// Package inspect writes a system down for `dump`, and carries types from a daemon to `types`.
package inspect
