// Package fnmatch matches names against POSIX shell patterns.
package fnmatch
