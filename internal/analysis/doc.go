// Package analysis holds the join of all facts and the checks on it, which read no clock and no file.
package analysis
