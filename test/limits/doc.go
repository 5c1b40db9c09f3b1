// Package limits generates docs/limits.md from the limits.go of every package.
package limits
