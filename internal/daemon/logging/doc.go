// Package logging sends the daemon's log records to standard error, and to whatever forwards them.
package logging
