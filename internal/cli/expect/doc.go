// Package expect compares a report with a system file, for `doctor --expect`.
package expect
