// Package version tells which ddsmond this is.
package version
