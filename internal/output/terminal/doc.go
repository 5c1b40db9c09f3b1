// Package terminal writes reports and records for a person at a terminal.
package terminal
